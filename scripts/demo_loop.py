"""The whole loop over DDS: the robot meets a crowd that the model lacks, and then avoids it."""

import math
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from demo_example import Example
from demo_nodes import Nodes
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from sidewalk_robust_planner.msg import Route, SegmentTime

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.ros.conversions import seconds_of, set_pose
from sidewalk_robust_planner.ros.qos import LATCHED

# The sidewalk below the cathedral's steps, and a door a few metres past each of its ends.
SIDEWALK = "w33084990:309712805-309712811"
DOORS = srp.LatLon(60.169823, 24.951040), srp.LatLon(60.169858, 24.952380)
PEOPLE_PER_DAY = 30_000
"""Known to the crowd simulator alone. The model was simulated with the map's estimate, about 1,400."""
START_TIME = "2025-06-13T12:00"
SPEEDUP = 30.0
MOST_TRIPS = 5


@dataclass(frozen=True, kw_only=True, eq=False)
class Trip:
    """`track` has rows of simulated time, x and y, from the robot's odometry once it sets off."""

    route: Route
    track: Floats
    wall_s: float

    @property
    def seconds(self) -> float:
        return float(self.track[-1, 0] - self.track[0, 0])


class Lesson(NamedTuple):
    """What the logger stored for the sidewalk, and the model's mean for it before and after the refit."""

    logged: SegmentTime
    before_s: float
    after_s: float


class Loop:
    """The four nodes. The log and the refitted model lie in `folder`, so the example stays as it is."""

    def __init__(self, nodes: Nodes, example: Example, folder: Path) -> None:
        self._nodes, self._network = nodes, srp.load_network(example.network)
        self.log, self._model = folder / "trips.sqlite", folder / "district.model"
        shutil.copy(example.model, self._model)
        counts = folder / "counts.csv"
        counts.write_text(f"segment,pedestrians_per_day\n{SIDEWALK},{PEOPLE_PER_DAY}\n")

        ros, shared = nodes.ros, {"network": example.network, "use_sim_time": True}
        self._odometry = ros.listen(Odometry, "odom")
        self._routes = ros.listen(Route, "route", LATCHED)
        self._times = ros.listen(SegmentTime, "segment_times")
        # The planner would also dodge a jam on one fresh time. Deaf to those, it learns by the refit alone.
        ros.start("global_planner", {**shared, "model": self._model}, remap={"segment_times": "unheard"})
        ros.start("segment_logger", {**shared, "log": self.log, "prior": example.times, "model": self._model})
        ros.start("sim_robot", {**shared, "start": f"{DOORS[0].lat},{DOORS[0].lon}"})
        nodes.wait_until("global_planner: state", "active")
        nodes.wait_until("segment_logger: log", "writable")
        # Last, so that the afternoon does not pass while the others load.
        crowd = {"counts": counts, "start_time": START_TIME, "radius_m": 25.0, "rate_hz": 5.0}
        ros.start("crowd_simulator", {**shared, **crowd, "speedup": SPEEDUP, "lockstep": True})
        self._goals = ros.publisher(PoseStamped, "goal_pose")
        nodes.wait_until("segment_logger: matching", "on the network")

    def run(self) -> Iterator[Trip | Lesson]:
        """Drive to and fro, with a refit after each trip along the sidewalk, until a route avoids it."""
        for number in range(1, MOST_TRIPS + 1):
            yield (trip := self._drive(DOORS[number % 2]))
            if SIDEWALK in trip.route.segments:
                yield self._learn()
            elif number > 1:
                return
            else:
                raise RuntimeError(
                    "the first route already avoids the sidewalk, so there is nothing to learn"
                )
        raise RuntimeError(f"after {MOST_TRIPS} trips the planner still takes the busy sidewalk")

    def _drive(self, door: srp.LatLon) -> Trip:
        x, y = self._network.frame.to_xy(door.lat, door.lon).tolist()
        goal = PoseStamped()
        goal.header.frame_id = "map"
        set_pose(goal.pose, x, y, 0.0)
        for messages in (self._routes, self._times, self._odometry):
            messages.clear()
        self._nodes.wait_for("the robot's odometry", lambda: self._odometry)
        started = time.monotonic()
        self._goals.publish(goal)
        route = self._nodes.wait_for("a route", lambda: self._routes)[-1]
        self._nodes.wait_for(
            "the robot to arrive", lambda: math.dist(_row(self._odometry[-1])[1:], (x, y)) < 1
        )
        track = np.array([_row(message) for message in self._odometry])
        # The clock races on while the robot stands and waits for its route, which is no part of the drive.
        set_off = np.argmax((track[:, 1:] != track[0, 1:]).any(axis=1)) - 1
        return Trip(route=route, track=track[set_off:], wall_s=time.monotonic() - started)

    def _learn(self) -> Lesson:
        nodes = self._nodes
        logged = nodes.wait_for(
            "the logger's time",
            lambda: next((each for each in self._times if each.segment == SIDEWALK), None),
        )
        before_s = self._believed_s()
        nodes.refit()
        return Lesson(logged, before_s, self._believed_s())

    def _believed_s(self) -> float:
        model = srp.load_model(self._model)
        return float(model.scenarios.mean_s[model.segment_ids.index(SIDEWALK)])


def _row(odometry: Odometry) -> tuple[float, float, float]:
    position = odometry.pose.pose.position
    return seconds_of(odometry.header.stamp), position.x, position.y
