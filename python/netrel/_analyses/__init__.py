"""The questions that can be asked of a network, and their results."""
