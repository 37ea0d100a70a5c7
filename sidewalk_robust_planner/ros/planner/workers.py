"""Long work on other threads, so that the executor's one thread stays free for poses and the heartbeat."""

import concurrent.futures
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

from rclpy.node import Node
from rclpy.task import Future

Result = TypeVar("Result")


class Workers:
    """A pool of threads whose results a callback can await. They start their jobs in the order given."""

    def __init__(self, node: Node, threads: int) -> None:
        self._pool = concurrent.futures.ThreadPoolExecutor(threads)
        self._finished: deque[Future] = deque()
        self._wake = node.create_guard_condition(self._resume)

    async def run(self, job: Callable[..., Result], *arguments: Any) -> Result:
        finished = Future()
        work = self._pool.submit(job, *arguments)
        work.add_done_callback(lambda _: self._finish(finished))
        await finished
        return work.result()

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _finish(self, finished: Future) -> None:
        self._finished.append(finished)
        self._wake.trigger()

    def _resume(self) -> None:
        # rclpy's futures are completed on the executor's own thread, which is safe in every release.
        while self._finished:
            self._finished.popleft().set_result(None)
