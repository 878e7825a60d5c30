"""The methods by name, and the settings that some of them take."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from .._checks import one_of, whole
from .._errors import InputError

METHOD_NAMES = (
    "auto",
    "exact",
    "sampling",
    "frontier",
    "enumeration",
    "factoring",
    "disjoint-products",
    "inclusion-exclusion",
    "bitstream",
    "cover",
    "cuts",
    "turnip",
    "spectrum",
    "splitting",
    "resampled-frontier",
)
_DEFAULT_LENGTH = 4096


class Settings:
    """A method together with settings of its own, which are checked when it is made."""

    def __post_init__(self) -> None:
        self._for_core()

    def _for_core(self) -> tuple[str, int | None]:
        """Return the method's name and its setting."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Bitstream(Settings):
    """Settings of direct sampling with one bit per sample (Zhu, Han, Guo and Lombardi).

    Parameters
    ----------
    sequences : {"independent", "fixed-count"}
        With ``"fixed-count"``, each component is down in a fixed share of each sequence: the
        non-Bernoulli sequences of Zhu, Han, Guo and Lombardi. The count is rounded at random, so
        there is no bias, and the error bar comes from replicates.
    length : int, optional
        The bits in one fixed-count sequence; 4096 if left out. ``samples`` is rounded up to a
        multiple of it.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(4), edge_failure=0.1)
    >>> method = netrel.Bitstream(sequences="fixed-count", length=1000)
    >>> round(netrel.reliability(net, method=method, rng=1).unreliability, 2)
    0.05
    """

    sequences: Literal["independent", "fixed-count"] = "independent"
    length: int | None = None

    def _for_core(self) -> tuple[str, int | None]:
        if one_of(self.sequences, "sequences", ("independent", "fixed-count")) == "fixed-count":
            return "bitstream", _DEFAULT_LENGTH if self.length is None else whole(
                self.length, "length", 2, 2**24
            )
        if self.length is not None:
            raise InputError(
                'length applies to sequences="fixed-count" only. Use samples to fix the count.'
            )
        return "bitstream", None


@dataclass(frozen=True, kw_only=True)
class DisjointProducts(Settings):
    """Settings of the direct labelling of the event space (Dotson 1974).

    Parameters
    ----------
    by : {"paths", "cuts"}
        What each event is labelled with (sections 3.3.5 and 5.1).

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(3), edge_failure=0.5)
    >>> netrel.reliability(net, method=netrel.DisjointProducts(by="cuts")).unreliability
    0.5
    """

    by: Literal["paths", "cuts"] = "paths"

    def _for_core(self) -> tuple[str, int | None]:
        return "disjoint-products", 1 if one_of(
            self.by, "by", ("paths", "cuts")
        ) == "cuts" else None


@dataclass(frozen=True, kw_only=True)
class Splitting(Settings):
    """Settings of generalized splitting (Wigmore 2021).

    Parameters
    ----------
    factor : int
        How many times each state that passes a level is continued, from 2 to 100. The levels are
        placed so that about one state in `factor` passes each.
    move : {"fastest", "hit-and-run"}
        The Markov move. The fastest is a Gibbs sweep for independent components, and otherwise a
        preconditioned Crank-Nicolson step. ``"hit-and-run"`` draws along a random line
        (Wigmore 2021), and is for correlated models only.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(3), edge_failure=1e-4)
    >>> result = netrel.reliability(net, method=netrel.Splitting(factor=4), rel_error=0.03, rng=1)
    >>> f"{result.unreliability:.0e}"
    '3e-08'
    """

    factor: int = 2
    move: Literal["fastest", "hit-and-run"] = "fastest"

    def _for_core(self) -> tuple[str, int | None]:
        is_fastest = one_of(self.move, "move", ("fastest", "hit-and-run")) == "fastest"
        return "splitting" if is_fastest else "splitting/hit-and-run", whole(
            self.factor, "factor", 2, 100
        )


Method: TypeAlias = str | Settings
