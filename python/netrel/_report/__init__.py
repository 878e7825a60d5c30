"""One self-contained page about a network."""
