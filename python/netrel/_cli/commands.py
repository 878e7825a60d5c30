"""The subcommands, one for each question."""

import argparse
from collections.abc import Callable
from typing import Any

from .._analyses.reliability import reliability
from .._methods.settings import METHOD_NAMES
from .network_options import add_network_options, question_from


def add_commands(parser: argparse.ArgumentParser) -> None:
    """Add every subcommand. Each sets ``run``, which returns a result that prints."""
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, summary: str, run: Callable[[argparse.Namespace], Any]) -> Any:
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser.set_defaults(run=run)
        add_network_options(subparser)
        options = subparser.add_argument_group("the run")
        options.add_argument("--json", action="store_true", help="print the result as JSON")
        options.add_argument(
            "--time-limit", type=float, default=60, metavar="SECONDS", help="default: 60"
        )
        options.add_argument("--memory-limit", type=float, metavar="BYTES", help="default: 4e9")
        return options

    options = command("reliability", "the probability that the network is down", _reliability)
    options.add_argument(
        "--method", default="auto", help=f"{', '.join(METHOD_NAMES)} (default: auto)"
    )
    options.add_argument(
        "--rel-error", type=float, default=0.01, metavar="SHARE", help="default: 0.01"
    )
    options.add_argument(
        "--samples", type=float, metavar="N", help="a fixed count, instead of --rel-error"
    )
    options.add_argument("--seed", type=int, metavar="N", help="makes a sampled run repeatable")
    options.add_argument("--threads", type=int, metavar="N", help="default: all cores")


def _common(args: argparse.Namespace) -> dict[str, Any]:
    return question_from(args) | {"time_limit": args.time_limit, "memory_limit": args.memory_limit}


def _reliability(args: argparse.Namespace) -> Any:
    return reliability(
        **_common(args),
        method=args.method,
        rel_error=args.rel_error,
        samples=args.samples,
        rng=args.seed,
        threads=args.threads,
    )
