"""Hazards, and the damage that they do.

A `Hurricane`, `Winds` of your own or a `StormMixture` gives the peak gust at each node. A
`Fragility` turns a gust into a probability of failure, and `network` does so for a whole graph.
"""

from .._model.mixture import NetworkMixture
from ._fragility import Fragility, LoadResistanceFragility, LognormalFragility, TabulatedFragility
from ._hurricane import Hurricane
from ._networks import network
from ._storms import Storm, StormMixture, Winds
from ._track import Track

__all__ = [
    "Fragility",
    "Hurricane",
    "LoadResistanceFragility",
    "LognormalFragility",
    "NetworkMixture",
    "Storm",
    "StormMixture",
    "TabulatedFragility",
    "Track",
    "Winds",
    "network",
]
