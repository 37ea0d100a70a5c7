"""Small streets and scenes for the crowd's tests."""

import math

import numpy as np

from sidewalk_robust_planner.crowd.physics.agents import PEOPLE, people
from sidewalk_robust_planner.crowd.physics.motion import STEP_S, step
from sidewalk_robust_planner.crowd.physics.neighbours import cells_for, look_around
from sidewalk_robust_planner.crowd.physics.walls import walls_of
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment

BARE = CrowdProfile(obstacles_per_100_m=0)
EVEN_WEEK = np.full((7, 24), 1 / 24)
NOON_S = 1_705_320_000.0


def strips(*fields):
    """An edge list of segments in a row, named a, b, ...: 30 m long and empty unless their fields differ."""
    return Network(
        Segment(
            **{"id": chr(97 + i), "length_m": 30.0, "pedestrians_per_day": 0.0, **own},
            from_node=str(i),
            to_node=str(i + 1),
        )
        for i, own in enumerate(fields)
    )


def streets(places, **segments):
    """A drawn network. A segment's name is the letters of its two nodes, and its value is its fields."""
    return Network(
        (
            Segment(
                **{
                    "length_m": math.dist(places[name[0]], places[name[1]]),
                    "pedestrians_per_day": 0.0,
                    **own,
                },
                id=name,
                from_node=name[0],
                to_node=name[1],
            )
            for name, own in segments.items()
        ),
        positions=places,
        datum=LatLon(60.0, 25.0),
    )


def rectangle(west, south, east, north):
    """Anticlockwise, so walkable inside. Reversed, it is an obstacle."""
    return np.array([(west, south), (east, south), (east, north), (west, north)], dtype=float)


def placed(places, speed_mps=1.3, forces="calibrated"):
    """People at those places, who stand still and want to go east."""
    agents = people(len(places), PEOPLE[forces], speed_mps)
    agents.x, agents.y = np.array(places, dtype=float).T
    return agents


def walk(agents, rings, seconds, *, moving=None, guide=None):
    """Everyone's place after each step. `guide(agents)` may change headings, and the first `moving` walk."""
    walls, cells = walls_of(rings), cells_for(len(agents))
    moving = len(agents) if moving is None else moving
    places = []
    for turn in range(round(seconds / STEP_S)):
        if turn % 3 == 0:
            if guide:
                guide(agents)
            look_around(agents, moving, len(agents), walls, cells)
        step(agents, moving, walls.pieces, STEP_S)
        places.append(np.column_stack([agents["x"], agents["y"]]))
    return np.array(places)
