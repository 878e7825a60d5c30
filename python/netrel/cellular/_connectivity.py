"""Turns the events at the sites into the components of an ordinary network, exactly.

An event becomes the failure of a node or an edge wherever that has the same effect, and a risk
group only where it has not.
"""

import itertools
from collections.abc import Collection, Sequence
from typing import Any

import networkx as nx
import numpy as np

from .._checks import brief
from .._errors import InputError
from .._model.components import Node, Nodes
from .._model.dependence import dependence_of
from .._model.groups import RiskGroup
from .._model.network import Network
from .._model.probabilities import Floats
from ._events import Event, Link, links_by_site
from ._site import in_series


class Wiring:
    """The graph of one cellular network, with the events that each of its parts stands for."""

    def __init__(
        self,
        nodes: Nodes,
        switches: Collection[int],
        links: Sequence[Link],
        events: Sequence[Event],
        storms: int,
    ) -> None:
        self._nodes, self._never = nodes, np.array([[0.0], [1.0]]).repeat(storms, axis=1)
        self._node_chances = dict.fromkeys(nodes.names, self._never)
        self._link_chances = [self._never] * len(links)
        self._inner_edges: list[tuple[Node, Node]] = []
        self._groups: list[Event] = []
        # The node at which each link ends, by link and site.
        self._ports: dict[tuple[int, int], Node] = {}

        by_site: list[list[Event]] = [[] for _ in nodes.names]
        for event in events:
            if event.link is None:
                by_site[event.site].append(event)
            else:
                self._add_to_link(event.link, event)
        for site, own in enumerate(links_by_site(links, len(nodes))):
            if site in switches:
                self._wire_switch(site, own, by_site[site])
            else:
                self._wire_tower(site, own, by_site[site])

        ends = {
            number: tuple(self._ports[number, end] for end in link.ends)
            for number, link in enumerate(links)
            if link.ends[0] != link.ends[1]
        }
        is_simple = len(set(map(frozenset, ends.values()))) == len(ends)
        graph = nx.Graph() if is_simple else nx.MultiGraph()
        graph.add_nodes_from(self._node_chances)
        graph.add_edges_from(self._inner_edges)
        self._edges: dict[int, tuple[Any, ...]] = {}
        for number, pair in ends.items():
            key = graph.add_edge(*pair)
            self._edges[number] = pair if is_simple else (*pair, key)
        self._intact = Network(graph)

    def _add_to_link(self, link: int, event: Event) -> None:
        self._link_chances[link] = in_series(self._link_chances[link], event.chances)

    def _add_to_node(self, node: Node, event: Event) -> None:
        self._node_chances[node] = in_series(self._node_chances[node], event.chances)

    def _new_node(self, site: int, part: str) -> Node:
        node = (self._nodes.names[site], part)
        if node in self._node_chances:
            raise InputError(f"The name {brief(node)} is needed for a part of a site. Rename it.")
        self._node_chances[node] = self._never
        return node

    def _wire_switch(self, site: int, links: list[int], events: list[Event]) -> None:
        """The node is the switch itself, so its own antenna plays no part."""
        name = self._nodes.names[site]
        self._ports |= {(link, site): name for link in links}
        for event in events:
            if event.cause == "power" and len(event.links) == len(links):
                self._add_to_node(name, event)
            elif len(event.links) == 1:
                self._add_to_link(event.links[0], event)
            elif event.links and len(event.links) == len(links):
                self._add_to_node(name, event)
            elif event.links:
                self._groups.append(event._replace(silences=False))

    def _wire_tower(self, site: int, links: list[int], events: list[Event]) -> None:
        """The node is the tower's service. It hangs from a hub if the site can relay without it."""
        name = self._nodes.names[site]
        total: list[Event] = []
        partial: list[Event] = []
        for event in events:
            # With one link or the antenna left, nothing passes through a site or ends there.
            is_total = len(links) - len(event.links) + (not event.silences) <= 1
            if not event.silences and len(event.links) == 1:
                self._add_to_link(event.links[0], event)
            else:
                (total if is_total else partial).append(event)
        on_antenna = [event for event in partial if not event.links]
        on_links = [event for event in partial if event.links]
        # A mast is a node of its own only if nothing wider can fail, or links would bypass that.
        widest = on_links[0] if on_links and on_links[0].silences and not total else None
        on_mast = [e for e in on_links if widest and e.silences and e.links == widest.links]
        self._groups += [e for e in on_links if not any(e is other for other in on_mast)]

        hub = self._new_node(site, "site") if any(e.silences for e in partial) else name
        mast = (self._new_node(site, "mast") if on_antenna else name) if on_mast else hub
        chain = list(dict.fromkeys((hub, mast, name)))
        self._inner_edges += itertools.pairwise(chain)
        for node, own in ((hub, total), (mast, on_mast), (name, on_antenna)):
            for event in own:
                self._add_to_node(node, event)
        for link in links:
            self._ports[link, site] = mast if widest and link in widest.links else hub

    def networks(self) -> list[Network]:
        """Return the network in each storm. They all have the same nodes and edges."""
        intact = self._intact
        edge_chances = [self._never] * len(intact.edges)
        for link, edge in self._edges.items():
            edge_chances[intact._edges.position(edge, "link")] = self._link_chances[link]
        chances: Floats = np.stack([*edge_chances, *self._node_chances.values()], axis=2)
        networks = []
        for storm, (down, up) in enumerate(chances.transpose(1, 0, 2)):
            events = [own for own in self._groups if own.chances[0, storm]]
            groups = [self._group(own, storm) for own in events]
            sides = {at: tuple(own.chances[:, storm].tolist()) for at, own in enumerate(events)}
            dependence = dependence_of(intact._edges, intact._nodes, groups, None)
            dependence = dependence.with_group_chances(sides)
            networks.append(intact._with_chances(down.copy(), up.copy(), dependence, {}))
        return networks

    def _group(self, event: Event, storm: int) -> RiskGroup:
        name = self._nodes.names[event.site]
        return RiskGroup(
            edges=[self._edges[link] for link in event.links],
            nodes=[name] if event.silences else [],
            failure=float(event.chances[0, storm]),
            name=f"{event.cause} of {name}",
        )
