"""Simulated drives with known segment times, and GPS errors to lay over them."""

import itertools
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import distances_along

START_S = 1_700_000_000.0


def street(marks_m=(0, 40, 80, 120, 160), crossings=None):
    """Sidewalks `n0, n1, …` and `s0, s1, …`, 12 m apart, with nodes `N0, S0, …` and crossings `x0, …`."""
    positions = {f"{side}{i}": (x, y) for i, x in enumerate(marks_m) for side, y in (("S", 0), ("N", 12))}
    segments = [
        Segment(id=f"{side.lower()}{i}", from_node=f"{side}{i}", to_node=f"{side}{i + 1}", length_m=b - a)
        for side in "SN"
        for i, (a, b) in enumerate(itertools.pairwise(marks_m))
    ]
    segments += [
        Segment(id=f"x{i}", from_node=f"S{i}", to_node=f"N{i}", length_m=12, kind="crossing")
        for i in (range(len(marks_m)) if crossings is None else crossings)
    ]
    return Network(segments, positions=positions, datum=LatLon(60.17, 24.94))


def mixed_street():
    """254 m of `street`, with segments of 3 to 60 m and five crossings."""
    return street(np.cumsum([0, 30, 5, 40, 8, 20, 3, 60, 12, 25, 6, 45]), crossings=[0, 2, 4, 7, 10])


def poses_through(waypoints, rate_hz=10):
    """Rows of time, x and y, moving evenly between `(seconds after START_S, x, y)` waypoints."""
    waypoints = np.array(waypoints, dtype=float)
    at_s = np.arange(waypoints[0, 0], waypoints[-1, 0] + 1e-6, 1 / rate_hz)
    return np.column_stack(
        [START_S + at_s, *(np.interp(at_s, waypoints[:, 0], waypoints[:, i]) for i in (1, 2))]
    )


def gps_error(rng, count, rate_hz, sigma_m=3.0, memory_s=0.0):
    """`sigma_m` on each axis: independent, or a Gauss-Markov process with that correlation time."""
    keep = np.exp(-1 / (rate_hz * memory_s)) if memory_s else 0.0
    shocks = rng.normal(0, sigma_m, (count, 2))
    shocks[1:] *= np.sqrt(1 - keep**2)
    return lfilter([1], [1, -keep], shocks, axis=0)


def random_trip(network, rng, least_m=200):
    """The shortest way between two random nodes: waypoints, and each segment's `(id, entered, left)`.

    The speed differs from segment to segment, and one in ten has a wait.
    """
    import networkx as nx

    graph = nx.DiGraph()
    for index, segment in sorted(enumerate(network.segments), key=lambda item: -item[1].length_m):
        graph.add_edge(segment.from_node, segment.to_node, weight=segment.length_m, index=index)
        if not segment.oneway:
            graph.add_edge(segment.to_node, segment.from_node, weight=segment.length_m, index=index)
    far = []
    while not far:
        lengths_m, paths = nx.single_source_dijkstra(graph, rng.choice(network.node_ids), cutoff=3 * least_m)
        far = [node for node, length_m in lengths_m.items() if length_m >= least_m]
    waypoints, truth, now_s = [], [], 0.0
    for tail, head in itertools.pairwise(paths[rng.choice(far)]):
        index = graph[tail][head]["index"]
        line = network.line(index)[:: 1 if network.segments[index].from_node == tail else -1]
        along_m = distances_along(line)
        halt_m = rng.uniform(0.2, 0.8) * along_m[-1]
        marks_m = np.sort([*along_m, halt_m, halt_m + 1e-6])
        at_s = (
            now_s
            + marks_m / rng.uniform(1.0, 1.45)
            + (marks_m > halt_m) * (rng.random() < 0.1) * rng.uniform(5, 40)
        )
        waypoints += zip(at_s, *(np.interp(marks_m, along_m, axis) for axis in line.T), strict=True)
        truth.append((network.segment_ids[index], START_S + now_s, START_S + at_s[-1]))
        now_s = at_s[-1]
    return waypoints, truth


def logged(matcher, poses):
    """Every time that the poses give."""
    return [time for pose in np.asarray(poses).tolist() for time in matcher.add(*pose)] + matcher.flush()


