"""The subcommands that help to decide."""

from typing import Any


def add_commands(commands: Any) -> None:
    """Add the subcommands."""
