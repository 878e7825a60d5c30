"""One thing that money can buy."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from ..._checks import brief, positive, probability
from ..._errors import InputError
from ..._model.components import Edge, Node
from ..._model.laws import Law, Lifetime

_KINDS = ("edge", "node", "new_edge", "new_node")


@dataclass(frozen=True, kw_only=True, repr=False)
class Upgrade:
    """A better component, a spare, or something new. Give one of the first four arguments.

    Several upgrades of one component are levels, of which a plan takes at most one. Each is priced
    from the present state. Spares add to any level and to each other.

    Parameters
    ----------
    edge, node : optional
        The component to replace.
    new_edge : (node, node), optional
        An edge to add. It may end at another upgrade's new node.
    new_node : optional
        A node to add, together with its `links`. It is not a terminal.
    failure, reliability : float, Repairable or Evidence
        One of them, for the component that is bought.
    cost : float
        Zero or more.
    spare : bool
        Whether it works beside the present `edge` or `node`, instead of replacing it.
    links : iterable of nodes
        The neighbours of a new node.
    link_failure : float
        For each of those edges.
    bidirectional : bool
        In a directed network a new edge leads from its first node to its second, unless this is
        true. A new node's links always carry both ways.
    name : str, optional
        What results call it.

    Examples
    --------
    >>> import netrel
    >>> netrel.Upgrade(edge=("a", "b"), failure=1e-4, cost=3, spare=True)
    <Upgrade spare for edge ('a', 'b'), failure 0.0001, cost 3>
    """

    edge: Edge | None = None
    node: Node | None = None
    new_edge: tuple[Node, Node] | None = None
    new_node: Node | None = None
    failure: float | Law | None = None
    reliability: float | Law | None = None
    cost: float
    spare: bool = False
    links: Iterable[Node] = ()
    link_failure: float | None = None
    bidirectional: bool = False
    name: str | None = None

    def __post_init__(self) -> None:
        if sum(getattr(self, kind) is not None for kind in _KINDS) != 1:
            raise InputError("An Upgrade needs just one of edge, node, new_edge and new_node.")
        if (self.failure is None) == (self.reliability is None):
            raise InputError(f"{self._title} needs one of failure and reliability.")
        _ = self._chance
        positive(self.cost, f"The cost of {self._title}", or_zero=True)
        if isinstance(self.links, str) or not isinstance(self.links, Iterable):
            raise InputError(f"The links of {self._title} must be a list, not {brief(self.links)}.")
        object.__setattr__(self, "links", tuple(self.links))
        for name in ("edge", "new_edge"):
            if isinstance(ends := getattr(self, name), list):
                object.__setattr__(self, name, tuple(ends))
        if self.new_edge is not None and not (
            isinstance(self.new_edge, tuple) and len(self.new_edge) == 2
        ):
            raise InputError(f"new_edge must be a pair of nodes, not {brief(self.new_edge)}.")
        if self.spare and self.edge is None and self.node is None:
            raise InputError(f"{self._title} is new, so it cannot be a spare.")
        if self.new_node is None and (self.links or self.link_failure is not None):
            raise InputError(f"{self._title} has links, which only a new_node takes.")
        if self.links:
            probability(self.link_failure, f"link_failure of {self._title}")

    @property
    def _chance(self) -> tuple[float, float]:
        side = "failure" if self.reliability is None else "reliability"
        if isinstance(given := getattr(self, side), Law) and not isinstance(given, Lifetime):
            return given._static()
        value = probability(given, f"{side} of {self._title}")
        return (value, 1 - value) if side == "failure" else (1 - value, value)

    @property
    def _title(self) -> str:
        kind = next(kind for kind in _KINDS if getattr(self, kind) is not None)
        what = f"{kind.replace('_', ' ')} {brief(getattr(self, kind))}"
        what = f"spare for {what}" if self.spare else what
        return what if self.name is None else str(self.name)

    def _record(self) -> dict[str, Any]:
        return {"upgrade": self._title, "failure": self._chance[0], "cost": float(self.cost)}

    def __repr__(self) -> str:
        return f"<Upgrade {self._title}, failure {self._chance[0]:.4g}, cost {self.cost:g}>"
