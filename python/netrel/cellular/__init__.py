"""Cellular networks, their sites and their calls."""

__all__: list[str] = []
