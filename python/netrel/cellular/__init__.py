"""Cellular networks, their sites and their calls (Booker 2010).

A `CellularNetwork` joins towers to switches, and each `Site` says how the wind damages one.
`simulate_calls` finds the calls that fail, and `compare_designs` does so for several networks.
"""

from ._calls import compare_designs, simulate_calls
from ._network import CellularNetwork
from ._results import CallResult, DesignComparison, FailedCalls, Share
from ._site import Site

__all__ = [
    "CallResult",
    "CellularNetwork",
    "DesignComparison",
    "FailedCalls",
    "Share",
    "Site",
    "compare_designs",
    "simulate_calls",
]
