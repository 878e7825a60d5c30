"""Protection by coding: robust multicast and cooperative data exchange."""

__all__: list[str] = []
