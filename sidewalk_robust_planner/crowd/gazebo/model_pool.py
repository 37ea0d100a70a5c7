"""The pool of pedestrian models in an exported Gazebo world, and which of them stands for whom."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import read_text


class Placement(NamedTuple):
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
    """Lends models to people. A person keeps their model for as long as they are shown."""

    def __init__(self, world: str, size: int) -> None:
        self.world = world
        self.size = size
        self._slots: dict[int, int] = {}

    def place(
        self, people: Mapping[int, tuple[float, float, float]], near: tuple[float, float]
    ) -> list[Placement]:
        """Every model's place, given each person's (x, y, yaw). If models are short, the nearest get them.

        Idle models are listed too, so that one lost request leaves nobody standing on the sidewalk.
        """
        finite = [person for person, pose in people.items() if all(map(math.isfinite, pose))]
        shown = sorted(finite, key=lambda person: math.dist(people[person][:2], near))[: self.size]
        kept = {person: self._slots[person] for person in shown if person in self._slots}
        free = iter(sorted(set(range(self.size)).difference(kept.values())))
        self._slots = {person: kept[person] if person in kept else next(free) for person in shown}

        places = [Placement(pedestrian_name(slot), *parking_place(slot), 0.0) for slot in range(self.size)]
        for person, slot in self._slots.items():
            x, y, yaw = people[person]
            places[slot] = Placement(pedestrian_name(slot), x, y, 0.0, yaw)
        return places


def read_pool(path: str | Path) -> ModelPool:
    """The pool of a world file. It must be exact: Gazebo drops the rest of a request at a name it lacks."""
    advice = "give the file that `sidewalk-planner export --format gazebo` wrote"
    try:
        world = ElementTree.fromstring(read_text(path)).find("world")
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path}: not an SDF file ({error}): {advice}") from None
    if world is None or not world.get("name"):
        raise InputError(f"{path}: has no named <world>: {advice}")
    names = {model.get("name") for model in world.findall("model")}
    size = next(slot for slot in range(len(names) + 1) if pedestrian_name(slot) not in names)
    if size == 0:
        raise InputError(f'{path}: has no model "{pedestrian_name(0)}": {advice}')
    return ModelPool(world.attrib["name"], size)
