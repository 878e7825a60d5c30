import pickle

import netrel
import numpy as np
import pytest
from netrel.coding import Field

ORDERS = [2, 4, 16, 256, 65536]


def elements(field, packet):
    if field.order == 65536:
        return np.frombuffer(packet + b"\0" * (len(packet) % 2), "<u2").astype(np.int64)
    bits = field.order.bit_length() - 1
    packed = np.frombuffer(packet, np.uint8).astype(np.int64)
    return (packed[:, None] >> np.arange(0, 8, bits) & field.order - 1).ravel()


def shift_and_add(field, factor, values):
    product = np.zeros_like(values)
    for bit in range(int(factor).bit_length()):
        product ^= values * (factor >> bit & 1)
        values = np.where(values * 2 >= field.order, values * 2 ^ field.polynomial, values * 2)
    return product


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("size", [0, 1, 127, 128, 2177, 40_001])
def test_products_match_long_multiplication(order, size):
    field, rng = Field(order), np.random.default_rng(size)
    matrix = np.vstack([rng.integers(order, size=(3, 3)), [0, 0, 0], [0, 1, 0], [1, 1, 1]])
    packets = [rng.bytes(size) for _ in range(3)]
    for row, result in zip(matrix, field.combine(matrix, packets), strict=True):
        terms = [
            shift_and_add(field, c, elements(field, p)) for c, p in zip(row, packets, strict=True)
        ]
        assert np.array_equal(elements(field, result), np.bitwise_xor.reduce(terms))


def test_many_long_results_keep_their_order_on_any_threads():
    field, packet = Field(65536), b"\x01\x00" * 10_000
    expected = [factor.to_bytes(2, "little") * 10_000 for factor in range(600)]
    for threads in (1, 3):
        assert field.combine(np.arange(600)[:, None], [packet], threads=threads) == expected


def test_any_buffer_is_a_packet():
    packets = [bytearray(b"\1\2"), memoryview(b"\4\0\4")[::2], np.array([8, 8], np.uint8)]
    assert Field(2).combine([[1, 1, 1]], packets) == [b"\x0d\x0e"]


def test_a_field_pickles():
    assert pickle.loads(pickle.dumps(Field(16))) == Field(16) != Field(4)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Field(8), "2, 4, 16, 256 or 65536"),
        (lambda: Field("256"), "whole number"),
        (lambda: Field(4).combine([[4]], [b"a"]), "from 0 to 3"),
        (lambda: Field(4).combine([[0.5]], [b"a"]), "integers"),
        (lambda: Field(4).combine([[1, 1]], [b"a"]), "rows of 1"),
        (lambda: Field(4).combine([[1], [1, 2]], [b"a"]), "same length"),
        (lambda: Field(4).combine([[1, 1]], [b"a", b"bc"]), r"packets\[1\] has 2"),
        (lambda: Field(4).combine([[1]], ["a"]), "must be bytes, not str"),
        (lambda: Field(4).combine([[1]], b"a"), "list of byte strings"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(netrel.InputError, match=message):
        call()
