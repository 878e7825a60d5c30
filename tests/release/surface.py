"""The public surface of the netrel that is imported, as a few facts about each name."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import typing
from unittest import mock

import netrel
from netrel._cli import main

from .results import results_of_every_kind

PACKAGES = (netrel, netrel.cellular, netrel.coding, netrel.hazards, netrel.plot)


def surface():
    """Map each name, argument, field, key and flag to what a caller may rely on about it."""
    return dict(_names()) | dict(_keys()) | dict(_flags())


def _names():
    for package in PACKAGES:
        for name in package.__all__:
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            if inspect.isclass(item):
                yield from _class(item, path)
            else:
                yield path, list(_arguments(item)) if callable(item) else []


def _class(item, path):
    bases = [
        f"is {base.__name__}"
        for base in item.__mro__[1:-1]
        if base.__module__ in ("builtins", *(package.__name__ for package in PACKAGES))
    ]
    yield path, [*bases, *([] if issubclass(item, Exception) else _arguments(item))]
    own = [base for base in item.__mro__ if base.__module__.startswith("netrel")]
    fields = (
        [field.name for field in dataclasses.fields(item)] if dataclasses.is_dataclass(item) else []
    )
    for name in sorted({*fields, *(name for base in own for name in vars(base))}):
        if not name.startswith("_"):
            member = getattr(item, name, None)
            is_method = inspect.isroutine(member) and name not in fields
            yield f"{path}.{name}", ["()", *_arguments(member)] if is_method else ["value"]


def _arguments(function):
    """Yield ``name``, ``name@position`` if it has one, and ``name=default`` or ``name!``."""
    parameters = inspect.signature(function).parameters.values()
    for position, own in enumerate(own for own in parameters if own.name != "self"):
        if own.name.startswith("_"):
            continue
        if own.kind is own.VAR_KEYWORD:
            options = typing.get_args(own.annotation)
            yield from getattr(options[0], "__annotations__", ["**"]) if options else ["**"]
            continue
        if own.kind in (own.POSITIONAL_OR_KEYWORD, own.KEYWORD_ONLY):
            yield own.name
        if own.kind is not own.KEYWORD_ONLY:
            yield f"{own.name}@{position}"
        if own.default is not own.empty:
            yield f"{own.name}={own.default!r}"
        elif own.kind is not own.VAR_POSITIONAL:
            yield f"{own.name}!"


def _keys():
    for method in ("auto", "sampling"):
        for kind, result in results_of_every_kind(method).items():
            for name in ("to_dict", "to_records"):
                if hasattr(result, name):
                    paths = dict.fromkeys(_paths(getattr(result, name)()))
                    yield f"{name} of {kind}, by {method}", list(paths)


def _paths(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield f"{prefix}{key}"
            yield from _paths(inner, f"{prefix}{key}.")
    elif isinstance(value, list):
        for inner in value:
            yield from _paths(inner, prefix)


def _flags():
    parse = argparse.ArgumentParser.parse_args
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=parse
        ) as spy,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        main([])
    yield from _command(spy.call_args.args[0])


def _command(parser):
    facts = []
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for command in action.choices.values():
                yield from _command(command)
            continue
        for flag in action.option_strings or [action.dest]:
            facts.append(flag if action.nargs is None else f"{flag}[{action.nargs}]")
            facts += [f"{flag}:{choice}" for choice in action.choices or ()]
            facts += [f"{flag}!"] * action.required
            if action.default not in (None, False, argparse.SUPPRESS):
                facts.append(f"{flag}={action.default!r}")
    yield parser.prog, facts
