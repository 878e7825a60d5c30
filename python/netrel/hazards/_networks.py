"""The ordinary networks that a hazard leaves, one for each storm."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, overload

import networkx as nx
import numpy as np

from .._analyses.interval import Interval
from .._analyses.reliability import reliability
from .._analyses.result import ReliabilityResult
from .._checks import as_real, brief, positive
from .._errors import InputError
from .._methods.checkpointing import checkpointed
from .._methods.run import Seed, seed_from
from .._model.components import Node, edge_attributes
from .._model.network import Network
from ._fragility import chances_of, curve_of
from ._storms import Hazard, Storm, StormMixture, gusts_by_storm, shares_of
from ._values import each


@dataclass(frozen=True)
class NetworkMixture:
    """The network that each storm of a `StormMixture` leaves, with its probability.

    A storm strikes all components together, so no one network of averaged probabilities gives the
    right answer. Analyse each network, and average the answers.

    Attributes
    ----------
    networks : tuple of Network
    probabilities : tuple of float

    Examples
    --------
    >>> import networkx as nx
    >>> from netrel import hazards
    >>> season = hazards.StormMixture([hazards.Winds(0), hazards.Winds(50)], [0.9, 0.1])
    >>> poles = hazards.LognormalFragility(50, 0.2)
    >>> hazards.network(nx.path_graph(2), season, edge_fragility=poles).networks[1].edge_failure
    array([0.5])
    """

    networks: Sequence[Network]
    probabilities: Sequence[float]

    def __post_init__(self) -> None:
        networks = tuple(self.networks) if isinstance(self.networks, Iterable) else ()
        if not networks or not all(isinstance(net, Network) for net in networks):
            raise InputError(f"networks must be a list of Network, not {brief(self.networks)}.")
        object.__setattr__(self, "networks", networks)
        object.__setattr__(self, "probabilities", shares_of(self.probabilities, len(networks)))

    def mean(self, question: Callable[[Network], Any]) -> Any:
        """Return the average over the storms of any probability or expected value.

        Parameters
        ----------
        question : function
            From a network to a number, an array, or a mapping to numbers.

        Returns
        -------
        float, array or dict

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> nets = [netrel.Network(nx.path_graph(2), edge_failure=q) for q in (0.25, 0.75)]
        >>> mixture = netrel.hazards.NetworkMixture(nets, [0.5, 0.5])
        >>> mixture.mean(lambda net: netrel.reach(net, [0]).unreliability)
        {0: 0.0, 1: 0.5}
        """
        if not callable(question):
            raise InputError(f"question must be a function of a network, not {brief(question)}.")
        answers = [question(net) for net in self.networks]
        if not all(isinstance(answer, Mapping) for answer in answers):
            return self._average(answers)
        if any(answer.keys() != answers[0].keys() for answer in answers):
            raise InputError("question must return the same keys for every storm.")
        return {key: self._average([answer[key] for answer in answers]) for key in answers[0]}

    def _average(self, answers: Sequence[Any]) -> Any:
        try:
            values = np.array(answers)
        except ValueError:
            values = np.array(None)
        if values.dtype.kind not in "fiub":
            raise InputError(f"question must return numbers of one shape, not {brief(answers[0])}.")
        mean = np.tensordot(self.probabilities, values, 1)
        return mean if mean.ndim else float(mean)

    @checkpointed
    def reliability(
        self,
        terminals: Iterable[Node] | None = None,
        *,
        sources: Iterable[Node] | None = None,
        time_limit: float | None = 60,
        rng: Seed = None,
        **options: Any,
    ) -> ReliabilityResult:
        """Find the probability that the terminals are not all connected, over all storms.

        Parameters
        ----------
        terminals, sources, time_limit, rng, **options
            As for `netrel.reliability`, without ``resume``. The storms share the time limit
            equally, and ``samples`` is for each.

        Returns
        -------
        ReliabilityResult

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> nets = [netrel.Network(nx.path_graph(3), edge_failure=q) for q in (0, 0.5)]
        >>> netrel.hazards.NetworkMixture(nets, [0.5, 0.5]).reliability().unreliability
        0.375
        """
        if options.get("resume") is not None:
            raise InputError("A mixture cannot resume. Resume each of its networks instead.")
        if time_limit is not None and as_real(time_limit) != math.inf:
            time_limit = positive(time_limit, "time_limit") / len(self.networks)
        terminals, sources = (
            list(nodes) if hasattr(nodes, "__next__") else nodes  # type: ignore[arg-type]
            for nodes in (terminals, sources)
        )
        seed = seed_from(rng)
        results = [
            reliability(net, terminals, sources=sources, time_limit=time_limit, rng=own, **options)
            for net, own in zip(
                self.networks, np.random.default_rng(seed).spawn(len(self.networks)), strict=True
            )
        ]
        return self._combined(results, seed)

    def _combined(self, results: Sequence[ReliabilityResult], seed: int) -> ReliabilityResult:
        def mean(name: str) -> Any:
            return np.minimum(self._average([getattr(own, name) for own in results]), 1).tolist()

        sampled = [own for own in results if own.samples]
        has_error_bar = sampled and all(own.exact or own.samples for own in results)
        degrees = [own._degrees_of_freedom or max(own.samples - 1, 1) for own in sampled]
        return ReliabilityResult(
            unreliability=mean("unreliability"),
            reliability=mean("reliability"),
            exact=all(own.exact for own in results),
            std_error=math.hypot(*np.multiply(self.probabilities, [r.std_error for r in results])),
            unreliability_bounds=Interval(*mean("unreliability_bounds")),
            reliability_bounds=Interval(*mean("reliability_bounds")),
            method="+".join(dict.fromkeys(own.method for own in results)),
            samples=sum(own.samples for own in results),
            seed=seed if sampled else None,
            converged=all(own.converged for own in results),
            warnings=tuple(
                f"storm {number}: {warning}"
                for number, own in enumerate(results)
                for warning in own.warnings
            ),
            _degrees_of_freedom=min(degrees) if has_error_bar else None,
        )


@overload
def network(
    G: nx.Graph, hazard: Storm, *, node_fragility: Any = None, edge_fragility: Any = None
) -> Network: ...
@overload
def network(
    G: nx.Graph, hazard: StormMixture, *, node_fragility: Any = None, edge_fragility: Any = None
) -> NetworkMixture: ...
def network(
    G: nx.Graph, hazard: Hazard, *, node_fragility: Any = None, edge_fragility: Any = None
) -> Network | NetworkMixture:
    """Return the network whose components fail by their fragility in a hazard.

    Parameters
    ----------
    G : networkx graph
        Any of the four kinds.
    hazard : Hurricane, Winds or StormMixture
        An edge feels the stronger of the gusts at its two ends.
    node_fragility, edge_fragility : optional
        One `Fragility` or probability for all, or one each in any of the ways that `Network` takes
        a probability. Left out, those components never fail.

    Returns
    -------
    Network, or NetworkMixture for a StormMixture

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> from netrel import hazards
    >>> poles = hazards.TabulatedFragility([20, 70], [0, 1])
    >>> net = hazards.network(nx.path_graph(3), hazards.Winds([45, 30, 25]), edge_fragility=poles)
    >>> net.edge_failure, round(netrel.reliability(net).unreliability, 6)
    (array([0.5, 0.2]), 0.6)
    """
    intact, attributes = Network(G), list(G.nodes.values())
    if node_fragility is None and edge_fragility is None:
        raise InputError("Give node_fragility or edge_fragility, or the hazard does no damage.")
    curves = [
        curve
        for components, own, given in (
            (intact._edges, edge_attributes(G), edge_fragility),
            (intact._nodes, attributes, node_fragility),
        )
        for curve in each(
            components, own, 0 if given is None else given, f"{components.kind}_fragility", curve_of
        )
    ]
    gusts, probabilities = gusts_by_storm(hazard, intact._nodes, attributes)
    on_edges = np.maximum(gusts[intact._ends[::2]], gusts[intact._ends[1::2]])
    down, up = chances_of(curves, np.vstack((on_edges, gusts))).transpose(0, 2, 1).copy()
    networks = [
        intact._with_chances(own_down, own_up, intact._dependence, {})
        for own_down, own_up in zip(down, up, strict=True)
    ]
    return networks[0] if isinstance(hazard, Storm) else NetworkMixture(networks, probabilities)
