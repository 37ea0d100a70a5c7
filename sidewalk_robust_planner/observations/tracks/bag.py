"""ROS 2 bags, in MCAP or SQLite, read with no ROS installed."""

import math
import re
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.matching.params import PoseParams
from sidewalk_robust_planner.observations.tracks.track import Track, poses_of_fixes

_ODOMETRY, _FIX, _TF = "nav_msgs/msg/Odometry", "sensor_msgs/msg/NavSatFix", "tf2_msgs/msg/TFMessage"


def read_bag(path: Path, network: Network, topic: str | None, map_frame: str) -> Track:
    """The poses on `topic`.

    With none named, `Odometry` in the map frame comes first, then `NavSatFix`, then `Odometry` in a frame
    whose parent in the bag's TF is the map frame.
    """
    try:
        with ExitStack() as stack:
            bag = _Bag([stack.enter_context(Reader(part)) for part in _parts(path)], map_frame)
            chosen, frame = _choose(bag, path, topic)
            rows = np.array([_row(at_s, each, frame) for at_s, each in bag.messages(chosen)])
            if frame is not None and frame != map_frame:
                _move(rows, bag.transforms[frame])
    except InputError:
        raise
    except Exception as error:  # rosbags passes on whatever SQLite, YAML and the decompressors raise.
        raise InputError(
            f"{path}: is not a ROS 2 bag, or is damaged ({str(error)[:200] or type(error).__name__}):"
            " if its recorder was killed, try `mcap recover` or `ros2 bag reindex`"
        ) from None
    return Track(f"{path}, topic {chosen}", poses_of_fixes(rows, network.frame) if frame is None else rows)


def _parts(path: Path) -> list[Path]:
    """A recorder writes `metadata.yaml` last, so a robot that was switched off leaves none."""
    if not path.is_dir() or (path / "metadata.yaml").exists():
        return [path]
    if not (parts := [each for each in path.iterdir() if each.suffix in (".mcap", ".db3")]):
        raise InputError(f"{path}: is a folder but no ROS 2 bag: name the bags or track files in it")
    return sorted(parts, key=lambda part: [int(digits) for digits in re.findall(r"\d+", part.stem)])


class _Bag:
    """These types are the same in every distribution, so the bag's own definitions are not needed."""

    def __init__(self, readers: list[Reader], map_frame: str) -> None:
        self.map_frame = map_frame
        self._readers, self._store = readers, get_typestore(Stores.ROS2_JAZZY)
        self.types = {each.topic: each.msgtype for reader in readers for each in reader.connections}

    def messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """With their stamps. Those that the matcher would skip are not decoded, which is the slow part."""
        last_s, finest_s = -math.inf, PoseParams().finest_s
        for reader in self._readers:
            wanted = [each for each in reader.connections if each.topic == topic]
            for _, received_ns, raw in reader.messages(wanted) if wanted else ():
                # The header's stamp follows four bytes that give the byte order.
                seconds, nanoseconds = struct.unpack_from("<iI" if raw[1] & 1 else ">iI", raw, 4)
                at_s = seconds + nanoseconds / 1e9 or received_ns / 1e9
                if not 0 <= at_s - last_s < finest_s:
                    last_s = at_s
                    yield at_s, self._store.deserialize_cdr(raw, self.types[topic])

    @cached_property
    def transforms(self) -> dict[str, list[tuple[float, ...]]]:
        """For each child of the map frame, its time, x, y and yaw there."""
        found, parent = defaultdict(list), self.map_frame.encode() + b"\0"
        for reader in self._readers:
            wanted = [each for each in reader.connections if each.msgtype == _TF]
            for _, _, raw in reader.messages(wanted) if wanted else ():
                message: Any = self._store.deserialize_cdr(raw, _TF) if parent in bytes(raw) else None
                for each in message.transforms if message else ():
                    if each.header.frame_id.lstrip("/") == self.map_frame:
                        stamp, shift, q = (
                            each.header.stamp,
                            each.transform.translation,
                            each.transform.rotation,
                        )
                        yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y**2 + q.z**2))
                        row = stamp.sec + stamp.nanosec / 1e9, shift.x, shift.y, yaw
                        found[each.child_frame_id.lstrip("/")].append(row)
        return dict(found)


def _choose(bag: _Bag, path: Path, named: str | None) -> tuple[str, str | None]:
    """A topic and its frame, which is None for GPS."""
    frames = {
        topic: None if kind == _FIX else first[1].header.frame_id.lstrip("/")
        for topic, kind in bag.types.items()
        if kind in (_ODOMETRY, _FIX) and (first := next(bag.messages(topic), None))
    }
    if named is not None:
        known = ", ".join(map(quoted, frames)) or "none"
        if not (frames := {t: frame for t, frame in frames.items() if t.lstrip("/") == named.lstrip("/")}):
            raise InputError(f"{path}: has no NavSatFix or Odometry on {quoted(named)}: it has {known}")
    if not frames:
        raise InputError(f"{path}: holds no NavSatFix or Odometry messages: record one of them")
    usable = (
        [topic for topic, frame in frames.items() if frame == bag.map_frame]
        or [topic for topic, frame in frames.items() if frame is None]
        or [topic for topic, frame in frames.items() if frame in bag.transforms]
    )
    if not usable:
        topic, frame = next(iter(frames.items()))
        raise InputError(
            f"{path}: {quoted(topic)} is in the frame {quoted(str(frame))}, not {quoted(bag.map_frame)}, and"
            " no transform links them: record /tf or a GPS fix, or name the network's frame with --map-frame"
        )
    if others := ", ".join(map(quoted, usable[1:])):
        warnings.warn(
            f"{path}: took {quoted(usable[0])}, not {others}: choose with --topic", InputWarning, stacklevel=2
        )
    return usable[0], frames[usable[0]]


def _move(rows: Floats, transforms: list[tuple[float, ...]]) -> None:
    """Into the map frame, by the latest transform. Odometry's own error says nothing there."""
    at_s, x, y, yaw = np.array(sorted(transforms)).T
    latest = np.maximum(np.searchsorted(at_s, rows[:, 0], "right") - 1, 0)
    moved = (rows[:, 1] + 1j * rows[:, 2]) * np.exp(1j * yaw[latest]) + (x + 1j * y)[latest]
    rows[:, 1], rows[:, 2], rows[:, 3] = moved.real, moved.imag, 0.0


def _row(at_s: float, message: Any, frame: str | None) -> tuple[float, float, float, float]:
    if frame is None:
        usable, place = message.status.status >= 0, (message.latitude, message.longitude)
        variances_m2 = message.position_covariance[0:5:4]
    else:
        usable, point = message.header.frame_id.lstrip("/") == frame, message.pose.pose.position
        place, variances_m2 = (point.x, point.y), message.pose.covariance[0:8:7]
    accuracy_m = math.sqrt(max(0.0, sum(variances_m2.tolist()) / 2))
    return (at_s, *place, accuracy_m) if usable else (at_s, math.nan, math.nan, 0.0)
