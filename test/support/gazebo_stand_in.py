"""A stand-in for Gazebo Harmonic's Python bindings, with the names and signatures of the real ones.

It appends each request to the file `GZ_STAND_IN_LOG`, unless one of that name with the suffix .down exists.
"""

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path


@dataclass(slots=True)
class Vector3d:
    x: float = 0.0
    y: float = 0.0
    z: float = 0.0


@dataclass(slots=True)
class Quaternion(Vector3d):
    w: float = 0.0


@dataclass(slots=True)
class Pose:
    name: str
    position: Vector3d = field(default_factory=Vector3d)
    orientation: Quaternion = field(default_factory=Quaternion)


class Poses(list):
    def add(self, **fields):
        self.append(Pose(**fields))
        return self[-1]


@dataclass(slots=True)
class Pose_V:  # noqa: N801 - Gazebo's name
    pose: Poses = field(default_factory=Poses)


@dataclass(slots=True)
class Boolean:
    data: bool = False


class Node:
    def request(self, service, request, request_type, response_type, timeout):
        assert (type(request), request_type, response_type, type(timeout)) == (Pose_V, Pose_V, Boolean, int)
        log = Path(os.environ["GZ_STAND_IN_LOG"])
        if log.with_suffix(".down").exists():
            return False, Boolean()
        with log.open("a") as file:
            file.write(
                json.dumps({"service": service, "poses": [asdict(pose) for pose in request.pose]}) + "\n"
            )
        return True, Boolean(True)


def install(folder):
    """Lay out a `gz` package in a folder, and return the environment in which a node finds it."""
    (folder / "gz" / "msgs10").mkdir(parents=True)
    (folder / "gz" / "__init__.py").touch()
    for module, name in (
        ("transport13", "Node"),
        ("msgs10/pose_v_pb2", "Pose_V"),
        ("msgs10/boolean_pb2", "Boolean"),
    ):
        (folder / "gz" / f"{module}.py").write_text(f"from gazebo_stand_in import {name}\n")
    paths = [str(folder), str(Path(__file__).parent), os.environ.get("PYTHONPATH", "")]
    return {
        "PYTHONPATH": os.pathsep.join(filter(None, paths)),
        "GZ_STAND_IN_LOG": str(folder / "requests.log"),
    }
