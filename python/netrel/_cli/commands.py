"""The subcommands, one for each question."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import asdict
from functools import partial
from typing import Any

from .._analyses.bounds import BOUND_METHODS, bounds
from .._analyses.reach import pairwise, reach
from .._analyses.reliability import reliability
from .._analyses.result import FORMAT_VERSION
from .._analyses.sets import MinimalSet, minimal_cuts, minimal_paths
from .._methods.settings import METHOD_NAMES
from .network_options import add_network_options, question_from

# The options that an analysis takes under the same name, if its command has them.
_PASSED_ON = (
    "method",
    "rel_error",
    "samples",
    "rng",
    "threads",
    "limit",
    "time_limit",
    "memory_limit",
)


def add_commands(parser: argparse.ArgumentParser) -> None:
    """Add every subcommand. Each sets ``run``, which returns a result that prints."""
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(
        name: str,
        summary: str,
        analysis: Callable[..., Any],
        roles: Iterable[str] = ("terminals", "sources"),
    ) -> Any:
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(run=partial(_run, analysis))
        add_network_options(subparser, roles)
        options = subparser.add_argument_group("the run")
        options.add_argument("--json", action="store_true", help="print the result as JSON")
        options.add_argument("--time-limit", type=float, metavar="SECONDS", help="default: 60")
        options.add_argument("--memory-limit", type=float, metavar="BYTES", help="default: 4e9")
        return options

    shared_methods = ("auto", "exact", "sampling")
    _add_sampling(
        command("reliability", "the probability that the network is down", reliability),
        METHOD_NAMES,
    )
    _add_method(command("bounds", "certain limits on that probability", bounds), BOUND_METHODS)
    for name, listing in (("cuts", minimal_cuts), ("paths", minimal_paths)):
        options = command(name, f"the most probable minimal {name}", partial(_Listed, listing))
        options.add_argument("--limit", type=int, default=10, metavar="N", help="default: 10")
    _add_sampling(
        command("reach", "each node's risk of being cut off", reach, ["sources"]), shared_methods
    )
    _add_sampling(
        command("pairwise", "the risk for every pair of nodes", pairwise, []), shared_methods
    )


def _add_method(options: Any, names: Iterable[str]) -> None:
    options.add_argument("--method", help=f"{', '.join(names)} (default: auto)")
    options.add_argument("--threads", type=int, metavar="N", help="default: all cores")


def _add_sampling(options: Any, methods: Iterable[str]) -> None:
    _add_method(options, methods)
    options.add_argument("--rel-error", type=float, metavar="SHARE", help="default: 0.01")
    options.add_argument(
        "--samples", type=float, metavar="N", help="a fixed count, instead of --rel-error"
    )
    options.add_argument(
        "--seed", dest="rng", type=int, metavar="N", help="makes a sampled run repeatable"
    )


def _run(analysis: Callable[..., Any], args: argparse.Namespace) -> Any:
    options = {
        name: value for name in _PASSED_ON if (value := getattr(args, name, None)) is not None
    }
    return analysis(**question_from(args), **options)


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
