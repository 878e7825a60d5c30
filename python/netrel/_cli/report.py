"""The subcommand that writes a report."""

from typing import Any


def add_commands(commands: Any) -> None:
    """Add the subcommands."""
