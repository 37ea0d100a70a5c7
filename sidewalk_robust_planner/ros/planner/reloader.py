"""Loading the planner's network and model, and taking up new ones while it serves."""

import gc
import os
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.last_stretch import UNCHECKED
from sidewalk_robust_planner.ros.diagnostics import Diagnostics, Level
from sidewalk_robust_planner.ros.parameters import Parameters
from sidewalk_robust_planner.ros.planner.error_codes import NotReady
from sidewalk_robust_planner.ros.planner.snapshot import Snapshot
from sidewalk_robust_planner.ros.planner.workers import Workers

WATCH_PERIOD_S = 0.25
Stamp = tuple[object, ...]


class Reloader:
    """Holds the `snapshot`, and calls `on_change` with the one that a new one replaced."""

    def __init__(
        self,
        node: Node,
        parameters: Parameters,
        diagnostics: Diagnostics,
        on_change: Callable[[Snapshot | None], None],
    ) -> None:
        self._node, self._parameters, self._diagnostics = node, parameters, diagnostics
        self._on_change = on_change
        self.snapshot: Snapshot | None = None
        self.wants_nav2_ids = False
        self._tried: Stamp = ()
        self._loads = 0
        self._missed: list[tuple[str, float, float]] | None = None
        self._workers = Workers(node, threads=1)
        # One load at a time: every callback that starts one belongs to this group.
        self.group = MutuallyExclusiveCallbackGroup()
        node.create_timer(WATCH_PERIOD_S, self._watch, self.group, Clock(clock_type=ClockType.STEADY_TIME))

    def load(self) -> None:
        """Load what the parameters name, before anything is served."""
        self._node.get_logger().info("loading")
        self._tried = self._stamp()
        self._take(self._numbered(self._load(self._parameters.load_network(), self._parameters["model"])))
        # A full collection would walk numba's and the network's objects, and stop every thread for 0.1 s.
        gc.collect()
        gc.freeze()

    def unload(self) -> None:
        before, self.snapshot = self.snapshot, None
        self._on_change(before)
        gc.unfreeze()

    def close(self) -> None:
        self._workers.close()

    def observe(self, name: str, seconds: float, at_s: float) -> None:
        """Give a live time to the model in use, and keep it for one that is loading."""
        if self.snapshot:
            self.snapshot.router.live_filter.observe(self.snapshot.network.index_of(name), seconds, at_s)
            if self._missed is not None:
                self._missed.append((name, seconds, at_s))

    async def change_network(self, path: str) -> None:
        """Serve another network, on free flow if the model is not for it. A failure changes nothing."""
        before, stamp = self.snapshot, self._stamp()
        if before is None:
            raise NotReady("the planner is not configured")
        if not path:
            raise InputError("the graph's path is empty")
        network = await self._workers.run(self._parameters.load_network, path)
        try:
            snapshot, problem = await self._workers.run(self._load, network, self._parameters["model"]), ""
        except InputError as error:
            snapshot, problem = await self._workers.run(self._load, network, ""), str(error)
        snapshot = await self._workers.run(self._numbered, snapshot)
        # A fitted model vouches that the ids mean the same. Those of two Nav2 graphs may agree by chance.
        if (snapshot.model_path and before.model_path) or _same_segments(network, before.network):
            await self._carry_over(before, snapshot)
        if self.snapshot is not before:
            raise NotReady("the planner was reconfigured while the graph was loading")
        self._tried = stamp
        self._take(snapshot)
        if problem:
            self._diagnostics.report("model", "warn", f"routing on free flow: {problem}", loads=self._loads)
        if network.datum and before.network.datum and network.datum != before.network.datum:
            self._diagnostics.report("network", "warn", f"{path}: has another datum, so the map frame moved")
        else:
            self._diagnostics.report("network", "ok", path, segments=len(network.segments))

    async def _watch(self) -> None:
        before, stamp = self.snapshot, self._stamp()
        if before is None or stamp == self._tried:
            return
        self._tried = stamp
        try:
            snapshot = await self._workers.run(self._reload, before)
            await self._carry_over(before, snapshot)
        except Exception as error:
            reason = str(error) if isinstance(error, InputError) else repr(error)
            self._diagnostics.report("model", "error", f"kept the old model: {reason}", loads=self._loads)
            return
        if self.snapshot is before:
            self._take(snapshot)

    async def _carry_over(self, before: Snapshot, snapshot: Snapshot) -> None:
        """Give a new snapshot the live times, also those that arrive meanwhile."""
        live, index = snapshot.router.live_filter, snapshot.network.segment_index
        missed: list[tuple[str, float, float]] = []
        self._missed = missed
        try:
            await self._workers.run(live.carry_over, before.router.live_filter)
        finally:
            self._missed = None
        for name, seconds, at_s in missed:
            if name in index:
                live.observe(index[name], seconds, at_s)

    def _reload(self, before: Snapshot) -> Snapshot:
        snapshot = self._load(before.network, self._parameters["model"])
        method = self._parameters["method"]
        if (problem := snapshot.lacks(method)) and not before.lacks(method):
            raise InputError(f"{snapshot.model_path}: {problem}")
        return replace(snapshot, nav2=before.nav2, why_no_nav2=before.why_no_nav2)

    def _load(self, network: Network, model_path: str) -> Snapshot:
        max_snap_m, frame = self._parameters["max_snap_m"], self._parameters["map_frame"]
        snapshot = Snapshot.load(network, model_path, max_snap_m=max_snap_m, frame=frame)
        snapshot.lacks(self._parameters["method"])
        return snapshot

    def _numbered(self, snapshot: Snapshot) -> Snapshot:
        return snapshot.numbered() if self.wants_nav2_ids else snapshot

    def _take(self, snapshot: Snapshot) -> None:
        before, self.snapshot = self.snapshot, snapshot
        self._loads += 1
        source = snapshot.model_path or "none, so routes are by free flow"
        self._node.get_logger().info(f"{len(snapshot.network.segments)} segments; model: {source}")
        if not snapshot.network.surroundings and (before is None or before.network is not snapshot.network):
            self._node.get_logger().warning(UNCHECKED)
        if problem := snapshot.lacks(self._parameters["method"]):
            self._diagnostics.report("model", "warn", problem, loads=self._loads)
        else:
            self._diagnostics.report("model", "ok", source, loads=self._loads)
        if self.wants_nav2_ids:
            level: Level = "warn" if snapshot.why_no_nav2 else "ok"
            self._diagnostics.report("Nav2 ids", level, snapshot.why_no_nav2 or "they fit")
        self._on_change(before)

    def _stamp(self) -> Stamp:
        """What differs when the `model` parameter changes, or its file is replaced or rewritten."""
        path = self._parameters["model"]
        try:
            status = os.stat(path)  # noqa: PTH116 - Path("") is the current folder
        except (OSError, ValueError):
            return (path,)
        return path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _same_segments(one: Network, other: Network) -> bool:
    return one.segment_ids == other.segment_ids and np.allclose(one.length_m, other.length_m)
