"""Draws the README's picture. Run with `make docs`."""

from pathlib import Path

import netrel

graph = netrel.read("topohub:sndlib/nobel-eu")
failure = netrel.cable_failure(
    graph, cuts_per_1000_miles_year=3, repair_hours=14, length="dist", length_unit="km"
)
net = netrel.Network(graph, edge_failure=failure)
ax = netrel.plot.network(
    graph, importance=netrel.importance(net), cut=next(netrel.minimal_cuts(net))
)
ax.figure.savefig(Path(__file__).parents[1] / "docs/nobel-eu.png", dpi=90, bbox_inches="tight")
