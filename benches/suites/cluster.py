"""One long run on a local Dask cluster."""

import time

import netrel
from distributed import Client, LocalCluster

from .graphs import grid
from .measure import duration, heading, ratio, row

ROUNDS = 2


def seconds_on(workers: int) -> tuple[float, netrel.ReliabilityResult]:
    net = netrel.Network(grid(30), edge_failure=0.1)
    options = {"threads_per_worker": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
        began = time.perf_counter()
        result = netrel.reliability(
            net, method="bitstream", samples=3e8, time_limit=None, rng=1, executor=client
        )
        return time.perf_counter() - began, result


def main() -> None:
    heading("3e8 samples of a 30x30 grid on Dask", "one worker", "two", "ratio", "same result")
    runs = [[seconds_on(workers) for workers in (1, 2)] for _ in range(ROUNDS)]
    one, two = (min(seconds for seconds, _ in own) for own in zip(*runs, strict=True))
    row(duration(one), duration(two), ratio(one / two), runs[0][0][1] == runs[0][1][1])
