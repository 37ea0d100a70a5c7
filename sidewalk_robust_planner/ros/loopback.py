"""A private ROS graph on this computer, for the demo, the benchmarks and the tests."""

import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import rclpy
import yaml
from ament_index_python.packages import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.task import Future

from sidewalk_robust_planner.ros.qos import RELIABLE

PACKAGE = "sidewalk_robust_planner"
# ROS's domain_coordinator reserves domain d by holding this port plus d.
FIRST_PORT = 22119
DOMAINS = range(20, 102)
# Each of these could send discovery to another computer.
OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


def confine() -> tuple[int, socket.socket]:
    """Keep this process and its children on loopback, in a free domain that the socket reserves."""
    for name in OUTWARD:
        os.environ.pop(name, None)
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    reservation = socket.socket()
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        with suppress(OSError):
            reservation.bind(("127.0.0.1", FIRST_PORT + domain))
            os.environ["ROS_DOMAIN_ID"] = str(domain)
            return domain, reservation
    reservation.close()
    raise RuntimeError("every ROS domain is in use")


class Program:
    """A node in a process of its own. With `group`, stopping it also stops the processes that it started."""

    def __init__(
        self, command: Sequence[str], log: Path, environment: Mapping[str, str], *, group: bool = False
    ) -> None:
        self._log, self._group = log, group
        self.stopped = False
        if shutil.which("setpriv"):
            # The node then ends with this process, even one that is killed.
            command = ["setpriv", "--pdeathsig", "TERM", *command]
        with log.open("w") as output:
            self.process = subprocess.Popen(
                command,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=group,
            )

    @property
    def output(self) -> str:
        return self._log.read_text(errors="replace")

    def stop(self, how: signal.Signals = signal.SIGINT) -> int:
        """Signal the process, and return its exit status."""
        self.stopped = True
        self._signal(how)
        try:
            return self.process.wait(30)
        except subprocess.TimeoutExpired:
            self._signal(signal.SIGKILL)
            return self.process.wait()

    def _signal(self, how: signal.Signals) -> None:
        if self._group and self.process.poll() is None:
            os.killpg(self.process.pid, how)
        else:
            self.process.send_signal(how)


class Loopback:
    """Starts nodes and talks to them through its own `node`, which spins only while a method waits.

    Given the `domain` of one in another process, it joins that graph.
    """

    def __init__(self, domain: int | None = None) -> None:
        free, self._reservation = confine()
        self.domain = free if domain is None else domain
        self._folder = tempfile.TemporaryDirectory(prefix="sidewalk-ros-")
        os.environ["ROS_LOG_DIR"] = self._folder.name
        self._context = rclpy.Context()
        self._context.init(args=[], domain_id=self.domain)
        self.node = rclpy.create_node("client", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._programs: list[Program] = []
        self._clients: dict[str, Any] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for program in self._programs:
            program.process.send_signal(signal.SIGINT)
        for program in self._programs:
            program.stop()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        self._reservation.close()
        self._folder.cleanup()

    def start(
        self,
        executable: str,
        parameters: Mapping[str, object],
        *,
        remap: Mapping[str, str] | None = None,
        environment: Mapping[str, str] | None = None,
    ) -> Program:
        """Run an installed node. Remapping `__node` renames it, and `__ns` gives it a namespace."""
        stem = Path(self._folder.name) / f"{len(self._programs)}-{executable}"
        values = {
            name: str(value) if isinstance(value, Path) else value for name, value in parameters.items()
        }
        settings = stem.with_suffix(".yaml")
        settings.write_text(yaml.safe_dump({"/**": {"ros__parameters": values}}, width=1e9))
        command = [sys.executable, f"{get_package_prefix(PACKAGE)}/lib/{PACKAGE}/{executable}", "--ros-args"]
        command += ["--params-file", str(settings)] if values else []
        for old, new in (remap or {}).items():
            command += ["--remap", f"{old}:={new}"]
        variables = {**os.environ, "ROS_DOMAIN_ID": str(self.domain), "ROS_LOG_DIR": self._folder.name}
        self._programs.append(
            Program(command, stem.with_suffix(".txt"), {**variables, **(environment or {})})
        )
        return self._programs[-1]

    def wait_for(self, condition: Callable[[], Any], timeout_s: float = 240.0) -> Any:
        """Spin until `condition` returns something true, and return that. A node that dies ends the wait."""
        deadline = time.monotonic() + timeout_s
        while not (found := condition()):
            running = [program for program in self._programs if not program.stopped]
            for program in running:
                if program.process.poll() is not None and not condition():
                    program.stopped = True
                    raise RuntimeError(
                        f"a node ended with status {program.process.poll()}:\n{program.output}"
                    )
            if time.monotonic() > deadline:
                logs = "".join(program.output[-2000:] for program in running)
                raise TimeoutError(f"nothing after {timeout_s:g} s. The nodes logged:\n{logs}")
            self._executor.spin_once(timeout_sec=0.05)
        return found

    def spin_for(self, seconds: float) -> None:
        until = time.monotonic() + seconds
        self.wait_for(lambda: time.monotonic() >= until, seconds + 1)

    def result(self, future: Future, timeout_s: float = 240.0) -> Any:
        self.wait_for(future.done, timeout_s)
        return future.result()

    def client(self, kind: Any, name: str) -> Any:
        """A client of a service, once that is there."""
        if name not in self._clients:
            # Every client of a service receives the others' answers too, and with the default depth of 10
            # they can push out its own before it is read.
            self._clients[name] = self.node.create_client(kind, name, qos_profile=RELIABLE)
        self.wait_for(self._clients[name].service_is_ready)
        return self._clients[name]

    def call(self, kind: Any, name: str, **fields: object) -> Any:
        """Call a service with a request of these fields."""
        return self.result(self.client(kind, name).call_async(kind.Request(**fields)))

    def listen(self, kind: Any, topic: str, qos: QoSProfile = RELIABLE) -> list[Any]:
        """A list that grows with each message on a topic."""
        messages: list[Any] = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, kind: Any, topic: str, qos: QoSProfile = RELIABLE) -> Any:
        """A publisher, once a node listens to it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait_for(publisher.get_subscription_count)
        return publisher
