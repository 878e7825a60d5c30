"""Imports the packages that only some features need."""

import importlib
from typing import Any

from ._errors import InputError


def optional(module: str, extra: str, purpose: str) -> Any:
    """Return `module`, or say how to install it.

    `extra` is the extra of netrel that brings it, and `purpose` is what needs it, such as
    "Plotting".
    """
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs the {package} package: pip install {package} "
            f'(or, in a clone of netrel, pip install ".[{extra}]").'
        ) from error
