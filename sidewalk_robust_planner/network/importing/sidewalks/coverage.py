"""How much of a town's streets a network serves, and which option would serve more."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from sidewalk_robust_planner.arrays import Bools
from sidewalk_robust_planner.network.connectivity import shapes_of
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported, km
from sidewalk_robust_planner.network.importing.osm.carriageway import SIDES
from sidewalk_robust_planner.network.importing.osm.rules import ONLY_LIGHTS
from sidewalk_robust_planner.network.importing.sidewalks.sides import (
    ASSUMED,
    TAGGED,
    is_ordinary,
    is_public,
    source_of,
)

SERVED_M = 20.0
"""From a street's centre line to a sidewalk of its own, at most: half a boulevard and a verge."""
_ENOUGH = 0.9
_SAMPLE_M = 10.0


def coverage(imported: Imported, main: Bools) -> Iterator[str]:
    """The report's lines on the public streets that the `main` segments run along, and on the rest."""
    roads = [one for one in imported.dropped if one.road and len(one.line) > 1]
    streets = [one for one in roads if one.road and is_ordinary(one.road) and is_public(one.road)]
    share = _served(streets, imported, main) if streets else 1.0
    if streets:
        yield f"Streets: the main part runs along {share:.0%} of {km(sum(one.length_m for one in streets))}"
    if imported.sidewalks == ASSUMED:
        if share < _ENOUGH:
            yield (
                "  The rest has no sidewalk, or lies beyond a main road or railway with no mapped crossing."
                " Add crossings to the map, or open quiet roads with the robot's shared_ways."
            )
            if count := sum(one.reason == ONLY_LIGHTS for one in imported.dropped):
                yield (
                    f"  {count:,} places on main roads have traffic lights and no mapped crossing. If your"
                    " town's lights all have a pedestrian phase, open them with crosses_at_lights: true"
                    " in the --robot file."
                )
        return
    roads_m, sides_m = _tagged_m(roads)
    if roads_m and imported.sidewalks != TAGGED:
        yield (
            f"  {km(roads_m)} of road gives its sidewalks only as tags ({km(sides_m)} of sidewalk):"
            " --sidewalks tagged derives them."
        )
    silent_m = sum(one.length_m for one in streets if _sides(one, ASSUMED))
    if share < _ENOUGH and silent_m:
        yield (
            f"  {km(silent_m)} of street says nothing of its sidewalks:"
            " --sidewalks assumed estimates them, and derives the tagged ones too."
        )


def has_tagged_sidewalks(road: Dropped) -> bool:
    """Whether `--sidewalks tagged` would derive a sidewalk beside a dropped line."""
    return _sides(road, TAGGED) > 0


def _sides(road: Dropped, source: str) -> int:
    if not road.road:
        return 0
    return sum(source_of(road.road, side, source, 0.0) == source for side in SIDES)


def _tagged_m(roads: list[Dropped]) -> tuple[float, float]:
    """The length of the roads with tagged sidewalks, and of those sidewalks."""
    tagged = [(one.length_m, sides) for one in roads if (sides := _sides(one, TAGGED))]
    return sum(length_m for length_m, _ in tagged), sum(length_m * sides for length_m, sides in tagged)


def _served(streets: list[Dropped], imported: Imported, main: Bools) -> float:
    walkways = shapes_of(imported.network)[main]
    marks = shapely.get_coordinates(shapely.segmentize(walkways[shapely.length(walkways) > 0], _SAMPLE_M))
    owners = np.repeat(np.arange(len(streets)), [len(one.line) for one in streets])
    lines = shapely.linestrings(np.concatenate([one.line for one in streets]), indices=owners)
    fine = shapely.segmentize(lines[shapely.length(lines) > 0], _SAMPLE_M)
    points, line = shapely.get_coordinates(fine, return_index=True)
    steps_m = np.hypot(*np.diff(points, axis=0).T) * (np.diff(line) == 0)
    tree = KDTree(marks, balanced_tree=False, compact_nodes=False)
    near = np.isfinite(tree.query((points[1:] + points[:-1]) / 2, distance_upper_bound=SERVED_M)[0])
    return float(steps_m[near].sum() / max(steps_m.sum(), 1e-9))
