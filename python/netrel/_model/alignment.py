"""Gives the networks of a mixture the same edges, nodes and groups, in the same order."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._checks import brief
from .._errors import InputError
from .components import Edges
from .groups import RiskGroup
from .network import Network


def have_same_nodes(networks: Sequence[Network]) -> bool:
    """Whether the networks can be aligned."""
    first = networks[0]._nodes
    return all(
        net._nodes is first or net._nodes.index.keys() == first.index.keys() for net in networks
    )


def have_same_order(networks: Sequence[Network]) -> bool:
    """Whether the networks have the same nodes, and begin with the same one."""
    return have_same_nodes(networks) and len({net.nodes[:1] for net in networks}) == 1


def aligned(networks: Sequence[Network]) -> tuple[Network, ...]:
    """Return the networks on one layout.

    An edge that a network lacks never works there, and a group that it lacks never strikes.
    """
    if not have_same_nodes(networks):
        first = set(networks[0].nodes)
        odd = next(node for net in networks for node in first.symmetric_difference(net.nodes))
        raise InputError(
            f"Only some networks of the mixture have the node {brief(odd)}. Keep it in all of "
            "them, and use given(failed_nodes=...) where it is lost."
        )
    return _with_all_groups(_with_all_edges(networks))


def _with_all_edges(networks: Sequence[Network]) -> Sequence[Network]:
    first = networks[0]
    if all(_has_graph_of(net, first) for net in networks):
        return networks
    names, one_way = list(first.edges), first._one_way.tolist()
    known = {key: position for position, key in enumerate(_edge_keys(first))}
    places = []
    for net in networks:
        keys = _edge_keys(net)
        for key, name, is_one_way in zip(keys, net.edges, net._one_way.tolist(), strict=True):
            if known.setdefault(key, len(names)) == len(names):
                names.append(name)
                one_way.append(is_one_way)
        places.append([known[key] for key in keys])
    nodes, edges = first._nodes, Edges(names, one_way)
    return [
        net._within(nodes, edges, np.array(own + [len(names) + nodes.index[v] for v in net.nodes]))
        for net, own in zip(networks, places, strict=True)
    ]


def _has_graph_of(net: Network, other: Network) -> bool:
    return net._edges is other._edges or (
        (net.nodes, net.edges) == (other.nodes, other.edges)
        and np.array_equal(net._one_way, other._one_way)
    )


def _edge_keys(net: Network) -> list[Hashable]:
    """Tell edges apart by their ends, in order only if they carry one way."""
    return _numbered(
        ((u, v) if is_one_way else frozenset((u, v)), *(key or [0]))
        for (u, v, *key), is_one_way in zip(net.edges, net._one_way.tolist(), strict=True)
    )


def _with_all_groups(networks: Sequence[Network]) -> tuple[Network, ...]:
    if all(net._dependence.groups is networks[0]._dependence.groups for net in networks):
        return tuple(networks)
    keys = [_group_keys(net) for net in networks]
    every: dict[Hashable, RiskGroup] = {}
    # A group keeps its members where it never strikes, since a question may force it to.
    members: dict[Hashable, tuple[int, ...]] = {}
    for net, own in zip(networks, keys, strict=True):
        for position, key in enumerate(own):
            every.setdefault(key, net._dependence.groups[position])
            members.setdefault(key, net._dependence.members[position])
    idle = {key: replace(group, failure=0.0) for key, group in every.items()}

    def completed(net: Network, own: list[Hashable]) -> Network:
        old, dependence = {key: position for position, key in enumerate(own)}, net._dependence
        dependence = dependence._replace(
            groups=tuple(dependence.groups[old[k]] if k in old else idle[k] for k in every),
            members=tuple(dependence.members[old[k]] if k in old else members[k] for k in every),
            spared={
                new: dependence.spared[old[key]]
                for new, key in enumerate(every)
                if old.get(key) in dependence.spared
            },
        )
        return net._with_chances(net._down, net._up, dependence, net._laws)

    return tuple(completed(net, own) for net, own in zip(networks, keys, strict=True))


def _group_keys(net: Network) -> list[Hashable]:
    """Know a group by its name, or else by its members."""
    return _numbered(
        (frozenset(map(net._edges.find, group.edges)), frozenset(group.nodes))
        if group.name is None
        else group.name
        for group in net._dependence.groups
    )


def _numbered(keys: Iterable[Hashable]) -> list[Hashable]:
    """Tell equal keys apart by their order."""
    seen: Counter[Hashable] = Counter()
    numbered: list[Hashable] = []
    for key in keys:
        seen[key] += 1
        numbered.append((key, seen[key]))
    return numbered
