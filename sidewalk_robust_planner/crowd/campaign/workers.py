"""Where tiles are simulated: on this computer's threads, or on a dask.distributed cluster."""

import logging
import os
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import contextmanager

from sidewalk_robust_planner.errors import Error, InputError, InputWarning

MAX_WORKERS = 1024
CONNECT_S = 10


@contextmanager
def executor_for(workers: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Yield an executor, and how many tiles to keep in its hands."""
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"workers must be from 1 to {MAX_WORKERS}, not {workers}")
    if scheduler is not None:
        with _cluster(scheduler) as cluster:
            yield cluster
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    threads = ThreadPoolExecutor(workers or cores)
    try:
        yield threads, 2 * (workers or cores)
    finally:
        threads.shutdown(cancel_futures=True)


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        import distributed
    except ImportError:
        raise InputError('a scheduler needs dask: pip install "dask[distributed]"') from None
    if not address.strip():
        raise InputError("the scheduler's address is empty: give one such as tcp://127.0.0.1:8786")
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f'cannot reach a dask scheduler at "{address}": {error}') from None
    with _quiet("distributed.client"), client:
        threads = sum(client.nthreads().values())
        if not threads:
            warnings.warn(
                f'the scheduler at "{address}" has no workers yet: waiting', InputWarning, stacklevel=2
            )
        try:
            yield client.get_executor(pure=False), max(4 * threads, 64)
        except (CancelledError, distributed.KilledWorker, OSError, ImportError) as error:
            raise Error(f'the cluster at "{address}" failed ({error!r}): run again to resume') from None


@contextmanager
def _quiet(name: str) -> Iterator[None]:
    """dask logs a long traceback for a lost scheduler, which the campaign reports in one line."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
