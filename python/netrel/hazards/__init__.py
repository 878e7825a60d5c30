"""Hazards, and the damage that they do."""

__all__: list[str] = []
