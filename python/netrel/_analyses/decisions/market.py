"""A network that holds everything on offer, and the offers as the core takes them."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..._checks import brief, suggestion
from ..._errors import InputError
from ..._model.components import Edge, Edges, Nodes
from ..._model.network import Network
from .upgrade import Upgrade

# A component, its chances of being down and up, and whether it is a spare.
Change = tuple[int, float, float, bool]


class Market:
    """What is new is already in `net`, where it never works. Buying it is adding a spare."""

    def __init__(self, net: Network, upgrades: Iterable[Upgrade]) -> None:
        net._require_static()
        if net._dependence.signals is not None:
            raise InputError(
                "Upgrades need independent components or risk groups, not Gaussian signals."
            )
        listed = tuple(upgrades) if isinstance(upgrades, Iterable) else None
        if listed is None or not all(isinstance(upgrade, Upgrade) for upgrade in listed):
            raise InputError(f"upgrades must be a list of netrel.Upgrade, not {brief(upgrades)}.")
        self.upgrades, self._present = listed, net
        self._nodes = Nodes([*net.nodes, *self._new_nodes()])
        self._ends: list[Edge] = []
        self._one_way: list[bool] = []
        added = [self._add_edges(upgrade) for upgrade in listed]
        self._first_node = len(net.edges) + len(self._ends)
        self.offers = [
            (float(own.cost), self._changes(own, edges))
            for own, edges in zip(listed, added, strict=True)
        ]
        self.net = self._enlarged()

    def _new_nodes(self) -> Iterable[object]:
        names = [upgrade.new_node for upgrade in self.upgrades if upgrade.new_node is not None]
        for name in names:
            if self._present._nodes.find(name) is not None:
                raise InputError(f"new_node: the network already has a node {brief(name)}.")
        try:
            return dict.fromkeys(names)
        except TypeError as error:
            raise InputError("new_node must be hashable, as any node is.") from error

    def _add_edges(self, upgrade: Upgrade) -> range:
        first = len(self._present.edges) + len(self._ends)
        pairs = (
            [upgrade.new_edge]
            if upgrade.new_edge
            else [(upgrade.new_node, other) for other in upgrade.links]
        )
        for pair in pairs:
            self._ends.append(
                tuple(self._nodes.names[self._nodes.position(end, upgrade._title)] for end in pair)
            )
            self._one_way.append(
                self._present._is_directed and bool(upgrade.new_edge) and not upgrade.bidirectional
            )
        return range(first, first + len(pairs))

    def _changes(self, upgrade: Upgrade, edges: range) -> list[Change]:
        if upgrade.edge is not None:
            if not self._present._edges.candidates(upgrade.edge):
                raise InputError(
                    f"upgrades: the network has no edge {brief(upgrade.edge)}. To add one, use "
                    f"new_edge.{suggestion(upgrade.edge, self._present.edges)}"
                )
            return [
                (
                    self._present._edges.position(upgrade.edge, "upgrades"),
                    *upgrade._chance,
                    upgrade.spare,
                )
            ]
        if upgrade.node is not None:
            return [
                (
                    self._first_node + self._present._nodes.position(upgrade.node, "upgrades"),
                    *upgrade._chance,
                    upgrade.spare,
                )
            ]
        if upgrade.new_edge is not None:
            return [(edges[0], *upgrade._chance, True)]
        down = float(upgrade.link_failure or 0)
        return [
            (self._first_node + self._nodes.index[upgrade.new_node], *upgrade._chance, True),
            *((edge, down, 1 - down, True) for edge in edges),
        ]

    def _enlarged(self) -> Network:
        present, split, added = self._present, len(self._present.edges), len(self._ends)
        if len(self._nodes) == len(present.nodes) and not added:
            return present
        net = object.__new__(Network)
        net._set_graph(
            self._nodes,
            Edges([*present.edges, *self._ends], [*present._one_way.tolist(), *self._one_way]),
            present._is_directed,
        )
        places = [split] * added + [len(present._down)] * (len(self._nodes) - len(present.nodes))
        members = tuple(
            tuple(c + added * (c >= split) for c in own) for own in present._dependence.members
        )
        net._dependence, net._laws = present._dependence._replace(members=members), {}
        net._set_chances(np.insert(present._down, places, 1), np.insert(present._up, places, 0))
        return net

    def after(self, chosen: Sequence[int]) -> Network:
        """Return the network once these upgrades are made."""
        down, up = self.net._down.copy(), self.net._up.copy()
        changes = [change for offer in chosen for change in self.offers[offer][1]]
        for event, own_down, own_up, is_spare in sorted(changes, key=lambda change: change[3]):
            if is_spare:
                down[event], up[event] = (
                    down[event] * own_down,
                    min(up[event] + down[event] * own_up, 1),
                )
            elif own_down <= down[event]:
                down[event], up[event] = own_down, own_up
        return self.net._with_chances(down, up, self.net._dependence, {})
