"""Which components matter."""
