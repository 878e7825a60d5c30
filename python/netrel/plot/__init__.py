"""Pictures of networks and results."""

__all__: list[str] = []
