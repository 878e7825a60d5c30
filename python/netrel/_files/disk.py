"""Reads a whole file, within the limit on its size."""

from pathlib import Path

from .._checks import suggestion
from .._disk import reason
from .._errors import InputError
from . import limits


def read_whole(path: Path) -> bytes:
    """Return the bytes of a file that is neither empty nor past the limit."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            # A pipe does not know its size.
            content = b"" if size > limits.MAX_BYTES else file.read(size or limits.MAX_BYTES + 1)
    except FileNotFoundError:
        hint = suggestion(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"no such file.{hint}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read it: {reason(error)}.") from error
    limits.check_size(max(size, len(content)))
    if not content or content.isspace():
        raise InputError("it is empty.")
    return content
