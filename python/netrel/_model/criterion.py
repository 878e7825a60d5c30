"""When a network counts as up."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .. import _core
from .._checks import brief, whole
from .._errors import InputError
from .components import Node
from .network import Network
from .probabilities import Floats


@dataclass(frozen=True)
class Criterion:
    """Every terminal is reached from some working source. Nodes are given by position."""

    sources: list[int]
    terminals: list[int]
    max_hops: int | None
    notes: tuple[str, ...] = ()

    def named(self, net: Network) -> dict[str, Any]:
        """Return the keyword arguments that put this criterion to another analysis."""
        terminals, sources = (
            [net.nodes[node] for node in own] for own in (self.terminals, self.sources)
        )
        return {"terminals": terminals, "sources": sources, "max_hops": self.max_hops}

    def on(self, net: Network) -> _core.Problem:
        """Return the question for an analysis that assumes independent components."""
        if dependence := net._dependence.description:
            raise InputError(
                f"This analysis assumes independent components, but the network has {dependence}. "
                "docs/correlated.md lists those that serve it, such as reliability and importance."
            )
        return self._problem(net, net._down, net._up)

    def correlated_on(self, net: Network) -> _core.Correlated:
        """Return the question with the network's groups and signals, if it has any."""
        own = self._problem(net, *net._dependence.own_chances(net._down, net._up))
        return net._dependence.for_core(own)

    def _problem(self, net: Network, down: Floats, up: Floats) -> _core.Problem:
        net._require_static()
        return _core.Problem(
            net._ends, net._one_way, down, up, self.sources, self.terminals, self.max_hops
        )


def criterion_of(
    net: Network,
    terminals: Iterable[Node] | None,
    sources: Iterable[Node] | None,
    max_hops: int | None,
    arguments: tuple[str, str] = ("terminals", "sources"),
) -> Criterion:
    """Check a user's criterion against the network. Messages name the two `arguments`."""
    if not isinstance(net, Network):
        advice = (
            "Use its own reliability or mean."
            if hasattr(net, "networks")
            else "Build one with netrel.Network(G, edge_failure=...)."
        )
        raise InputError(f"Expected a netrel.Network, not {type(net).__name__}. {advice}")
    if not net.nodes:
        raise InputError("The network has no nodes.")
    ends = (
        list(range(len(net.nodes)))
        if terminals is None
        else net._nodes.positions(terminals, arguments[0])
    )
    if not ends:
        raise InputError("terminals is empty. Leave it out to mean all nodes.")
    starts = ends[:1] if sources is None else net._nodes.positions(sources, arguments[1])
    if not starts:
        raise InputError("sources is empty. Leave it out to start from the first terminal.")
    if max_hops is None:
        return Criterion(starts, ends, None)
    notes: tuple[str, ...] = ()
    if sources is None and len(set(ends)) > 2:
        first = brief(net.nodes[ends[0]])
        notes = (
            f"hops are counted from the first terminal, {first}; name it in sources to confirm",
        )
    return Criterion(starts, ends, whole(max_hops, "max_hops", least=0), notes)
