"""The expected loss of traffic (Booker 2010, chapter III)."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

import numpy as np

from ... import _core
from ..._disk import FileName
from ..._methods.checkpointing import checkpointed
from ..._methods.run import Seed, limited
from ..._model.criterion import criterion_of
from ..._model.lowering import model_of
from ..._model.mixture import AnyNetwork
from .demands import Demands, Pair
from .options import Capacities, Method, Options, method_options, routing_options
from .result import TrafficLoss, result_from
from .solver import Solver


@checkpointed
def traffic_loss(
    net: AnyNetwork,
    demands: Mapping[Pair, float] | None,
    routing: str = "any",
    *,
    weights: Mapping[Pair, float] | None = None,
    capacity: Capacities | None = None,
    overprovision: float | None = None,
    objective: str | None = None,
    disjoint: str | None = None,
    method: Method = "auto",
    rel_error: float = 0.01,
    samples: int | None = None,
    time_limit: float | None = 60,
    memory_limit: int | None = None,
    rng: Seed = None,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: FileName | None = None,
    progress: bool | None = None,
) -> TrafficLoss:
    """Find how much traffic the network loses on average, and why.

    Parameters
    ----------
    net : Network or NetworkMixture
        Its edges and nodes may fail on their own, in risk groups, or with correlation. The paths
        are planned once, and serve every scenario of a mixture.
    demands : mapping or None
        From ``(source, target)`` to a volume. None is one unit between every two nodes.
    routing : {"any", "1+1", "1+1-restore", "1+1-optimal"}
        With ``"any"``, a demand is lost only when its ends are disconnected. With the others it is
        carried on the two disjoint paths with the fewest hops, or on one if there are not two.
        Once both break, ``"1+1"`` loses it, ``"1+1-restore"`` reroutes it on a shortest path that
        has room, and ``"1+1-optimal"`` reroutes all such demands by an integer program.
    weights : mapping, optional
        The cost of losing one unit of each demand. Restoration serves the greatest first, and
        equals in the order of `demands`.
    capacity : float, str, mapping or sequence, optional
        That of each edge, both directions together, including what the planned paths reserve. A
        string names a numeric attribute that the edges had when `net` was built.
    overprovision : float, optional
        Instead, each edge's capacity as a multiple of what is reserved on it. It is 2 if neither
        is given, as in Booker's study.
    objective : {"fraction", "loss"}, optional
        What ``"1+1-optimal"`` seeks. The default, Booker's, is the greatest fraction that all
        broken demands can keep alike. The other is the least loss, in whole demands.
    disjoint : {"edges", "nodes"}, optional
        What the two paths may not share. The default is edges.
    method : str, CutEnumeration or GeneticSearch
        ``"auto"`` is exact where it can be, and otherwise ``"ranked-states"``: it examines states
        from the most probable and samples the rest. The others are ``"exact"``, ``"sampling"``,
        ``"enumeration"``, and Booker's ``"monte-carlo"``, ``"cuts"`` and ``"genetic"``.
        Correlation takes ``"auto"``, ``"sampling"``, ``"ranked-states"`` or ``"monte-carlo"``.
    rel_error, samples, time_limit, memory_limit, rng, threads, progress
        As for `reliability`. `rel_error` applies to the expected loss. Where it is affordable,
        ``"auto"`` also brings the certain bounds within twice that of each other.
    executor, checkpoint
        As for `reliability`.

    Returns
    -------
    TrafficLoss

    Raises
    ------
    InputError
        If a demand is malformed, an edge cannot hold what is reserved on it, or the method does
        not serve the failure model.
    LimitError
        If an exact answer was asked for and is out of reach.
    KeyboardInterrupt
        On Ctrl-C. If it was sampling by then, its ``partial_result`` holds what it had found.

    Notes
    -----
    The model is that of Booker (2010), chapter III. See docs/traffic.md.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> net = netrel.Network(nx.complete_graph(4), edge_failure=0.1)
    >>> for routing in ("1+1", "1+1-restore", "any"):
    ...     print(routing, round(netrel.traffic_loss(net, None, routing).expected, 4))
    1+1 0.114
    1+1-restore 0.0341
    any 0.0129

    In one year of a hundred, a storm makes each edge fail half of the time:

    >>> storm = netrel.Network(nx.complete_graph(4), edge_failure=0.5)
    >>> years = netrel.NetworkMixture([net, storm], [0.99, 0.01])
    >>> round(netrel.traffic_loss(years, None).expected, 4)
    0.0278
    """
    criterion_of(net, None, None, None)
    model, layout = model_of(net), net._layout
    asked = Demands(layout, demands, weights)
    options = Options(
        **routing_options(layout, routing, capacity, overprovision, objective, disjoint),
        **method_options(method, rel_error, samples, rng),
    )
    amounts = np.column_stack((asked.volumes, asked.weights)).ravel()
    with (
        limited(time_limit, memory_limit, threads, progress) as limits,
        closing(Solver()) as solver,
    ):
        fields, interruption = _core.traffic.traffic_loss(
            model, asked.ends, amounts, options, solver.solve, limits
        )
    result = result_from(fields, layout, asked, options)
    if interruption is not None:
        vars(interruption)["partial_result"] = result
        raise interruption
    return result
