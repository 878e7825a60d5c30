"""The traffic that a backbone loses."""

from .demands import stored_demands
from .loss import traffic_loss
from .options import CutEnumeration, GeneticSearch
from .result import FailureState, TrafficLoss

__all__ = [
    "CutEnumeration",
    "FailureState",
    "GeneticSearch",
    "TrafficLoss",
    "stored_demands",
    "traffic_loss",
]
