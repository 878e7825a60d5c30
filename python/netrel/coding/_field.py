"""The finite fields that codes work in."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._checks import whole
from .._errors import InputError
from ._packets import Bytes, equally_long, listed, padded_size, run


@dataclass(frozen=True)
class Field:
    """The finite field with 2, 4, 16, 256 or 65536 elements.

    An element is an integer whose bits are the coefficients of a polynomial. A byte holds several
    elements of a small field, and an element of the largest takes two bytes, low byte first.

    Parameters
    ----------
    order : int
        The number of elements.

    Examples
    --------
    >>> from netrel.coding import Field
    >>> Field(256).order, hex(Field(256).polynomial)
    (256, '0x11d')
    """

    order: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "order", whole(self.order, "order", 2))
        _core.coding.field_polynomial(self.order)

    @property
    def polynomial(self) -> int:
        """The field's Conway polynomial, with its constant term in the lowest bit."""
        return _core.coding.field_polynomial(self.order)

    def combine(
        self,
        matrix: ArrayLike,
        packets: Iterable[Bytes],
        *,
        time_limit: float | None = None,
        threads: int | None = None,
    ) -> list[bytes]:
        r"""Multiply a matrix by a column of packets.

        Parameters
        ----------
        matrix : two-dimensional array of int
            One row for each result, and one column for each packet.
        packets : list of bytes
            All of one length. In the largest field an odd length gains a byte.
        time_limit, threads : optional
            As for `netrel.reliability`, but with no time limit if left out.

        Returns
        -------
        list of bytes

        Examples
        --------
        >>> from netrel.coding import Field
        >>> Field(256).combine([[1, 1], [2, 0]], [b"\x01\x80", b"\x03\x01"])
        [b'\x02\x81', b'\x02\x1d']
        """
        strings = equally_long(listed(packets, "packets"))
        try:
            table = np.asarray(matrix)
        except ValueError:
            raise InputError("The rows of matrix must have the same length.") from None
        if table.ndim != 2 or table.shape[1] != len(strings):
            raise InputError(
                f"matrix needs rows of {len(strings)} entries, one for each packet, but has the "
                f"shape {table.shape}."
            )
        if table.size and (
            table.dtype.kind not in "iu" or table.min() < 0 or table.max() >= self.order
        ):
            raise InputError(f"The entries of matrix must be integers from 0 to {self.order - 1}.")
        circuit = _core.coding.product(self.order, len(strings), table.tolist())
        return run(lambda _: circuit, strings, padded_size, time_limit, threads)

    def __str__(self) -> str:
        return f"GF({self.order})"
