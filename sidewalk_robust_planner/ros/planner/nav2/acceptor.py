"""A small process that accepts the planner's goals, and does nothing else.

Nav2's tree waits 20 ms for a goal to be accepted. In the planner's own interpreter, sending one path of 2 km
takes three times that, and a search or a load may hold it too. So this process serves each action's
`send_goal`, and passes the goals on. It imports only rclpy and the actions' types.
"""

import gc
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection, Pipe
from typing import Any, NamedTuple

import rclpy
from builtin_interfaces.msg import Time
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from sidewalk_robust_planner.errors import Error
from sidewalk_robust_planner.ros.qos import RELIABLE


class Orders(NamedTuple):
    accepting: bool
    simulated_time: Time | None
    """The planner's clock. Following `/clock` itself would keep the acceptor busy."""


class AcceptedGoal(NamedTuple):
    action: str
    request: Any
    stamp: Time


class Acceptor:
    """The planner's end. `take` is called with each goal, on the executor's thread."""

    def __init__(self, node: Node, actions: Mapping[str, Any], take: Callable[[AcceptedGoal], None]) -> None:
        self._node, self._actions, self._take = node, actions, take
        self._accepting = self._closed = False
        self._collected = threading.Event()
        self._wake = node.create_guard_condition(self.collect)
        self._start()

    def open(self, *, accepting: bool) -> None:
        """Offer the actions, and return when they are there."""
        self._accepting = accepting
        try:
            self._line.send(self._orders())
            self._line.recv()
        except (EOFError, OSError):
            raise Error("the process that accepts goals did not start: its output is above") from None
        threading.Thread(target=self._watch, args=[self._line], daemon=True).start()

    def order(self, *, accepting: bool) -> None:
        """Have every later goal accepted, or rejected."""
        self._accepting = accepting
        with suppress(OSError):  # `collect` starts another.
            self._line.send(self._orders())

    def collect(self) -> None:
        """Take every goal whose client may have heard that it is accepted."""
        try:
            while not self._closed and self._line.poll():
                self._take(self._line.recv())
        except (EOFError, OSError):
            status = self._process.wait()
            self._node.get_logger().error(
                f"the process that accepts goals ended ({status}): starting another"
            )
            self._line.close()
            self._start()
            self.open(accepting=self._accepting)
        finally:
            self._collected.set()

    def close(self) -> None:
        self._closed = True
        with suppress(OSError):
            self._line.send(None)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self._process.kill()

    def _start(self) -> None:
        self._line, theirs = Pipe()
        # In a group of its own, since Ctrl-C is for the planner. It ends when the planner does, in any way.
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-c",
                f"import {__name__} as a; a.serve({theirs.fileno()})",
                *sys.argv[1:],
            ],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            process_group=0,
        )
        theirs.close()
        services = {
            name: (kind, self._node.resolve_service_name(f"{name}/_action/send_goal"))
            for name, kind in self._actions.items()
        }
        self._line.send((f"_{self._node.get_name()}_acceptor", self._node.get_namespace(), services))

    def _orders(self) -> Orders:
        simulated = self._node.get_parameter("use_sim_time").value
        return Orders(self._accepting, self._node.get_clock().now().to_msg() if simulated else None)

    def _watch(self, line: Connection) -> None:
        with suppress(OSError):
            while line.poll(None) and not self._closed:
                self._collected.clear()
                self._wake.trigger()
                self._collected.wait()


class _Desk:
    """The acceptor's own end."""

    def __init__(self, node: Node, planner: Connection) -> None:
        self._node, self._planner = node, planner
        self._orders: Orders = planner.recv()

    def read_orders(self) -> None:
        while self._planner.poll():
            self._orders = self._planner.recv()
            if self._orders is None:
                raise EOFError

    def answer(self, action: str, request: Any, response: Any) -> Any:
        self.read_orders()
        if self._orders.accepting:
            response.accepted = True
            response.stamp = self._orders.simulated_time or self._node.get_clock().now().to_msg()
            # Before the answer, so that the planner has the goal when it is asked for the result.
            self._planner.send(AcceptedGoal(action, request, response.stamp))
        return response


def serve(descriptor: int) -> None:
    """The process's main function. It has the planner's ROS arguments, for the enclave and the logging."""
    planner = Connection(descriptor)
    with suppress(EOFError, ConnectionError):
        name, namespace, services = planner.recv()
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        try:
            quiet = {"use_global_arguments": False, "start_parameter_services": False, "enable_rosout": False}
            node, executor = Node(name, namespace=namespace, **quiet), SingleThreadedExecutor()
            desk = _Desk(node, planner)
            for action, (kind, service) in services.items():
                answer = partial(desk.answer, action)
                node.create_service(kind.Impl.SendGoalService, service, answer, qos_profile=RELIABLE)
            executor.add_node(node)
            gc.freeze()
            planner.send(True)
            while True:
                executor.spin_once(timeout_sec=0.2)
                desk.read_orders()
        finally:
            rclpy.try_shutdown()
