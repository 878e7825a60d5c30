"""Minimal cuts and paths, most probable first."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar, cast

from .. import _core
from .._checks import whole
from .._errors import LimitError
from .._methods.budget import Budget
from .._methods.run import limited
from .._model.components import Edge, Node
from .._model.criterion import Criterion, criterion_of
from .._model.groups import RiskGroup
from .._model.mixture import AnyNetwork, NetworkMixture

_T = TypeVar("_T")
# Components, groups, probability, and whether its place in the order is proved.
_RankedSet = tuple[list[int], list[int], float, bool]


@dataclass(frozen=True, kw_only=True)
class MinimalSet:
    """A cut or a path, none of whose members can be spared.

    Attributes
    ----------
    edges, nodes : tuple
        Its members that can fail, in the network's order.
    groups : tuple of RiskGroup
        The risk groups that strike in a cut. Its edges and nodes are those that fail besides.
    probability : float
        That all members of a cut are down, or that all members of a path are up. A cut's edges and
        nodes each fail by one cause: on their own, or by one of its groups if that is likelier.
    in_order : bool
        Whether it is proved that no later set is likelier, which may be out of reach under
        correlation or a mixture.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> next(netrel.minimal_cuts(netrel.Network(nx.path_graph(3), edge_failure=[0.1, 0.2])))
    MinimalSet(edges=((1, 2),), nodes=(), groups=(), probability=0.2)
    """

    edges: tuple[Edge, ...]
    nodes: tuple[Node, ...]
    groups: tuple[RiskGroup, ...]
    probability: float
    in_order: bool = field(default=True, repr=False, compare=False)


def minimal_cuts(
    net: AnyNetwork,
    terminals: Iterable[Node] | None = None,
    *,
    sources: Iterable[Node] | None = None,
    max_hops: int | None = None,
    limit: int | None = None,
    time_limit: float | None = 60,
    memory_limit: int | None = None,
) -> Iterator[MinimalSet]:
    """Yield the minimal sets of components whose failure brings the network down.

    The most probable come first, and each is found only when it is asked for. Components that
    never fail or never work are taken as they are, and are in no set. A cut may hold risk groups.

    Under correlation or a mixture, a probability is that of the members being down together. The
    order is proved where that takes little work. Otherwise `in_order` is false: the cut is the
    likeliest of those that were looked at, and a later one may be likelier.

    Parameters
    ----------
    net, terminals, sources, max_hops, memory_limit
        As for `reliability`.
    limit : int, optional
        The most sets to yield.
    time_limit : float or None
        The seconds that the search may take in all, not counting the caller's own.

    Yields
    ------
    MinimalSet

    Raises
    ------
    LimitError
        Past a limit, or, without `limit`, as soon as it is clear that there are too many to list.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(4), edge_failure=[0.5, 0.25, 0.1, 0.1])
    >>> [(cut.edges, cut.probability) for cut in netrel.minimal_cuts(net, [0, 2], limit=2)]
    [(((0, 1), (0, 3)), 0.125), (((0, 1), (2, 3)), 0.05)]
    """
    criterion = criterion_of(net, terminals, sources, max_hops)
    return _RankedSearch(net, criterion, "cuts", limit, time_limit, memory_limit).sets()


def minimal_paths(
    net: AnyNetwork,
    terminals: Iterable[Node] | None = None,
    *,
    sources: Iterable[Node] | None = None,
    max_hops: int | None = None,
    limit: int | None = None,
    time_limit: float | None = 60,
    memory_limit: int | None = None,
) -> Iterator[MinimalSet]:
    """Yield the minimal sets of components that keep the network up by working.

    For more than two terminals they are trees. The most probable come first, and each is found
    only when it is asked for. Components that never fail or never work are in no set.

    Parameters
    ----------
    net, terminals, sources, max_hops, limit, time_limit, memory_limit
        As for `minimal_cuts`.

    Yields
    ------
    MinimalSet

    Raises
    ------
    LimitError
        As for `minimal_cuts`.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(3), edge_failure=0.5)
    >>> [(path.edges, path.probability) for path in netrel.minimal_paths(net, [0, 1])]
    [(((0, 1),), 0.5), (((0, 2), (1, 2)), 0.25)]
    """
    criterion = criterion_of(net, terminals, sources, max_hops)
    return _RankedSearch(net, criterion, "paths", limit, time_limit, memory_limit).sets()


def _groups_of(net: AnyNetwork) -> list[RiskGroup]:
    """Return each group as it is in the first scenario in which it can strike."""
    versions = zip(*(own._dependence.groups for own in net._scenarios), strict=True)
    return [next((group for group in own if group.failure), own[0]) for own in versions]


class _RankedSearch:
    """Checks its arguments at once, which a generator alone would put off."""

    def __init__(
        self,
        net: AnyNetwork,
        criterion: Criterion,
        kind: str,
        limit: int | None,
        time_limit: float | None,
        memory_limit: int | None,
    ) -> None:
        self._net, self._kind, self._memory_limit = net._layout, kind, memory_limit
        self._groups = _groups_of(net)
        self._limit = math.inf if limit is None else whole(limit, "limit", least=0)
        self._budget = Budget(time_limit)
        self._next: Callable[[_core.Limits], _RankedSet | None]
        if isinstance(net, NetworkMixture) or net._dependence.description:
            question = criterion.question(net)
            self._next = _core.ModelSets(question, kind == "cuts", limit is None).next_set
        else:
            problem = criterion.on(net)
            self._ranked = self._within_limits(
                lambda limits: _core.RankedSets(problem, kind == "cuts", limit is None, limits)
            )
            self._chances = (net._down if kind == "cuts" else net._up).tolist()
            self._next = self._next_independent

    def _next_independent(self, limits: _core.Limits) -> _RankedSet | None:
        members = self._ranked.next_set(limits)
        if members is None:
            return None
        probability = math.prod((self._chances[member] for member in members), start=1.0)
        return members, [], probability, True

    def _within_limits(self, call: Callable[[_core.Limits], _T]) -> _T:
        try:
            with limited(self._budget.left(), self._memory_limit, 1, False) as limits:
                return call(limits)
        except LimitError as error:
            raise LimitError(
                f"cannot list the minimal {self._kind}: {error}. Pass limit= to take only the "
                "most probable, or ask reliability or bounds for the total."
            ) from None

    def sets(self) -> Iterator[MinimalSet]:
        """Return a generator. The time limit leaves out what passes between its steps."""
        steps = self._steps()
        next(steps)
        return cast(Iterator[MinimalSet], steps)

    def _steps(self) -> Iterator[MinimalSet | None]:
        with self._budget.paused():
            yield None
        count = 0
        while count < self._limit and (found := self._within_limits(self._next)) is not None:
            count += 1
            members, positions, probability, in_order = found
            edges, nodes = self._net._named(members)
            groups = tuple(self._groups[position] for position in positions)
            with self._budget.paused():
                yield MinimalSet(
                    edges=edges,
                    nodes=nodes,
                    groups=groups,
                    probability=probability,
                    in_order=in_order,
                )
