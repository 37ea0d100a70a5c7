"""The pool of pedestrian models in an exported Gazebo world, and which of them stands for whom."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import read_text

MOST_PEDESTRIANS = 5000
REACH_M = 15.0
"""Everyone this near the robot is shown: the range sensor's 12 m, and a second to make a model."""
_PERSON_RADIUS_M = 0.2


class ModelPose(NamedTuple):
    """Where a model goes."""

    name: str
    x: float
    y: float
    z: float
    yaw: float


def pedestrian_name(slot: int) -> str:
    """The name of a model in the pool."""
    return f"pedestrian_{slot}"


def parking_place(slot: int) -> tuple[float, float, float]:
    """Where an unused model waits: under the ground, apart from the others."""
    return float(slot % 100), float(slot // 100), -10.0


class ModelPool:
    """Lends models to people. A person keeps their model for as long as they are shown.

    `size` counts the models in Gazebo, of which `exported` are in the file. `pattern` is the SDF of one.
    """

    def __init__(self, world: str, size: int, pattern: str = "", robot_radius_m: float = 0.0) -> None:
        self.world, self.pattern = world, pattern
        self.size = self.exported = size
        self._contact_m = robot_radius_m + _PERSON_RADIUS_M
        self._slots: dict[int, int] = {}
        self._places: dict[int, tuple[float, float, float]] = {}

    def shortfall(self, people: Mapping[int, tuple[float, float, float]], near: tuple[float, float]) -> range:
        """The slots to add so that everyone within `REACH_M` has a model, with a few to spare."""
        needed = sum(math.dist(pose[:2], near) < REACH_M for pose in people.values())
        return range(self.size, min(needed + 5, MOST_PEDESTRIANS) if needed > self.size else 0)

    def restart(self) -> None:
        """Gazebo has only the file's models again."""
        self.size, self._slots = self.exported, {}

    def place(
        self, people: Mapping[int, tuple[float, float, float]], near: tuple[float, float]
    ) -> list[ModelPose]:
        """Every model's place, given each person's (x, y, yaw). If models are short, the nearest get them.

        Idle models are listed too, so that one lost request leaves nobody standing on the sidewalk.
        """
        self._places = {
            person: place
            for person, pose in people.items()
            if all(map(math.isfinite, pose)) and (place := self._clear_of(near, person, pose))
        }
        shown = sorted(self._places, key=lambda person: math.dist(people[person][:2], near))[: self.size]
        kept = {person: self._slots[person] for person in shown if person in self._slots}
        free = iter(sorted(set(range(self.size)).difference(kept.values())))
        self._slots = {person: kept[person] if person in kept else next(free) for person in shown}

        places = [ModelPose(pedestrian_name(slot), *parking_place(slot), 0.0) for slot in range(self.size)]
        for person, slot in self._slots.items():
            x, y, yaw = self._places[person]
            places[slot] = ModelPose(pedestrian_name(slot), x, y, 0.0, yaw)
        return places

    def _clear_of(
        self, robot: tuple[float, float], person: int, pose: tuple[float, float, float]
    ) -> tuple[float, float, float] | None:
        """A model has infinite mass, so one put on the robot would fling it away. It stays where it was."""
        return pose if math.dist(pose[:2], robot) > self._contact_m + 0.05 else self._places.get(person)


def read_pool(path: str | Path) -> ModelPool:
    """The pool of a world file. It must be exact: Gazebo drops the rest of a request at a name it lacks."""
    advice = "give the file that `sidewalk-planner export --format gazebo` wrote"
    try:
        world = ElementTree.fromstring(read_text(path)).find("world")
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: not an SDF file ({error}): {advice}") from None
    if world is None or not world.get("name"):
        raise InputError(f"{path}: has no named <world>: {advice}")
    models = {model.get("name"): model for model in world.findall("model")}
    size = next(slot for slot in range(len(models) + 1) if pedestrian_name(slot) not in models)
    if size == 0:
        raise InputError(f'{path}: has no model "{pedestrian_name(0)}": {advice}')
    pattern = f'<sdf version="1.9">{ElementTree.tostring(models[pedestrian_name(0)], "unicode")}</sdf>'
    radius = world.findtext("model[@name='robot']/link/collision[@name='body']//radius") or "0"
    try:
        return ModelPool(world.attrib["name"], size, pattern, float(radius))
    except ValueError:
        raise InputError(f'{path}: the radius of the robot, "{radius}", is not a number') from None
