"""A road's cross-section by its tags: how far each kerb is from the centre line, and what lies beyond."""

import re
from dataclasses import dataclass

from sidewalk_robust_planner.network.importing.osm.tags import narrowest_m
from sidewalk_robust_planner.network.importing.survey import Tags

SIDES = ("right", "left")


@dataclass(frozen=True, kw_only=True)
class CrossSectionParams:
    """Widths in metres where the map gives none: round figures from urban street design guides."""

    lane_m: float = 3.0
    main_lane_m: float = 3.25
    """Of secondary roads and above, which carry buses and lorries."""
    narrow_road_m: float = 4.5
    """A living street, or a two-way street of one lane."""
    cycle_lane_m: float = 1.5
    cycle_track_m: float = 2.0
    verge_m: float = 1.5
    """Also a shoulder."""
    parallel_parking_m: float = 2.0
    angled_parking_m: float = 4.5
    untagged_parking_m: float = 1.0
    """On each side of a one-way street of one lane, and of a through road whose lanes are not tagged.

    Most have a row of cars or a turning lane, on a side that is not known.
    """


_PARAMS = CrossSectionParams()
_MAIN = ("motorway", "trunk", "primary", "secondary")
_ANGLED = ("diagonal", "perpendicular")
_PARKED = ("yes", "lane", "parallel", "inline", "marked", *_ANGLED)
_SHARE_ON_STREET = {"half_on_kerb": 0.5, "street_side": 0.0, "lay_by": 0.0, "on_kerb": 0.0, "shoulder": 0.0}


def carriageway_width_m(tags: Tags) -> float:
    """From kerb to kerb: the tagged width, or else lanes, parking and cycle lanes added up."""
    return sum(kerb_offset_m(tags, side) for side in SIDES)


def measured_width_m(tags: Tags) -> float | None:
    """The tagged width. It includes the parking and cycle lanes that are on the carriageway."""
    widths = (
        narrowest_m({"width": tags[k]}) for k in ("width:carriageway", "width", "est_width") if k in tags
    )
    return next(filter(None, widths), None)


def kerb_offset_m(tags: Tags, side: str) -> float:
    """From the centre line to the kerb on the `left` or `right`."""
    if measured := measured_width_m(tags):
        return measured / 2
    cycling = _cycleway(tags, side) in ("lane", "opposite_lane")
    shoulder = on_side(tags, "shoulder", side) in ("yes", "both", side)
    parking_m, share = _parking(tags, side)
    return lanes_m(tags) / 2 + parking_m * share + cycling * _PARAMS.cycle_lane_m + shoulder * _PARAMS.verge_m


def setback_m(tags: Tags, side: str) -> float:
    """From the kerb to the sidewalk's near edge: parking bays, a cycle track and a verge."""
    parking_m, share = _parking(tags, side)
    track = _cycleway(tags, side) in ("track", "opposite_track")
    verge_m = narrowest_m({"width": on_side(tags, "verge", side, ":width")}) or _PARAMS.verge_m
    verge = on_side(tags, "verge", side) in ("yes", "both", side)
    return parking_m * (1 - share) + track * _PARAMS.cycle_track_m + verge * verge_m


def lanes(tags: Tags) -> int:
    """The number of traffic lanes, tagged or usual."""
    if found := re.match(r"[1-9]\d?(?!\d)", tags.get("lanes", "")):
        return min(int(found[0]), 12)
    if is_one_way(tags):
        return 2 if tags.get("highway") in _MAIN else 1
    return 1 if tags.get("highway") in ("service", "track") else 2


def lanes_m(tags: Tags) -> float:
    """The width of the traffic lanes together."""
    highway, count = tags.get("highway", "").removesuffix("_link"), lanes(tags)
    if highway in ("service", "track"):
        return count * _PARAMS.lane_m
    if highway == "living_street" or (count == 1 and not is_one_way(tags)):
        return _PARAMS.narrow_road_m
    return count * (_PARAMS.main_lane_m if highway in _MAIN else _PARAMS.lane_m)


def is_one_way(tags: Tags) -> bool:
    """Whether traffic goes one way only."""
    implied = tags.get("junction") in ("roundabout", "circular") or tags.get("highway") == "motorway"
    return tags.get("oneway", "yes" if implied else "no") in ("yes", "true", "1", "-1")


def on_side(tags: Tags, key: str, side: str, detail: str = "") -> str:
    """The value of `key:side`, or else of `key:both`, or else of `key`, each followed by `detail`."""
    return tags.get(f"{key}:{side}{detail}") or tags.get(f"{key}:both{detail}") or tags.get(key + detail, "")


def _cycleway(tags: Tags, side: str) -> str:
    return on_side(tags, "cycleway", side)


def _parking(tags: Tags, side: str) -> tuple[float, float]:
    """The width of the parked cars, and the share of it that is on the carriageway, in either scheme."""
    place = on_side(tags, "parking", side)
    orientation = on_side(tags, "parking", side, ":orientation")
    if not place and (orientation := on_side(tags, "parking:lane", side)):
        where = on_side(tags, "parking:lane", side, f":{orientation}")
        place = where if where in _SHARE_ON_STREET else orientation
    if not place:
        highway = tags.get("highway")
        single = (
            highway not in ("service", "track", "living_street") and is_one_way(tags) and lanes(tags) == 1
        )
        through = highway in ("primary", "secondary", "tertiary") and "lanes" not in tags
        return _PARAMS.untagged_parking_m * (single or through), 1.0
    if place not in _PARKED and place not in _SHARE_ON_STREET and place != "separate":
        return 0.0, 1.0
    width_m = _PARAMS.angled_parking_m if orientation in _ANGLED else _PARAMS.parallel_parking_m
    return width_m, _SHARE_ON_STREET.get(place, 1.0)
