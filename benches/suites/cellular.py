"""The call simulation beside a SimPy model of the same network, and the wind field."""

import itertools
import random
import runpy
from collections import deque
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import simpy
from netrel import cellular

from .measure import duration, heading, measure, ratio, row, side_by_side

CITY = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "hurricane.py"))
SWITCH, TRAFFIC = CITY["SWITCH"], CITY["TRAFFIC"]
WARM_UP_MINUTES = 30
# About as long as one period in SimPy, so that both meet the same noise.
PERIODS = 100


class SimPyCalls:
    """One period in one state, with adaptive routing.

    It is written for speed: plain counters rather than resources, routes found beforehand, and no
    search where a full link has no way round or the switch has no room.
    """

    def __init__(self, G, seed):
        self.env, self.random = simpy.Environment(), random.Random(seed)
        self.hops = {cell: [] for cell in G}
        self.circuits, number = [], {}
        for link, (u, v, kind) in enumerate(G.edges(data="kind")):
            self.hops[u].append((link, v))
            self.hops[v].append((link, u))
            self.circuits.append(CITY["CAPACITY"][kind])
            number[u, v] = number[v, u] = link
        self.bridges = {number[edge] for edge in nx.bridges(G)}
        self.routes = self.search_from_switch()
        self.channels = dict.fromkeys(G, CITY["CHANNELS"])
        self.towers, rates = zip(*G.nodes(data="calls"), strict=True)
        self.cumulative = list(itertools.accumulate(rate / 60 for rate in rates))
        self.blocked = dict.fromkeys(G, 0)

    def search_from_switch(self):
        routes, queue = {SWITCH: []}, deque([SWITCH])
        while queue:
            node = queue.popleft()
            for link, far in self.hops[node]:
                if far not in routes:
                    routes[far] = [link, *routes[node]]
                    queue.append(far)
        return routes

    def detour(self, tower):
        if not any(self.circuits[link] for link, _ in self.hops[SWITCH]):
            return None
        back, queue = {tower: None}, deque([tower])
        while queue:
            node = queue.popleft()
            for link, far in self.hops[node]:
                if far not in back and self.circuits[link]:
                    back[far] = link, node
                    queue.append(far)
                    if far == SWITCH:
                        route = []
                        while far != tower:
                            link, far = back[far]
                            route.append(link)
                        return route
        return None

    def connect(self, tower):
        if not self.channels[tower]:
            return None
        route = self.routes[tower]
        if full := [link for link in route if not self.circuits[link]]:
            route = self.detour(tower) if self.bridges.isdisjoint(full) else None
            if route is None:
                return None
        self.channels[tower] -= 1
        for link in route:
            self.circuits[link] -= 1
        return tower, route

    def release(self, tower, route):
        self.channels[tower] += 1
        for link in route:
            self.circuits[link] += 1

    def pick_tower(self):
        return self.random.choices(self.towers, cum_weights=self.cumulative)[0]

    def call(self, legs):
        yield self.env.timeout(self.random.expovariate(1 / TRAFFIC["holding_minutes"]))
        for leg in legs:
            self.release(*leg)

    def arrivals(self):
        while True:
            yield self.env.timeout(self.random.expovariate(self.cumulative[-1]))
            tower = self.pick_tower()
            legs = [self.connect(tower)]
            if legs[0] and self.random.random() < TRAFFIC["mobile_share"]:
                legs.append(self.connect(self.pick_tower()))
                if not legs[1]:
                    self.release(*legs[0])
            if legs[-1]:
                self.env.process(self.call(legs))
            elif self.env.now >= WARM_UP_MINUTES:
                self.blocked[tower] += 1

    def blocked_share(self):
        self.env.process(self.arrivals())
        self.env.run(WARM_UP_MINUTES + TRAFFIC["duration_minutes"])
        return sum(self.blocked.values()) / (self.cumulative[-1] * TRAFFIC["duration_minutes"])


def states():
    """Intact designs, and damaged ones that stay connected, so that every call is simulated."""
    graphs = CITY["layouts"]()
    yield from graphs.items()
    for name, lost in (("double-connected", 2), ("mesh", 4)):
        G = graphs[name].copy()
        for far in list(G[SWITCH])[:lost]:
            G.remove_edge(SWITCH, far)
        yield f"{name}, {lost} trunks lost", G


def ours(G):
    city = cellular.CellularNetwork(
        G,
        [SWITCH],
        link_kind="kind",
        calls_per_hour="calls",
        channels=[CITY["CHANNELS"]] * len(G),
        link_capacity=lambda link: CITY["CAPACITY"][link["kind"]],
    )
    result = cellular.simulate_calls(
        city, **TRAFFIC, warm_up_minutes=WARM_UP_MINUTES, samples=PERIODS, rng=1, threads=1
    )
    return result.overall.failed.value, result.periods


def theirs(G):
    return SimPyCalls(G, seed=1).blocked_share()


def main():
    heading(
        "One period of 105,000 calls in the hexagonal city, on one thread",
        *("state", "netrel", "SimPy", "ratio (target 100x)", "failed", "failed in SimPy"),
    )
    for name, G in states():
        own, peer = side_by_side([partial(ours, G), partial(theirs, G)], rounds=3)
        share, periods = own.value
        seconds = own.seconds / periods
        times = duration(seconds), duration(peer.seconds), ratio(peer.seconds / seconds)
        row(name, *times, f"{share:.4f}", f"{peer.value:.4f}")

    heading("The hurricane example, on all threads", "task", "time", "memory", "size")
    tree = CITY["designs"]()["tree"]
    study = partial(cellular.simulate_calls, tree, CITY["STORM"], **TRAFFIC, samples=5000, rng=1)
    taken = measure(study)
    size = f"{taken.value.distinct_states:,} distinct"
    row("5,000 states of the tree", duration(taken.seconds), f"{taken.megabytes:.0f} MB", size)
    grid = np.stack(np.meshgrid(*[np.linspace(-200, 200, 500)] * 2), axis=-1)
    taken = measure(lambda: CITY["STORM"].wind(grid).max())
    size = f"{len(CITY['STORM'].track.hours)} steps"
    row("peak gusts on a 500x500 grid", duration(taken.seconds), f"{taken.megabytes:.0f} MB", size)
