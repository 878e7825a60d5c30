"""The traffic that a backbone loses."""

__all__: list[str] = []
