"""Turning pedestrian areas into ways: their outlines, and lines across them."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np
import shapely

from sidewalk_robust_planner.network.importing.osm.squares import lines_across, shape_of
from sidewalk_robust_planner.network.importing.osm.tags import direction, is_road
from sidewalk_robust_planner.network.importing.survey import Area, Tags, Way, runs, shapes_of
from sidewalk_robust_planner.network.joining import Position


def outlines(areas: Sequence[Area], ways: Sequence[Way], xy: Mapping[str, Position]) -> list[Way]:
    """The outer rings, except where a way or an earlier area already runs: that may be a road or steps."""
    on_rings = {node for area in areas for ring in area.outer for node in ring}
    touching = (way for way in ways if not on_rings.isdisjoint(way.nodes))
    drawn = {frozenset(step) for way in touching for step in pairwise(way.nodes) if step[0] in on_rings}
    found = []
    for area in areas:
        for run in (run for ring in area.outer for run in runs(ring, xy)):
            for repeated, group in groupby(pairwise(run), lambda step: frozenset(step) in drawn):
                steps = list(group)
                if not repeated:
                    found.append(
                        Way(area.label, [steps[0][0], *(head for _, head in steps)], area.tags, area.osm_way)
                    )
            drawn.update(map(frozenset, pairwise(run)))
    return found


def across(
    areas: Sequence[Area],
    usable: Sequence[Way],
    refused: Sequence[Way],
    blocked: Collection[str],
    obstacles: Sequence[Any],
    xy: Mapping[str, Position],
) -> Iterator[Way]:
    """Straight ways over each area between its entrances, given the `usable` ways and outlines."""
    if not areas or not usable:
        return
    on_rings = {node for area in areas for ring in (*area.outer, *area.inner) for node in ring}
    neighbours: dict[str, set[str]] = defaultdict(set)
    for way in (way for way in usable if not on_rings.isdisjoint(way.nodes)):
        for tail, head in pairwise(way.nodes):
            neighbours[tail].add(head)
            neighbours[head].add(tail)
    ways = shapely.STRtree(shapes_of(usable, xy))
    in_the_way = [way for way in refused if _divides_a_square(way.tags)]
    walls = shapely.STRtree([*obstacles, *shapes_of(in_the_way, xy)])

    for area in areas:
        if (shape := shape_of(area, xy)) is None:
            continue
        rings = [*area.outer, *area.inner]
        beside: dict[str, set[str]] = defaultdict(set)
        for tail, head in (step for ring in rings for step in pairwise(ring)):
            beside[tail].add(head)
            beside[head].add(tail)
        near = [usable[index] for index in np.sort(ways.query(shape.buffer(0.05), "intersects"))]
        level = [way for way in near if _level(way.tags) == _level(area.tags)]
        ends = {
            node for way in level if way.tags.get("area") != "yes" for node in (way.nodes[0], way.nodes[-1])
        }
        entrances = {node for node in beside if neighbours[node] - beside[node]}
        entrances |= {node for node in ends if shapely.contains_xy(shape, *xy[node])}
        passable = {node for way in near for node in way.nodes if node not in blocked}
        known = [
            run
            for way in level
            if way.tags.get("area") == "yes" or _two_way(way)
            for run in runs(way.nodes, passable)
        ]
        crossed = walls.geometries[walls.query(shape, "intersects")] if _level(area.tags) == 0 else []
        entrances, corners = (
            {node for node in nodes if node not in blocked} for nodes in (entrances, beside)
        )
        for tail, head in lines_across(shape, entrances, corners, known, crossed, xy):
            yield Way(f"{area.label}x", [tail, head], area.tags, area.osm_way)


def _two_way(way: Way) -> bool:
    return direction(way.tags) == 0


def _divides_a_square(tags: Tags) -> bool:
    return _level(tags) == 0 and (tags.get("highway") in ("steps", "construction") or is_road(tags))


def _level(tags: Tags) -> int:
    """Below ground, on it or above it."""
    if tags.get("tunnel", "no") not in ("no", "building_passage") or tags.get("layer", "").startswith("-"):
        return -1
    return int(tags.get("bridge", "no") != "no")
