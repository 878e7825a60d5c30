"""The subcommands that ask whether the network stays connected."""

from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any

from .._analyses.bounds import BOUND_METHODS, bounds
from .._analyses.reach import pairwise, reach
from .._analyses.reliability import reliability
from .._analyses.result_base import FORMAT_VERSION
from .._analyses.sets import MinimalSet, minimal_cuts, minimal_paths
from .._methods.settings import METHOD_NAMES
from .commands import Command


def add_commands(commands: Any) -> None:
    """Add the subcommands."""
    command = partial(Command, commands)
    command("reliability", "the probability that the network is down", reliability).sampling(
        METHOD_NAMES
    )
    command("bounds", "certain limits on that probability", bounds).methods(BOUND_METHODS)
    for name, listing in (("cuts", minimal_cuts), ("paths", minimal_paths)):
        listed = command(name, f"the most probable minimal {name}", partial(_Listed, listing))
        listed.option("--limit", type=int, default=10, metavar="N", help="default: 10")
    command("reach", "each node's risk of being cut off", reach, ["sources"]).sampling()
    command("pairwise", "the risk for every pair of nodes", pairwise, []).sampling()


class _Listed:
    """Minimal sets, as a result that prints."""

    def __init__(self, listing: Callable[..., Iterable[MinimalSet]], **arguments: Any) -> None:
        self._sets = list(listing(**arguments))

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "sets": [asdict(found) for found in self._sets]}

    def __str__(self) -> str:
        lines = ["probability    members"]
        for found in self._sets:
            edges = [f"{u} - {v}" + (f" #{key}" if key else "") for u, v, key in found.edges]
            lines.append(
                f"{found.probability:<15.6g}"
                + ", ".join(edges + [f"node {node}" for node in found.nodes])
            )
        return "\n".join(lines)
