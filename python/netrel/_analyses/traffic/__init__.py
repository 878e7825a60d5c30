"""The traffic that a backbone loses."""
