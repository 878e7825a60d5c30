"""How often is a pan-European fibre backbone split? Run with `make demo`."""

import netrel

MINUTES_PER_YEAR = 525_600

graph = netrel.read("topohub:sndlib/nobel-eu")
# Booker's (2010) figures for long-haul fibre.
failure = netrel.cable_failure(
    graph, cuts_per_1000_miles_year=3, repair_hours=14, length="dist", length_unit="km"
)
net = netrel.Network(graph, edge_failure=failure)
print(f"nobel-eu: {len(net.nodes)} cities and {len(net.edges)} links\n")

whole = netrel.reliability(net)
print(f"All cities connected\n{whole}\n")

print("Minutes of outage a year")
for question, result in {
    "any city cut off": whole,
    "Dublin to Athens": netrel.reliability(net, ["Dublin", "Athens"]),
    "the same, while Rome-Athens is down": netrel.reliability(
        net.given(failed_edges=[("Rome", "Athens")]), ["Dublin", "Athens"]
    ),
    "any city cut off from both London and Frankfurt": netrel.reliability(
        net, sources=["London", "Frankfurt"]
    ),
    "Madrid to Warsaw within 7 hops": netrel.reliability(net, ["Madrid", "Warsaw"], max_hops=7),
}.items():
    print(f"{result.unreliability * MINUTES_PER_YEAR:10.1f}  {question}")
