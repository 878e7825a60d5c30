"""The subcommands for time and importance."""

from typing import Any


def add_commands(commands: Any) -> None:
    """Add the subcommands."""
