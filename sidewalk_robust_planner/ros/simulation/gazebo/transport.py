"""Gazebo's topics and services, over its Python bindings."""

import importlib
import os
from collections.abc import Callable
from typing import Any

from sidewalk_robust_planner.errors import Error

# Jetty and later, Ionic, Harmonic.
_BINDINGS = (("gz.transport", "gz.msgs"), ("gz.transport14", "gz.msgs11"), ("gz.transport13", "gz.msgs10"))


class Transport:
    """A gz-transport node. Kinds of message go by name, such as `Pose_V`.

    Raises Error, with the cause, if the bindings do not load.
    """

    def __init__(self) -> None:
        # Left to itself, Gazebo announces its topics to the whole network.
        os.environ.setdefault("GZ_IP", "127.0.0.1")
        self._topics: list[str] = []
        causes = []
        for transport, self._messages in _BINDINGS:
            try:
                module = importlib.import_module(transport)
                self.kind("Boolean")
                self._node = module.Node()
                return
            except Exception as error:  # A protobuf of the wrong version raises errors of its own.
                if not (isinstance(error, ModuleNotFoundError) and error.name in ("gz", transport)):
                    causes.append(f"{transport}: {type(error).__name__}: {error}")
        if causes:
            raise Error(f"Gazebo's Python bindings are installed but do not load: {'; '.join(causes)}")
        raise Error(
            "Gazebo's Python bindings are missing: for Harmonic, install python3-gz-transport13 and "
            "python3-gz-msgs10 (see docs/gazebo.md)"
        )

    @property
    def partition(self) -> str:
        """For messages: Gazebo and its clients must share this."""
        return f"GZ_PARTITION={os.environ.get('GZ_PARTITION', '')} and GZ_IP={os.environ['GZ_IP']}"

    def kind(self, name: str) -> Any:
        """The class of a message."""
        file = _FILES.get(name, name.lower())
        return getattr(importlib.import_module(f"{self._messages}.{file}_pb2"), name)

    def subscribe(self, kind: str, topic: str, callback: Callable[[Any], None]) -> None:
        """The callbacks run on one thread of the transport's, until `close`."""
        self._node.subscribe(self.kind(kind), topic, callback)
        self._topics.append(topic)

    def advertise(self, kind: str, topic: str) -> Any:
        return self._node.advertise(topic, self.kind(kind))

    def request(self, service: str, message: Any, timeout_s: float) -> bool:
        """Whether Gazebo answered in time, and with yes."""
        answered, reply = self._node.request(
            service, message, type(message), self.kind("Boolean"), round(1000 * timeout_s)
        )
        return bool(answered and reply.data)

    def close(self) -> None:
        """A callback into an interpreter that is ending would crash it."""
        while self._topics:
            self._node.unsubscribe(self._topics.pop())


_FILES = {
    "EntityFactory_V": "entity_factory_v",
    "WorldControl": "world_control",
    "WorldStatistics": "world_stats",
}
