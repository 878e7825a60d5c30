"""The routing and the method, in the form that the core takes."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._checks import as_real, brief, one_of, positive, whole
from ..._errors import InputError
from ..._methods.request import request_of
from ..._methods.run import Seed
from ..._model.network import Network
from ..._model.probabilities import values_of

ROUTINGS = ("any", "1+1", "1+1-restore", "1+1-optimal")
METHODS = (
    "auto",
    "exact",
    "sampling",
    "enumeration",
    "ranked-states",
    "monte-carlo",
    "cuts",
    "genetic",
)
# Booker's (2010) test case.
_OVERPROVISION = 2.0

Capacities: TypeAlias = float | str | Mapping[Any, float] | Callable[[Any], float] | ArrayLike


@dataclass(frozen=True, kw_only=True)
class CutEnumeration:
    """Settings of the estimate of lost traffic from the most probable cuts (Booker 2010, III.D).

    Parameters
    ----------
    cuts : int
        How many cuts are listed.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(4), edge_failure=1e-6)
    >>> loss = netrel.traffic_loss(net, {(0, 2): 1}, method=netrel.CutEnumeration(cuts=3), rng=1)
    >>> f"{loss.expected:.2g}", loss.converged
    ('3e-12', False)
    """

    cuts: int = 1000

    def __post_init__(self) -> None:
        self._for_core()

    def _for_core(self) -> tuple[str, list[float]]:
        return "cuts", [whole(self.cuts, "cuts", 1, 10**8)]


@dataclass(frozen=True, kw_only=True)
class GeneticSearch:
    """Settings of the genetic search for states that lose traffic (Booker 2010, III.E).

    Parameters
    ----------
    population, generations : int
        The states in each generation, and the number of generations.
    niche_radius : float
        States that differ in fewer failures than this share their fitness.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.cycle_graph(4), edge_failure=1e-6)
    >>> method = netrel.GeneticSearch(population=20, generations=50)
    >>> f"{netrel.traffic_loss(net, {(0, 2): 1}, method=method, rng=1).bounds.low:.2g}"
    '4e-12'
    """

    population: int = 200
    generations: int = 600
    niche_radius: float = 4.0

    def __post_init__(self) -> None:
        self._for_core()

    def _for_core(self) -> tuple[str, list[float]]:
        return "genetic", [
            whole(self.population, "population", 2, 10**6),
            whole(self.generations, "generations"),
            positive(self.niche_radius, "niche_radius"),
        ]


Method: TypeAlias = str | CutEnumeration | GeneticSearch


class Options(NamedTuple):
    """Checked options. The bindings read these attributes by name."""

    routing: str
    capacities: list[tuple[str, float]] | None
    overprovision: float
    objective: str
    node_disjoint: bool
    method: str
    settings: list[float]
    rel_error: float
    samples: int | None
    seed: int


def routing_options(
    net: Network,
    routing: str,
    capacity: Capacities | None,
    overprovision: float | None,
    objective: str | None,
    disjoint: str | None,
) -> dict[str, Any]:
    """Check the routing, and refuse the options that it would ignore."""
    one_of(routing, "routing", ROUTINGS)
    for name, value, routings in (
        ("disjoint", disjoint, ROUTINGS[1:]),
        ("capacity", capacity, ROUTINGS[2:]),
        ("overprovision", overprovision, ROUTINGS[2:]),
        ("objective", objective, ROUTINGS[3:]),
    ):
        if value is not None and routing not in routings:
            raise InputError(
                f"{name} has no effect with routing={routing!r}. It applies to "
                f"{' and '.join(map(repr, routings))}."
            )
    if capacity is not None and overprovision is not None:
        raise InputError("Give capacity or overprovision, not both.")
    factor = _OVERPROVISION if overprovision is None else as_real(overprovision)
    if not 1 <= factor < math.inf:
        raise InputError(
            f"overprovision must be a factor of 1 or more, not {brief(overprovision)}."
        )
    return {
        "routing": routing,
        "capacities": None if capacity is None else _capacities(net, capacity),
        "overprovision": factor,
        "objective": _first_unless(objective, "objective", ("fraction", "loss")),
        "node_disjoint": _first_unless(disjoint, "disjoint", ("edges", "nodes")) == "nodes",
    }


def method_options(
    method: Method, rel_error: float, samples: int | None, rng: Seed
) -> dict[str, Any]:
    """Check the method and its accuracy."""
    if not isinstance(method, CutEnumeration | GeneticSearch):
        with_settings: dict[str, Method] = {"cuts": CutEnumeration(), "genetic": GeneticSearch()}
        method = with_settings.get(one_of(method, "method", METHODS), method)
    name, settings = (method, []) if isinstance(method, str) else method._for_core()
    if name == "genetic" and samples is not None:
        raise InputError(
            "The genetic search draws no samples. Set its effort with netrel.GeneticSearch."
        )
    request = request_of("auto", rel_error, samples, rng)
    accuracy = {field: getattr(request, field) for field in ("rel_error", "samples", "seed")}
    return {"method": name, "settings": settings, **accuracy}


def _first_unless(value: str | None, name: str, choices: tuple[str, ...]) -> str:
    return choices[0] if value is None else one_of(value, name, choices)


def _capacities(net: Network, given: Any) -> list[tuple[str, float]]:
    edges = net._edges
    is_one = not isinstance(given, Iterable) or getattr(given, "shape", None) == ()
    values = (
        [np.asarray(given).item()] * len(edges)
        if is_one and not callable(given)
        else values_of(edges, given, "capacity", net._edge_attributes)
    )
    capacities = [(edges.describe(edge), as_real(value)) for edge, value in enumerate(values)]
    for (name, capacity), value in zip(capacities, values, strict=True):
        if not capacity >= 0:
            raise InputError(
                f"The capacity of {name} must be a number of zero or more, not {brief(value)}."
            )
    return capacities
