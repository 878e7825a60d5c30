"""Runs HiGHS so that it can be stopped.

Nothing interrupts a call of it. So it gets a moment in this process, which is enough for most
programs, and otherwise a process of its own, which can be ended.
"""

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Generator
from contextlib import suppress
from typing import IO, Any, cast

from ..._errors import NetrelError
from . import highs

_SECONDS_IN_PROCESS = 0.15
_POLL_SECONDS = 0.01


def solve(*program: Any) -> Generator[list[float] | None, None, None]:
    """Yield None at short intervals, and then the optimum. Closing it ends the work."""
    answer = highs.optimum(program, _SECONDS_IN_PROCESS)
    if answer is None:
        yield None
        answer = yield from _in_own_process(program)
    if not isinstance(answer, list):
        raise NetrelError(f"HiGHS found no optimal restoration: {answer}")
    yield answer


def _in_own_process(program: tuple[Any, ...]) -> Generator[None, None, Any]:
    command = [sys.executable, "-P", highs.__file__]
    with (
        tempfile.TemporaryFile() as answer,
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=answer, stderr=subprocess.DEVNULL
        ) as process,
    ):
        try:
            with suppress(BrokenPipeError):
                question = cast("IO[bytes]", process.stdin)
                pickle.dump(program, question)
                question.flush()
            while process.poll() is None:
                time.sleep(_POLL_SECONDS)
                yield
        finally:
            process.kill()
            process.wait()
        if process.returncode:
            return f"its process ended with status {process.returncode}"
        answer.seek(0)
        return pickle.load(answer)
