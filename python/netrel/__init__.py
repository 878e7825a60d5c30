"""Network reliability: exact where possible, with an honest error bar where not."""

from ._analyses.interval import Interval
from ._analyses.reliability import reliability
from ._analyses.result import ReliabilityResult
from ._errors import InputError, LimitError, NetrelError
from ._files import read
from ._methods.settings import Bitstream
from ._model.cables import cable_failure
from ._model.network import Network

__all__ = [
    "Bitstream",
    "InputError",
    "Interval",
    "LimitError",
    "NetrelError",
    "Network",
    "ReliabilityResult",
    "cable_failure",
    "read",
    "reliability",
]

# Pickles and tracebacks then carry the public names, so private modules are free to move.
for _name in __all__:
    globals()[_name].__module__ = __name__


def __getattr__(name: str) -> str:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
