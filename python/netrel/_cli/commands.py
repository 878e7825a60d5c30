"""What the subcommands share."""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from .network_options import add_network_options, question_from

FAMILIES = ("auto", "exact", "sampling")


class Command:
    """A subcommand that reads a network, calls `analysis` and prints its result."""

    def __init__(
        self,
        commands: Any,
        name: str,
        summary: str,
        analysis: Callable[..., Any],
        roles: Iterable[str] = ("terminals", "sources"),
    ) -> None:
        self.parser = commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        self.parser.set_defaults(run=partial(self._run, analysis))
        add_network_options(self.parser, roles)
        self._passed_on: list[str] = []
        self._options = self.parser.add_argument_group("the run")
        self._options.add_argument("--json", action="store_true", help="print the result as JSON")
        self.option("--time-limit", type=float, metavar="SECONDS", help="default: 60")
        self.option("--memory-limit", type=float, metavar="BYTES", help="default: 4e9")

    def option(self, *flags: str, **settings: Any) -> "Command":
        """Add an option that the analysis takes under the same name, if it is given."""
        self._passed_on.append(self._options.add_argument(*flags, **settings).dest)
        return self

    def methods(self, names: Iterable[str]) -> "Command":
        """Add the choice of method and of threads."""
        self.option("--method", help=f"{', '.join(names)} (default: auto)")
        return self.option("--threads", type=int, metavar="N", help="default: all cores")

    def sampling(self, methods: Iterable[str] = FAMILIES) -> "Command":
        """Add the options of an analysis that may sample."""
        self.methods(methods)
        self.option("--rel-error", type=float, metavar="SHARE", help="default: 0.01")
        self.option(
            "--samples", type=float, metavar="N", help="a fixed count, instead of --rel-error"
        )
        return self.option(
            "--seed", dest="rng", type=int, metavar="N", help="makes a sampled run repeatable"
        )

    def _run(self, analysis: Callable[..., Any], args: argparse.Namespace) -> Any:
        options = {
            name: value for name in self._passed_on if (value := getattr(args, name)) is not None
        }
        return analysis(**question_from(args), **options)
