"""What makes a network's components fail together."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .. import _core
from .._checks import brief
from .._errors import InputError
from .components import Edges, Nodes
from .groups import RiskGroup
from .laws import Law
from .probabilities import Floats
from .signals import GaussianSignals


class Dependence(NamedTuple):
    """Components are numbered as in the core: edges, and then nodes."""

    groups: tuple[RiskGroup, ...]
    members: tuple[tuple[int, ...], ...]
    signals: GaussianSignals | None
    # For each edge whose signal is known, whether it is strong enough.
    known: Mapping[int, bool]

    @property
    def description(self) -> str:
        """Return what there is of it, or nothing if the components are independent."""
        parts = {"Gaussian signals": self.signals is not None, "risk groups": bool(self.groups)}
        return " and ".join(name for name, is_there in parts.items() if is_there)

    def given(self, states: Mapping[int, bool]) -> "Dependence":
        """Take components out of their groups, and record what their states say of signals."""
        margins = np.zeros(0) if self.signals is None else self.signals._margins
        known = {
            c: is_up for c, is_up in states.items() if c < len(margins) and np.isfinite(margins[c])
        }
        members = tuple(tuple(c for c in own if c not in states) for own in self.members)
        return self._replace(members=members, known={**self.known, **known})

    def at(self, time: float) -> "Dependence":
        """Replace the groups' laws that depend on the time by probabilities."""
        groups = []
        for group in self.groups:
            chance = group.failure._at(time) if isinstance(group.failure, Law) else None
            groups.append(group if chance is None else replace(group, failure=chance[0]))
        return self._replace(groups=tuple(groups))

    def own_chances(self, down: Floats, up: Floats) -> tuple[Floats, Floats]:
        """Return the chances without those that stand for a signal."""
        if self.signals is None:
            return down, up
        driven = [
            edge
            for edge in np.flatnonzero(np.isfinite(self.signals._margins))
            if edge not in self.known
        ]
        down, up = down.copy(), up.copy()
        down[driven], up[driven] = 0, 1
        return down, up

    def for_core(self, own: _core.Problem) -> _core.Correlated:
        """Return the model, given the problem with `own_chances`."""
        groups = [
            (group._probability, [(member, float(group.member_failure)) for member in members])
            for group, members in zip(self.groups, self.members, strict=True)
        ]
        if self.signals is None:
            return _core.Correlated(own, groups, np.zeros(0), [], [])
        loadings, margins = self.signals._loadings.ravel(), self.signals._margins.tolist()
        return _core.Correlated(own, groups, loadings, margins, sorted(self.known.items()))


def dependence_of(
    edges: Edges, nodes: Nodes, groups: Iterable[RiskGroup], signals: GaussianSignals | None
) -> Dependence:
    """Check the groups against the network."""
    listed = tuple(groups) if isinstance(groups, Iterable) else None
    if listed is None or not all(isinstance(group, RiskGroup) for group in listed):
        raise InputError(f"groups must be a list of netrel.RiskGroup, not {brief(groups)}.")
    members = []
    for group in listed:
        of_edges = edges.positions(group.edges, f"The edges of {group._title}")
        of_nodes = nodes.positions(group.nodes, f"The nodes of {group._title}")
        members.append(tuple(sorted({*of_edges, *(len(edges) + node for node in of_nodes)})))
    return Dependence(listed, tuple(members), signals, {})
