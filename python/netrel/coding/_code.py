"""A multicast code, and running it on bytes."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

from .. import _core
from .._analyses.display import Displayed
from .._analyses.interval import Interval
from .._analyses.result_base import ExactResult
from .._checks import brief
from .._errors import InputError
from .._methods.run import limited
from .._model.components import Edge, Node
from ._field import Field
from ._packets import (
    Bytes,
    equally_long,
    listed,
    original_size,
    padded_size,
    picked,
    run,
    same_size,
)
from ._session import Session, named

Arc: TypeAlias = tuple[Edge, int]
Coefficients: TypeAlias = dict[Arc, dict[Arc | int, int]]


class MulticastCode(ExactResult, Displayed):
    """A linear network code that survives any one edge failure, made by `robust_multicast`.

    An edge of capacity c has the arcs ``(edge, 0)`` to ``(edge, c - 1)``, which carry one packet
    each. The source's packets are numbered from 0, and any parity packets from `rate` on.

    `interval` is the rate alone.

    Examples
    --------
    >>> import networkx as nx, netrel
    >>> G = nx.DiGraph([("s", "a"), ("a", "t"), ("s", "t")])
    >>> code = netrel.coding.robust_multicast(G, "s", ["t"], rate=1)
    >>> print(code)
    rate           1
    method         rank-metric (strongly robust)
    field          GF(2), with parity in GF(2^2)
    arcs           3
    >>> code.coefficients[("a", "t"), 0]
    {(('s', 'a'), 0): 1}
    """

    def __init__(self, session: Session, core: _core.coding.Code, rate: int, seed: int) -> None:
        self._session, self._core, self._rate, self._seed = session, core, rate, seed
        self._method, order, self._dimension, self._modulus = core.shape()
        self._field = Field(order)

    @property
    def source(self) -> Node:
        """Where the packets start."""
        source: Node = self._session.nodes.names[self._session.source]
        return source

    @property
    def sinks(self) -> tuple[Node, ...]:
        """The nodes that decode them."""
        return tuple(self._session.nodes.names[sink] for sink in self._session.sinks)

    @property
    def rate(self) -> int:
        """The number of packets in a round."""
        return self._rate

    @property
    def method(self) -> str:
        """The construction: ``"rank-metric"``, ``"weakly-robust"`` or ``"random"``."""
        return self._method

    @property
    def strongly_robust(self) -> bool:
        """Whether the construction keeps its coefficients after a failure."""
        return self._method != "weakly-robust"

    @property
    def seed(self) -> int | None:
        """Rebuilds a random code when passed as ``rng``. None for the others."""
        return self._seed if self._method == "random" else None

    @property
    def field(self) -> Field:
        """The field of every coefficient."""
        return self._field

    @property
    def parity_polynomial(self) -> tuple[int, ...] | None:
        """The polynomial over `field` that defines the parity's field, constant term first."""
        return None if self._modulus is None else tuple(self._modulus)

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs that are used, each after those that it depends on."""
        return tuple(arc for layer in self._layers for arc in layer)

    @property
    def coefficients(self) -> Coefficients:
        """For each arc, the coefficient of each arc into its tail, or of each source packet."""
        return self.coefficients_after(None)

    @property
    def vectors(self) -> dict[Arc, tuple[int, ...]]:
        """For each arc, what it carries if nothing fails: a coefficient for each source packet."""
        with limited(None, None, None, None) as limits:
            own = self._core.global_vectors(limits)
        count = self._rate + (len(self._layers) if self._modulus else 0)
        vectors = {}
        for layer, arcs in enumerate(self._layers):
            packets = self._source_packets(layer)
            for arc, vector in zip(arcs, own, strict=True):
                by_packet = dict(zip(packets, vector, strict=True))
                vectors[arc] = tuple(by_packet.get(packet, 0) for packet in range(count))
        return vectors

    def coefficients_after(self, failed_edge: Edge | None) -> Coefficients:
        """Return the coefficients that apply while an edge is down.

        Its own arcs have none. In a weakly robust code, arcs downstream of it may have new ones.

        Parameters
        ----------
        failed_edge : edge or None

        Returns
        -------
        dict
            Like `coefficients`.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> G = nx.DiGraph([("s", "a"), ("a", "t"), ("s", "t")])
        >>> code = netrel.coding.robust_multicast(G, "s", ["t"], rate=1)
        >>> code.coefficients_after(("a", "t"))[("a", "t"), 0]
        {}
        """
        terms = self._core.terms(self._position(failed_edge))
        coefficients: Coefficients = {}
        for layer, arcs in enumerate(self._layers):
            symbols: list[Arc | int | None] = [*self._source_packets(layer), *arcs]
            for arc, own in zip(arcs, terms, strict=True):
                coefficients[arc] = {
                    name: factor for symbol, factor in own if (name := symbols[symbol]) is not None
                }
        return coefficients

    def transmit(
        self,
        packets: Iterable[Bytes],
        failed_edge: Edge | None = None,
        *,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> dict[Node, list[bytes]]:
        """Push packets through the network arc by arc, and decode them at each sink.

        Parameters
        ----------
        packets : list of bytes
            As many as `rate`, all of one length.
        failed_edge : edge, optional
            An edge that carries nothing.
        time_limit, threads : optional
            As for `netrel.reliability`, but with no time limit if left out.

        Returns
        -------
        dict
            For each sink, the list of packets that it decodes from the arcs into it.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> code = netrel.coding.robust_multicast(nx.MultiDiGraph([(0, 1)] * 3), 0, [1], rate=2)
        >>> code.transmit([b"ab", b"cd"], failed_edge=(0, 1, 0))
        {1: [b'ab', b'cd']}
        """
        strings = equally_long(listed(packets, "packets", self._rate))
        failed = self._position(failed_edge)
        decoded = run(
            lambda limits: self._core.transmitter(failed, limits),
            strings,
            same_size,
            time_limit,
            threads,
        )
        return {
            sink: decoded[number * self._rate : (number + 1) * self._rate]
            for number, sink in enumerate(self.sinks)
        }

    def encode(
        self,
        packets: Iterable[Bytes],
        *,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> dict[Arc, bytes]:
        """Return what the source sends on each arc out of it.

        Parameters
        ----------
        packets : list of bytes
            As many as `rate`, all of one length.
        time_limit, threads : optional
            As for `transmit`.

        Returns
        -------
        dict
            The bytes for each arc. They may be longer than the packets, which are padded with zeros
            to a whole number of field elements.

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> code = netrel.coding.robust_multicast(nx.MultiDiGraph([(0, 1)] * 3), 0, [1], rate=2)
        >>> sent = code.encode([b"abc", b"def"])
        >>> len(sent), sent[(0, 1, 0), 0]
        (3, b'abc')
        """
        strings = equally_long(listed(packets, "packets", self._rate))
        coded = run(lambda _: self._core.encoder(), strings, padded_size, time_limit, threads)
        return dict(zip(self._arcs_at(0, self._session.source), coded, strict=True))

    def decode(
        self,
        sink: Node,
        received: Mapping[Arc, Bytes],
        failed_edge: Edge | None = None,
        *,
        size: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> list[bytes]:
        """Recover the packets from what arrives at one sink.

        Parameters
        ----------
        sink : node
            One of `sinks`.
        received : mapping
            The bytes on each arc into the sink, but for those of `failed_edge`. Other arcs are
            ignored.
        failed_edge : edge, optional
            The edge that was down, anywhere in the network. The nodes after it take its packets to
            be zeros.
        size : int, optional
            The length of the original packets. Left out, they keep their padding.
        time_limit, threads : optional
            As for `transmit`.

        Returns
        -------
        list of bytes

        Examples
        --------
        >>> import networkx as nx, netrel
        >>> code = netrel.coding.robust_multicast(nx.MultiDiGraph([(0, 1)] * 3), 0, [1], rate=2)
        >>> sent = code.encode([b"ab", b"cd"])
        >>> del sent[(0, 1, 0), 0]
        >>> code.decode(1, sent, failed_edge=(0, 1, 0), size=2)
        [b'ab', b'cd']
        """
        node, failed = self._session.nodes.position(sink, "sink"), self._position(failed_edge)
        if node not in self._session.sinks:
            raise InputError(f"{brief(sink)} is not a sink. The sinks are {named(self.sinks)}.")
        lost = None if failed is None else self._session.edges.names[failed]
        arcs = [arc for arc in self._arcs_at(1, node) if arc[0] != lost]
        return run(
            lambda limits: self._core.decoder(node, failed, limits),
            equally_long(picked(received, "received", arcs)),
            lambda circuit, coded: original_size(circuit, coded, size),
            time_limit,
            threads,
        )

    @cached_property
    def _layers(self) -> list[list[Arc]]:
        """The core has one layer. Where there are several, an edge has one arc in each."""
        names, counts, first = self._session.edges.names, dict[int, int](), []
        for edge in self._core.arc_edges():
            first.append((names[edge], counts.setdefault(edge, 0)))
            counts[edge] += 1
        layers = range(-(-self._rate // self._dimension))
        return [[(edge, index + layer) for edge, index in first] for layer in layers]

    def _source_packets(self, layer: int) -> list[int | None]:
        """Return the numbers of a layer's packets. None is a packet of zeros that fills it up."""
        own = range(layer * self._dimension, (layer + 1) * self._dimension)
        parity = [self._rate + layer] if self._modulus else []
        return [*(packet if packet < self._rate else None for packet in own), *parity]

    def _arcs_at(self, end: int, node: int) -> list[Arc]:
        index = self._session.nodes.index
        return [arc for arc in self.arcs if index[arc[0][end]] == node]

    def _position(self, edge: Edge | None) -> int | None:
        return None if edge is None else self._session.edges.position(edge, "failed_edge")

    def _figures(self) -> dict[str, Any]:
        return {
            "source": self.source,
            **self._named("sinks", "rate", "strongly_robust", "parity_polynomial"),
            "field_order": self.field.order,
            "arcs": [
                {"arc": arc, "inputs": list(terms), "coefficients": list(terms.values())}
                for arc, terms in self.coefficients.items()
            ],
        }

    def _interval(self, tail: float) -> Interval:
        return Interval(self.rate, self.rate)

    def _summary(self) -> list[tuple[str, str]]:
        field = str(self._field)
        if self._modulus:
            field += f", with parity in GF({self._field.order}^{len(self._modulus) - 1})"
        kind = "strongly" if self.strongly_robust else "weakly"
        rows: list[tuple[str, Any]] = [
            ("rate", self._rate),
            ("method", f"{self._method} ({kind} robust)"),
            ("field", field),
            ("arcs", len(self.arcs)),
            ("seed", self.seed),
        ]
        return [(label, str(value)) for label, value in rows if value is not None]
