"""Small random backbones, and a brute force that tries every state and every path."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache

import netrel
import networkx as nx
import numpy as np
from scipy.special import ndtr, ndtri
from support import paper_case


def nobel_eu(divisor=1):
    case = paper_case("booker_nobel_eu_cut_loss")
    graph = nx.Graph()
    graph.add_edges_from(
        (u, v, {"q": q / divisor}) for (u, v), q in zip(case["edges"], case["q"], strict=True)
    )
    return netrel.Network(graph, edge_failure="q"), case


@dataclass(eq=False)
class Backbone:
    graph: nx.Graph
    demands: dict
    weights: dict
    groups: list = field(default_factory=list)
    # On one common factor, for each edge and then each node. Their products are the correlations.
    loadings: np.ndarray | None = None

    @property
    def net(self):
        matrix = None
        if self.loadings is not None:
            matrix = np.outer(self.loadings, self.loadings)
            np.fill_diagonal(matrix, 1)
        return netrel.Network(
            self.graph, edge_failure="q", node_failure="q", groups=self.groups, correlation=matrix
        )

    def correlated(self, loadings):
        return replace(self, loadings=np.resize(loadings, len(self.graph) + self.graph.size()))

    def scaled(self, change):
        """The same with a change to every probability, those of the groups included."""
        graph = self.graph.copy()
        for data in (*graph.edges.values(), *graph.nodes.values()):
            data["q"] = change(data["q"])
        groups = [
            netrel.RiskGroup(
                own.edges,
                own.nodes,
                failure=change(own.failure),
                member_failure=own.member_failure,
                name=own.name,
            )
            for own in self.groups
        ]
        return replace(self, graph=graph, groups=groups)

    def own_states(self):
        """Before any group strikes. Given the common factor, components are independent."""
        chances = [(("edge", name), data["q"]) for name, data in self.graph.edges.items()]
        chances += [(("node", name), data["q"]) for name, data in self.graph.nodes.items()]
        factor = np.zeros(1) if self.loadings is None else np.linspace(-20, 20, 801)
        density = np.exp(-(factor**2) / 2)
        states = {frozenset(): density / density.sum()}
        for number, (component, q) in enumerate(chances):
            down, up = q, 1 - q
            if self.loadings is not None:
                loading = self.loadings[number]
                level = (ndtri(q) - loading * factor) / math.sqrt(1 - loading**2)
                down, up = ndtr(level), ndtr(-level)
            states = {
                state | more: mass * share
                for state, mass in states.items()
                for more, share in ((frozenset(), up), (frozenset([component]), down))
                if np.any(share)
            }
        return {state: float(mass.sum()) for state, mass in states.items()}

    def loss(self, routing="any", **options):
        return netrel.traffic_loss(self.net, self.demands, routing, weights=self.weights, **options)

    @cache  # noqa: B019
    def paths(self, source, target):
        """Every simple path as (edges, nodes), by hops and then by the order of its edges."""
        ways = []
        for edge, data in self.graph.edges.items():
            ways.append((edge, *edge[:2]))
            if not self.graph.is_directed() or data["bidirectional"]:
                ways.append((edge, edge[1], edge[0]))
        found, growing = [], [((), (source,))]
        for edges, nodes in growing:
            if nodes[-1] == target:
                found.append((edges, nodes))
            else:
                growing += [
                    ((*edges, edge), (*nodes, head))
                    for edge, tail, head in ways
                    if tail == nodes[-1] and head not in nodes
                ]
        return found

    def states(self):
        """The probability of each set of components that are down."""

        def after(states, members, q):
            mixed = Counter()
            for down, mass in states.items():
                mixed[down] += mass * (1 - q)
                for more, share in members.items():
                    mixed[down | more] += mass * q * share
            return +mixed

        states = self.own_states()
        for group in self.groups:
            struck = {frozenset(): 1.0}
            for member in [("edge", e) for e in group.edges] + [("node", v) for v in group.nodes]:
                struck = after(struck, {frozenset([member]): 1}, group.member_failure)
            states = after(states, struck, group.failure)
        return states

    def open_paths(self, pair, down):
        return [
            edges
            for edges, nodes in self.paths(*pair)
            if not any(("edge", e) in down for e in edges)
            and not any(("node", v) in down for v in nodes)
        ]

    def lost(self, down, routing, routes, capacity, objective):
        """The share of each demand that is lost in one state."""
        ways = {pair: self.open_paths(pair, down) for pair in self.demands}
        if routing == "any":
            return {pair: 1 for pair in ways if not ways[pair]}
        broken = [pair for pair in ways if not set(routes[pair]) & set(ways[pair])]
        lost = dict.fromkeys(broken, 1)
        if routing == "1+1" or not broken:
            return lost
        room = Counter(capacity)
        room.subtract(reserved(self.demands, routes, self.demands.keys() - broken))
        if routing == "1+1-restore":
            for pair in sorted(broken, key=lambda pair: -self.weights[pair]):
                volume = self.demands[pair]
                fitting = [p for p in ways[pair] if all(room[e] > volume - 1e-9 for e in p)]
                if fitting:
                    room.subtract(dict.fromkeys(fitting[0], volume))
                    lost[pair] = 0
            return lost
        usable = {
            pair: paths
            for pair in broken
            if self.demands[pair]
            and (paths := [p for p in ways[pair] if all(room[e] > 1e-9 for e in p)])
        }

        def stretch(choice):
            load = reserved(self.demands, {pair: [path] for pair, path in choice}, dict(choice))
            return max([1, *(load[edge] / room[edge] for edge in load)])

        def choices(pairs):
            return itertools.product(*([(pair, path) for path in usable[pair]] for pair in pairs))

        if objective == "fraction":
            return lost | dict.fromkeys(usable, 1 - 1 / min(map(stretch, choices(usable))))
        subsets = [s for n in range(len(usable) + 1) for s in itertools.combinations(usable, n)]
        subsets.sort(key=lambda pairs: -sum(map(self.value, pairs)))
        kept = next(s for s in subsets if any(stretch(c) < 1 + 1e-9 for c in choices(s)))
        return lost | dict.fromkeys(kept, 0)

    def value(self, pair):
        return self.demands[pair] * self.weights[pair]

    def truth(self, routing, routes=None, capacity=None, objective="fraction", overprovision=2):
        if routes and capacity is None:
            planned = reserved(self.demands, routes, self.demands)
            capacity = {edge: overprovision * volume for edge, volume in planned.items()}
        outcomes = []
        for down, mass in self.states().items():
            lost = self.lost(down, routing, routes, capacity, objective)
            outcomes.append((down, mass, {pair: lost[pair] * self.value(pair) for pair in lost}))
        return Truth(outcomes)


@dataclass(eq=False)
class Season(Backbone):
    """A mixture. Its own graph only says what there is."""

    scenarios: tuple = ()

    @classmethod
    def of(cls, *scenarios):
        first = scenarios[0][1]
        return cls(first.graph, first.demands, first.weights, scenarios=scenarios)

    @property
    def net(self):
        weights, backbones = zip(*self.scenarios, strict=True)
        return netrel.NetworkMixture([backbone.net for backbone in backbones], weights)

    def states(self):
        mixed = Counter()
        for weight, backbone in self.scenarios:
            mixed.update({down: weight * mass for down, mass in backbone.states().items()})
        return mixed


@dataclass
class Truth:
    # What is down, its probability, and the loss of each demand.
    outcomes: list

    @property
    def expected(self):
        return math.fsum(mass * sum(lost.values()) for _, mass, lost in self.outcomes)

    def of_demand(self, pair):
        return math.fsum(mass * lost.get(pair, 0) for _, mass, lost in self.outcomes)

    def tail(self, loss):
        return math.fsum(m for _, m, lost in self.outcomes if sum(lost.values()) > loss + 1e-9)

    def share(self, component):
        blamed = (
            mass * sum(lost.values()) / len(down)
            for down, mass, lost in self.outcomes
            if component in down
        )
        return math.fsum(blamed) / self.expected


def reserved(volumes, routes, pairs):
    load = Counter()
    for pair in pairs:
        for edge in itertools.chain(*routes[pair]):
            load[edge] += volumes[pair]
    return load


def random_backbone(seed, most_demands=6):
    """Any kind of graph, with loops, failing nodes, groups and certain components, or without."""
    rng = random.Random(seed)
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])()
    names = [0, "a", (0, "a"), 2.5, frozenset()][: rng.randint(3, 5)]
    scale = rng.choice([1, 1, 1e-3, 1e-20])

    def chance():
        return rng.choice([0, 1, 0.9] + [scale * rng.uniform(0.02, 0.5)] * 15)

    fallible = rng.sample(names, rng.choice([0, 0, 1, 2]))
    graph.add_nodes_from((name, {"q": chance() if name in fallible else 0}) for name in names)
    ring = list(zip(names, names[1:] + names[:1], strict=True))[rng.choice([0, 0, 0, 1, 2]) :]
    for u, v in ring + [
        rng.choices(names, k=2) for _ in range(8 - len(names) - len(fallible) // 2)
    ]:
        graph.add_edge(u, v, q=chance(), bidirectional=rng.random() < 0.6)
    groups = [
        netrel.RiskGroup(
            rng.sample(list(graph.edges), min(2, len(graph.edges))),
            rng.sample(names, rng.randint(0, 1)),
            failure=chance(),
            member_failure=rng.choice([1, 1, 0.3, 0.8]),
        )
        for _ in range(rng.choice([0, 0, 1, 2]))
    ]
    pairs = [*itertools.permutations(names, 2), (names[0], names[0])]
    pairs = rng.sample(pairs, rng.randint(2, most_demands))
    volumes = rng.choice([[1], [0, 1, 2, 3, 5], [0.1, 0.3, 0.7, 1.9]])
    weights = rng.choice([[1], [0.5, 1, 1, 4]])
    return Backbone(
        graph,
        {pair: rng.choice(volumes) for pair in pairs},
        {pair: rng.choice(weights) for pair in pairs},
        groups,
    )


def busy_backbone(q=0.1, member_failure=0.6):
    """A prism in which every kind of failure and a lack of capacity all cost traffic."""
    graph = nx.circular_ladder_graph(3)
    for number, edge in enumerate(graph.edges):
        graph.edges[edge]["q"] = q * (0.5 + number / 8)
    nx.set_node_attributes(graph, {node: q / 10 * (node == 4) for node in graph}, "q")
    duct = netrel.RiskGroup(
        [(0, 1), (0, 3), (2, 5)], failure=q / 4, member_failure=member_failure, name="duct"
    )
    demands = {(0, 4): 3, (1, 5): 2, (2, 3): 1, (0, 1): 4, (3, 5): 2, (2, 4): 1}
    return Backbone(graph, demands, {pair: 1 + (0 in pair) for pair in demands}, [duct])
