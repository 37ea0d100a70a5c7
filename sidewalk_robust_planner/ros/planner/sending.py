"""Answers sent from a thread of their own.

rclpy converts a path pose by pose as it sends. For a long route that takes longer than Nav2 waits for a goal
to be accepted, so it must not happen on the executor's thread.
"""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from rclpy.action import ActionServer
from rclpy.node import Node
from rclpy.service import Service
from rclpy.task import Future


class Sender:
    """Sends the answers of the services and actions given to it, in the order that they became ready."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._thread = ThreadPoolExecutor(1)

    def take_over_service(self, service: Service) -> None:
        service.send_response = functools.partial(self._send, service.send_response)

    def take_over_action(self, server: ActionServer) -> None:
        """rclpy has no public way to do this. In a release that drops the hook, it sends as it always did."""

        def send_result(header: Any, finished: Future) -> None:
            # Only the result service is touched, so the server's lock, which goals wait for, is not needed.
            if result := finished.result():
                self._send(server._handle.send_result_response, header, result)

        server._send_result_response = send_result

    def close(self) -> None:
        self._thread.shutdown()

    def _send(self, send: Callable[..., None], *arguments: Any) -> None:
        def attempt() -> None:
            try:
                send(*arguments)
            except Exception as error:
                self._logger.warning(f"an answer could not be sent: {error}")

        self._thread.submit(attempt)
