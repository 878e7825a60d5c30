"""The ``netrel`` command."""

import argparse
import json
import sys
from collections.abc import Sequence
from typing import NoReturn

import netrel

from .._errors import InputError, NetrelError
from . import connectivity, traffic

_BAD_INPUT, _NO_ANSWER, _INTERRUPTED = 2, 3, 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    parser = _Parser(
        prog="netrel", description="How likely is a network to fail?", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"netrel {netrel.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for subject in (connectivity, traffic):
        subject.add_commands(commands)
    try:
        args = parser.parse_args(argv)
        result = args.run(args)
    except NetrelError as error:
        print(f"netrel: error: {error}", file=sys.stderr)
        return _BAD_INPUT if isinstance(error, InputError) else _NO_ANSWER
    except KeyboardInterrupt:
        print("netrel: interrupted", file=sys.stderr)
        return _INTERRUPTED
    print(json.dumps(result.to_dict(), indent=2, default=str) if args.json else result)
    return 0
