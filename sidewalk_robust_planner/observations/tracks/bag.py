"""ROS 2 bags, in MCAP or SQLite, read with no ROS installed."""

import math
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_typestore

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.matching.params import PoseParams
from sidewalk_robust_planner.observations.tracks.track import Track, poses_of_fixes

_ODOMETRY, _FIX = "nav_msgs/msg/Odometry", "sensor_msgs/msg/NavSatFix"


def read_bag(path: Path, network: Network, topic: str | None, map_frame: str) -> Track:
    """The poses on `topic`. With none named, `Odometry` in the map frame comes before `NavSatFix`."""
    try:
        with ExitStack() as stack:
            bag = _Bag([stack.enter_context(Reader(part)) for part in _parts(path)])
            chosen = _choose(bag, path, topic, map_frame)
            rows = np.array([_row(at_s, each, map_frame) for at_s, each in bag.messages(chosen)]).reshape(
                -1, 4
            )
    except InputError:
        raise
    except Exception as error:  # rosbags passes on whatever SQLite, YAML and the decompressors raise.
        raise InputError(
            f"{path}: is not a ROS 2 bag, or is damaged ({str(error)[:200] or type(error).__name__}): if its recorder was killed,"
            " try `mcap recover` or `ros2 bag reindex`"
        ) from None
    is_fix = bag.types[chosen] == _FIX
    return Track(f"{path}, topic {chosen}", poses_of_fixes(rows, network.frame) if is_fix else rows)


def _parts(path: Path) -> list[Path]:
    """A recorder writes `metadata.yaml` last, so a robot that was switched off leaves none."""
    if not path.is_dir() or (path / "metadata.yaml").exists():
        return [path]
    if not (parts := [each for each in path.iterdir() if each.suffix in (".mcap", ".db3")]):
        raise InputError(f"{path}: is a folder but no ROS 2 bag: name the bags or track files in it")
    return sorted(parts, key=lambda part: [int(digits) for digits in re.findall(r"\d+", part.stem)])


class _Bag:
    """The two types are the same in every distribution, so the bag's own definitions are not needed."""

    def __init__(self, readers: list[Reader]) -> None:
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


def _choose(bag: _Bag, path: Path, named: str | None, map_frame: str) -> str:
    topics = [topic for topic, kind in bag.types.items() if kind in (_ODOMETRY, _FIX)]
    firsts = {topic: first[1] for topic in topics if (first := next(bag.messages(topic), None))}
    if named is not None:
        known = ", ".join(map(quoted, firsts)) or "none"
        if not (firsts := {t: first for t, first in firsts.items() if t.lstrip("/") == named.lstrip("/")}):
            raise InputError(f"{path}: has no NavSatFix or Odometry on {quoted(named)}: it has {known}")
    if not firsts:
        raise InputError(f"{path}: holds no NavSatFix or Odometry messages: record one of them")
    frames = {
        t: first.header.frame_id.lstrip("/") for t, first in firsts.items() if bag.types[t] == _ODOMETRY
    }
    usable = [topic for topic, frame in frames.items() if frame == map_frame]
    if not (usable := usable or [topic for topic in firsts if topic not in frames]):
        topic, frame = next(iter(frames.items()))
        raise InputError(
            f"{path}: {quoted(topic)} is in the frame {quoted(frame)}, not {quoted(map_frame)}: record poses"
            " in the map frame or a GPS fix, or pass --map-frame if that frame is the network's"
        )
    if len(usable) > 1:
        note = (
            f"{path}: took {quoted(usable[0])}, not {', '.join(map(quoted, usable[1:]))}: choose with --topic"
        )
        warnings.warn(note, InputWarning, stacklevel=2)
    return usable[0]


def _row(at_s: float, message: Any, map_frame: str) -> tuple[float, float, float, float]:
    if message.__msgtype__ == _FIX:
        usable, place = message.status.status >= 0, (message.latitude, message.longitude)
        variances_m2 = message.position_covariance[[0, 4]] * bool(message.position_covariance_type)
    else:
        usable, point = message.header.frame_id.lstrip("/") == map_frame, message.pose.pose.position
        place, variances_m2 = (point.x, point.y), message.pose.covariance[0:8:7]
    accuracy_m = math.sqrt(max(0.0, *variances_m2.tolist()))
    return (at_s, *place, accuracy_m) if usable else (at_s, math.nan, math.nan, 0.0)
