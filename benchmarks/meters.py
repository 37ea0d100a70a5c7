"""The measures that several benchmarks take."""

import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from sidewalk_robust_planner.network.graph import Network

Result = TypeVar("Result")


def cpu_s(work: Callable[[], object], repeats: int = 1) -> float:
    """The mean CPU seconds of one call."""
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def peak_mb() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def alone(job: Callable[..., Result], *arguments: Any) -> Result:
    """Run a job in a fresh process, so that one's peak memory stays out of the next."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def dijkstra_s(network: "Network", starts: Iterable[str]) -> float:
    """The median time of scipy's Dijkstra from one node, on a matrix built beforehand."""
    import numpy as np
    from scipy.sparse import csgraph, csr_matrix

    back, size = ~network.oneway, len(network.node_ids)
    ends = np.r_[network.tails, network.heads[back]], np.r_[network.heads, network.tails[back]]
    graph = csr_matrix((np.r_[network.length_m, network.length_m[back]], ends), shape=(size, size))
    times_s = []
    for node in starts:
        start = time.perf_counter()
        csgraph.dijkstra(graph, indices=network.node_index[node], return_predecessors=True)
        times_s.append(time.perf_counter() - start)
    return statistics.median(times_s)
