"""A schedule of broadcasts, and running it on bytes."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from .. import _core
from .._analyses.display import Displayed
from .._analyses.interval import Interval
from .._analyses.result_base import Result
from .._checks import brief, suggestion
from .._errors import InputError
from ._field import Field
from ._holdings import Holdings
from ._packets import (
    Bytes,
    equally_long,
    length_of,
    listed,
    original_size,
    padded_size,
    picked,
    run,
    same_size,
)
from ._session import named

Contents: TypeAlias = Mapping[Any, Bytes] | Iterable[Bytes]

_MOST_TERMS_SHOWN = 6


class Transmission(NamedTuple):
    """One broadcast.

    Attributes
    ----------
    sender : client
        Who sends it.
    coefficients : dict
        The coefficient of each packet in it. The sender holds them all, and none is zero.

    Examples
    --------
    >>> import netrel
    >>> netrel.coding.data_exchange({"ann": ["x", "y"], "bob": ["x"]}).transmissions
    (Transmission(sender='ann', coefficients={'y': 1}),)
    """

    sender: Hashable
    coefficients: dict[Hashable, int]


@dataclass(frozen=True, kw_only=True, repr=False)
class ExchangeSchedule(Result, Displayed):
    """Broadcasts after which every client has every packet, made by `data_exchange`.

    `interval` is for the fewest broadcasts that will do: from `lower_bound` to those of this
    schedule.

    Attributes
    ----------
    transmissions : tuple of Transmission
        Packets that only one client holds go first, uncoded. The order is otherwise free.
    field : Field
        The field of the coefficients.
    lower_bound : int
        No schedule is shorter, linear or not.
    groups : tuple of tuples of clients
        The proof of `lower_bound`, which is the sum of the packets that each group lacks, over one
        less than the number of groups, rounded up.
    method : str
        ``"randomized"`` or ``"deterministic"``.
    seed : int or None
        Repeats a randomized schedule when passed as ``rng``.

    Examples
    --------
    >>> import netrel
    >>> print(netrel.coding.data_exchange([["a", "b"], ["b", "c"]], method="deterministic"))
    transmissions  2
    optimal        proved by the cut-set bound
    field          GF(2)
    method         deterministic
    <BLANKLINE>
    sender  sends
    0       a
    1       c
    """

    transmissions: tuple[Transmission, ...]
    field: Field
    lower_bound: int
    groups: tuple[tuple[Hashable, ...], ...]
    method: str
    seed: int | None
    _holdings: Holdings
    # The transmissions, with clients and packets by position.
    _turns: list[tuple[int, list[tuple[int, int]]]]

    # The schedule works whatever its length.
    converged = True
    warnings = ()

    @property
    def exact(self) -> bool:
        """Whether the schedule is proved to be the shortest."""
        return self.optimal

    @property
    def optimal(self) -> bool:
        """Whether it is proved that no schedule is shorter."""
        return len(self.transmissions) == self.lower_bound

    @property
    def clients(self) -> tuple[Hashable, ...]:
        """The clients, in the order of the holdings."""
        return self._holdings.clients

    @property
    def packets(self) -> tuple[Hashable, ...]:
        """The names of the packets."""
        return self._holdings.packets

    def transmit(
        self, packets: Contents, *, time_limit: float | None = None, threads: int | None = None
    ) -> dict[Hashable, dict[Hashable, bytes]]:
        """Run the schedule, with each client decoding from its own packets and the broadcasts.

        Parameters
        ----------
        packets : mapping or list
            The bytes of each packet, by name or in the order of `packets`, all of one length.
        time_limit, threads : optional
            As for `netrel.reliability`, but with no time limit if left out.

        Returns
        -------
        dict
            For each client, the bytes that it ends with for each packet.

        Examples
        --------
        >>> import netrel
        >>> schedule = netrel.coding.data_exchange([[2, 3], [1, 3], [1, 2]])
        >>> schedule.transmit({1: b"one", 2: b"two", 3: b"six"})[0]
        {1: b'one', 2: b'two', 3: b'six'}
        """
        strings = self._contents(packets)
        decoded = iter(run(self._for_core().transmitter, strings, same_size, time_limit, threads))
        return {
            client: self._joined(number, (strings[packet] for packet in own), decoded)
            for number, (client, own) in enumerate(
                zip(self.clients, self._holdings.held, strict=True)
            )
        }

    def encode(
        self, packets: Contents, *, time_limit: float | None = None, threads: int | None = None
    ) -> list[bytes]:
        """Return the bytes of each transmission.

        Parameters
        ----------
        packets, time_limit, threads
            As for `transmit`.

        Returns
        -------
        list of bytes
            In GF(65536), packets of odd length gain a byte.

        Examples
        --------
        >>> import netrel
        >>> netrel.coding.data_exchange([["x", "y"], ["x"]]).encode({"x": b"old", "y": b"new"})
        [b'new']
        """
        circuit = self._for_core().encoder()
        return run(lambda _: circuit, self._contents(packets), padded_size, time_limit, threads)

    def decode(
        self,
        client: Hashable,
        held: Mapping[Any, Bytes],
        broadcasts: Iterable[Bytes],
        *,
        size: int | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> dict[Hashable, bytes]:
        """Recover every packet at one client.

        Parameters
        ----------
        client : client
            One of `clients`.
        held : mapping
            The bytes of each packet that it had at the start.
        broadcasts : list of bytes
            The bytes of each transmission.
        size : int, optional
            The length of the packets. Left out, it is that of those in `held`, or else of the
            broadcasts.
        time_limit, threads : optional
            As for `transmit`.

        Returns
        -------
        dict
            The bytes of each packet.

        Examples
        --------
        >>> import netrel
        >>> schedule = netrel.coding.data_exchange([["x", "y"], ["x"]])
        >>> schedule.decode(1, {"x": b"old"}, [b"new"])
        {'x': b'old', 'y': b'new'}
        """
        if client not in self.clients:
            raise InputError(
                f"There is no client {brief(client)}.{suggestion(client, self.clients)}"
            )
        number, core = self.clients.index(client), self._for_core()
        names = [self.packets[packet] for packet in self._holdings.held[number]]
        own = equally_long(picked(held, "held", names))
        heard = equally_long(listed(broadcasts, "broadcasts", len(self.transmissions)))
        if own and size not in (None, length_of(own)):
            raise InputError(
                f"size is {brief(size)}, but held has packets of {length_of(own)} bytes."
            )
        if not heard:
            return self._joined(number, own, [])
        coded = length_of(heard)
        if length_of(own) > coded:
            raise InputError(
                f"held has packets of {length_of(own)} bytes, but the broadcasts have {coded}."
            )
        decoded = run(
            lambda limits: core.decoder(number, limits),
            [packet.ljust(coded, b"\0") for packet in own] + heard,
            lambda circuit, _: original_size(circuit, coded, length_of(own) if own else size),
            time_limit,
            threads,
        )
        return self._joined(number, own, decoded)

    def to_records(self) -> list[dict[str, Any]]:
        """Return one dict for each broadcast, ready for a data frame.

        Examples
        --------
        >>> import netrel
        >>> netrel.coding.data_exchange({"a": ["x"], "b": []}).to_records()
        [{'sender': 'a', 'packets': ['x'], 'coefficients': [1]}]
        """
        return [
            {"sender": sender, "packets": list(terms), "coefficients": list(terms.values())}
            for sender, terms in self.transmissions
        ]

    def _figures(self) -> dict[str, Any]:
        return {
            "transmissions": self.to_records(),
            "field_order": self.field.order,
            **self._named("optimal", "lower_bound"),
            "groups": [list(group) for group in self.groups],
        }

    def _has_proof(self) -> bool:
        return True

    def _interval(self, tail: float) -> Interval:
        return Interval(self.lower_bound, len(self.transmissions))

    def _for_core(self) -> _core.coding.Schedule:
        return _core.coding.Schedule(
            len(self.packets), self._holdings.held, self.field.order, self._turns
        )

    def _contents(self, packets: Contents) -> list[bytes]:
        if not isinstance(packets, Mapping):
            return equally_long(listed(packets, "packets", len(self.packets)))
        known = set(self.packets)
        if strangers := [name for name in packets if name not in known]:
            raise InputError(
                f"No client holds {named(strangers)}.{suggestion(strangers[0], known)}"
            )
        return equally_long(picked(packets, "packets", self.packets))

    def _joined(
        self, client: int, own: Iterable[bytes], decoded: Iterable[bytes]
    ) -> dict[Hashable, bytes]:
        """Return a client's packets by name, taking from `decoded` only as many as it lacks."""
        found = dict(zip(self._holdings.held[client], own, strict=True))
        found.update(zip(self._holdings.missing(client), decoded, strict=False))
        return {name: found[packet] for packet, name in enumerate(self.packets)}

    def _summary(self) -> list[tuple[str, str]]:
        proof = f"not proved: the cut-set bound is {self.lower_bound}"
        return [
            ("transmissions", str(len(self.transmissions))),
            ("optimal", "proved by the cut-set bound" if self.optimal else proof),
            ("field", str(self.field)),
            ("method", self.method + ("" if self.seed is None else f" (seed {self.seed})")),
        ]

    def _table(self) -> list[dict[str, Any]]:
        return [{"sender": sender, "sends": _as_sum(terms)} for sender, terms in self.transmissions]


def _as_sum(coefficients: Mapping[Hashable, int]) -> str:
    # A packet named by a number is set apart from its coefficient.
    labels = (name if isinstance(name, str) else f"[{name}]" for name in coefficients)
    terms = [
        label if factor == 1 else f"{factor}*{label}"
        for label, factor in zip(labels, coefficients.values(), strict=True)
    ]
    return " + ".join(terms[:_MOST_TERMS_SHOWN] + ["..."] * (len(terms) > _MOST_TERMS_SHOWN))
