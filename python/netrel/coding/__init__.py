"""Protection by coding: robust multicast and cooperative data exchange."""

from ._code import MulticastCode
from ._exchange import data_exchange
from ._field import Field
from ._multicast import ProtectedRate, protected_rate, robust_multicast
from ._reliability import decoding_reliability
from ._schedule import ExchangeSchedule, Transmission

__all__ = [
    "ExchangeSchedule",
    "Field",
    "MulticastCode",
    "ProtectedRate",
    "Transmission",
    "data_exchange",
    "decoding_reliability",
    "protected_rate",
    "robust_multicast",
]