def score(network, matcher, rng, *, trips, rate_hz, sigma_m, memory_s, hint, least_m=200):
    """The number of segments driven and of times logged, and the error of each time on a driven segment."""
    driven, count, errors_s = 0, 0, []
    for _ in range(trips):
        waypoints, truth = random_trip(network, rng, least_m)
        poses = poses_through(waypoints, rate_hz)
        poses[:, 1:] += gps_error(rng, len(poses), rate_hz, sigma_m, memory_s)
        matcher.pause(True)
        matcher.pause(False)
        matcher.plan([name for name, *_ in truth] if hint else [], None)
        times = logged(matcher, poses)
        true_s = {name: left_s - entered_s for name, entered_s, left_s in truth}
        errors_s += [time.seconds - true_s.pop(time.segment) for time in times if time.segment in true_s]
        driven, count = driven + len(truth), count + len(times)
    return driven, count, np.array(errors_s)


def with_rivals(network, apart_m):
    """Beside every second segment a parallel path, on alternate sides, joined to it at both ends."""
    positions = dict(zip(network.node_ids, network.xy.tolist(), strict=True))
    segments = list(network.segments)
    for index in range(0, len(network.segments), 2):
        segment, line = network.segments[index], network.line(index)
        if not (chord_m := np.hypot(*(line[-1] - line[0]))):
            continue
        line = line + (line[-1] - line[0])[::-1] * (-1, 1) / chord_m * apart_m * (1 if index % 4 else -1)
        ends = {
            f"{segment.id} {end}": node for end, node in (("<", segment.from_node), (">", segment.to_node))
        }
        positions |= dict(zip(ends, line[[0, -1]].tolist(), strict=True))
        first, last = ends
        segments.append(replace(segment, id=f"rival {segment.id}", from_node=first, to_node=last, line=line))
        segments += [
            Segment(id=end, from_node=node, to_node=end, length_m=apart_m) for end, node in ends.items()
        ]
    return Network(segments, positions=positions, datum=network.datum)


def degrees_of(x, y):
    """Latitude and longitude in `street`, by the metres in a degree at 60.17° north on WGS 84."""
    return 60.17 + y / 111_415, 24.94 + x / 55_513


def write_bag(path, storage, topics):
    """A ROS 2 bag. `topics` maps a name to a frame, or None for GPS, and rows of time, x, y and error.

    On `/tf` the last column is the yaw of the frame in the map.
    """
    from rosbags.rosbag2 import StoragePlugin, Writer
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)

    def new(name, *fields):
        return store.types[name.replace("/", "/msg/")](*fields)

    def message(topic, frame, at_s, x, y, error_m=0.0):
        stamp = new("builtin_interfaces/Time", int(at_s), round(at_s % 1 * 1e9))
        header = new("std_msgs/Header", stamp, frame or "gps")
        if topic == "/tf":
            turn = new("geometry_msgs/Quaternion", 0, 0, np.sin(error_m / 2), np.cos(error_m / 2))
            transform = new("geometry_msgs/Transform", new("geometry_msgs/Vector3", x, y, 0), turn)
            header.frame_id = "map"
            return new(
                "tf2_msgs/TFMessage", [new("geometry_msgs/TransformStamped", header, frame, transform)]
            )
        if frame is None:
            status = new("sensor_msgs/NavSatStatus", -1 if error_m < 0 else 0, 1)
            covariance = np.eye(3).ravel() * error_m**2
            return new("sensor_msgs/NavSatFix", header, status, *degrees_of(x, y), 0.0, covariance, 2)
        covariance, still = np.eye(6).ravel() * error_m**2, new("geometry_msgs/Vector3", 0, 0, 0)
        parts = new("geometry_msgs/Point", x, y, 0), new("geometry_msgs/Quaternion", 0, 0, 0, 1)
        pose = new("geometry_msgs/PoseWithCovariance", new("geometry_msgs/Pose", *parts), covariance)
        twist = new("geometry_msgs/TwistWithCovariance", new("geometry_msgs/Twist", still, still), covariance)
        return new("nav_msgs/Odometry", header, "base_link", pose, twist)

    with Writer(path, version=8, storage_plugin=StoragePlugin[storage]) as bag:
        for topic, (frame, rows) in topics.items():
            kind = "sensor_msgs/msg/NavSatFix" if frame is None else "nav_msgs/msg/Odometry"
            kind = "tf2_msgs/msg/TFMessage" if topic == "/tf" else kind
            connection = bag.add_connection(topic, kind, typestore=store)
            for row in np.asarray(rows).tolist():
                bag.write(
                    connection, round(row[0] * 1e9), store.serialize_cdr(message(topic, frame, *row), kind)
                )
    return path
