"""Which ways and nodes a wheeled robot may use, by their tags. docs/maps.md states every rule."""

import re

from sidewalk_robust_planner.network.importing.osm.ground import ground_refusal
from sidewalk_robust_planner.network.importing.osm.tags import (
    ALLOWED,
    OPEN_BY_SIGN,
    directions,
    is_platform,
    is_road,
    is_walkway,
    kerb_m,
    kind,
    narrowest_m,
    sidewalks_as_tags,
    width_m,
)
from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.network.units import slope_percent

CARRIAGEWAY, DOOR, HIGH_KERB = "carriageway", "door", "kerb too high"
UNSELECTED = "_unselected"
"""The key that marks a line which `--where` leaves out."""
AT_LIGHTS = "_at_lights"
"""The key that marks a crossing of a main road, derived from nothing but a junction's traffic lights."""
ONLY_LIGHTS = "lights, but no mapped crossing"
CLEARANCE_M = 0.1
"""How much wider than the robot a way or an opening must be."""

_NOT_WALKWAYS = {
    "steps": "steps",
    "corridor": "indoors",
    "elevator": "lift",
    "escalator": "escalator or moving walkway",
    "construction": "under construction",
    "proposed": "not built",
}
_OPEN_BARRIERS = {
    *("no", "bollard", "block", "entrance", "kerb", "cycle_barrier", "height_restrictor", "planter", "rock"),
    *("sally_port", "toll_booth", "city_gate", "bus_trap", "sump_buster"),
}
_GATES = {"gate", "swing_gate", "sliding_gate", "lift_gate", "wicket_gate", "sliding_beam"}
_NEED_HANDS = {"kissing_gate", "turnstile", "full-height_turnstile", "stile", "hampshire_gate", "bump_gate"}
_PRIVATE = {"private", "customers", "permit", "residents", "employees", "members"}
_BARRIER_KEYS = ("barrier", "kerb", "kerb:height", "height", "wheelchair", "locked", "maxwidth:physical")
_CLIMBING_AIDS = ("ladder", "rungs", "safety_rope", "assisted_trail", "via_ferrata_scale")
_PLACE_KEYS = ("amenity", "shop", "office", "tourism", "public_transport")


def way_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot use this way or area, if it cannot."""
    highway = tags.get("highway", "")
    if UNSELECTED in tags:
        return CARRIAGEWAY if is_road(tags) else "left out by --where"
    if AT_LIGHTS in tags and not robot.crosses_at_lights:
        return ONLY_LIGHTS
    if not is_shared(tags, robot):
        if not is_walkway(tags):
            return CARRIAGEWAY if is_road(tags) else _NOT_WALKWAYS.get(highway, f"highway={highway}")
        if highway in OPEN_BY_SIGN and not _signed_for_walkers(tags, robot):
            return f"{highway} not open to pedestrians"
    elif is_road(tags) and (_closure(tags, robot) or _structure(tags) or ground_refusal(tags, robot)):
        return CARRIAGEWAY
    if tags.get("area") == "yes" and highway == "platform" and _beside_trains(tags):
        return "edge of a railway platform"
    if not any(directions(tags)):
        return "no public access on foot"
    if tags.get("crossing") == "no" and kind(tags) == "crossing":
        return "crossing forbidden"
    # The kerb of a sidewalk or a platform runs beside it.
    beside = is_platform(tags) or is_road(tags) or kind(tags) == "sidewalk"
    return (
        _closure(tags, robot)
        or _structure(tags)
        or ground_refusal(tags, robot)
        or _fit(tags, 0.0 if beside else kerb_m(tags, robot.unknown_kerb_m), width_m(tags), robot)
    )


def is_shared(tags: Tags, robot: Robot) -> bool:
    """Whether the robot would drive on it among vehicles or bicycles, where it is not signed for walkers."""
    if tags.get("highway") == "cycleway":
        has_room = "cycleway" in robot.shared_ways or sidewalks_as_tags(tags) > 0
        return has_room and not _signed_for_walkers(tags, robot)
    return tags.get("highway") in robot.shared_ways


def barrier_line_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot pass through a barrier that is drawn as a line, if it cannot."""
    barrier = tags.get("barrier", "no")
    if barrier in ("planter", "rock"):
        return f"barrier={barrier}"
    # A fence often outlines a school or a park, whose other tags say nothing of the fence.
    keys = (*_BARRIER_KEYS, "access", "foot") if barrier in _GATES else _BARRIER_KEYS
    own = {key: tags[key] for key in keys if key in tags and (key != "wheelchair" or barrier == "kerb")}
    return node_refusal(own, robot)


def node_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot pass this node, if it cannot."""
    barrier = tags.get("barrier", "no")
    if tags.get("highway") in ("elevator", "steps"):
        return _NOT_WALKWAYS[tags["highway"]]
    if tags.get("highway") in ("ford", "ladder"):
        return tags["highway"]
    if _stands_beside(tags):
        return None
    if _has_steps(tags):
        return "steps"
    if tags.get("crossing") == "no":
        return "crossing forbidden"
    if tags.get("locked") == "yes":
        return "locked gate"
    door = tags.get("door", "no" if tags.get("entrance", "yes") in ("yes", "no", "exit") else "yes")
    if door != "no":
        return DOOR
    if barrier in _GATES and not robot.passes_gates and _gate_may_be_shut(tags, robot):
        return "gate"
    if barrier in _NEED_HANDS or (barrier not in _GATES | _OPEN_BARRIERS and tags.get("wheelchair") != "yes"):
        return f"barrier={barrier}"
    # Mappers put `access=no` on a bollard or a kerb to mean vehicles.
    judged = {k: v for k, v in tags.items() if k != "access"} if barrier in ("bollard", "kerb") else tags
    opening_m = narrowest_m(
        {k: v for k, v in tags.items() if k != "width" or barrier in (*_GATES, "entrance")}
    )
    return _closure(judged, robot) or _fit(tags, kerb_m(tags, robot.unknown_kerb_m), opening_m, robot)


def _gate_may_be_shut(tags: Tags, robot: Robot) -> bool:
    """Leave to use a private way does not open its gate."""
    access = tags.get("foot", tags.get("access"))
    return access is None or (robot.private_ways and access in _PRIVATE)


def _allowed(robot: Robot) -> set[str]:
    return ALLOWED | _PRIVATE if robot.private_ways else ALLOWED


def _signed_for_walkers(tags: Tags, robot: Robot) -> bool:
    """`segregated` says how walkers and cyclists share a way, so both may use it."""
    return tags.get("foot", "yes" if tags.get("segregated") in ("yes", "no") else "no") in _allowed(robot)


def _beside_trains(tags: Tags) -> bool:
    """A tram's platform is no higher than a sidewalk."""
    of_trains = tags.get("railway") == "platform" and "yes" not in (tags.get("tram"), tags.get("bus"))
    return of_trains or "yes" in (tags.get("train"), tags.get("subway"))


def _stands_beside(tags: Tags) -> bool:
    """A shop or a stop is often a node of the sidewalk, but its hours, access and kerb are its own."""
    named = (tags.get(key, "") for key in ("amenity", "building", "railway"))
    if tags.keys() & {"barrier", "door", "entrance", "crossing"} or any("entrance" in one for one in named):
        return False
    is_stop = tags.get("highway") == "bus_stop" or tags.get("railway") == "tram_stop"
    return is_stop or any(key in tags for key in _PLACE_KEYS)


def _closure(tags: Tags, robot: Robot) -> str | None:
    allowed = _allowed(robot)
    if tags.get("foot", tags.get("access", "yes")) not in allowed:
        return "no public access on foot"
    conditions = tags.get("foot:conditional", "" if "foot" in tags else tags.get("access:conditional", ""))
    verdicts = re.findall(r"(?:^|;)\s*(\w+)\s*@", conditions[:255])
    if not allowed.issuperset(verdicts) or tags.get("opening_hours", "24/7") != "24/7":
        return "closed at some hours"
    return None


def _structure(tags: Tags) -> str | None:
    if tags.get("conveying", "no") != "no":
        return _NOT_WALKWAYS["escalator"]
    if tags.get("construction", "no") not in ("no", "minor", "widening"):
        return _NOT_WALKWAYS["construction"]
    if "yes" in (tags.get("disused"), tags.get("abandoned")):
        return "disused"
    if tags.get("indoor", "no") != "no" or _on_another_floor(tags):
        return "indoors"
    return "steps" if _has_steps(tags) else None


def _has_steps(tags: Tags) -> bool:
    return tags.get("step_count", "0") != "0" or "yes" in (tags.get("flat_steps"), tags.get("steps"))


def _on_another_floor(tags: Tags) -> bool:
    """A level other than the street's is inside something, unless it is a bridge or an underpass."""
    level = tags.get("level", "0")
    underpass = tags.get("tunnel", "no") != "no" and set(level.split(";")) <= {"0", "-1"}
    return not (level == "0" or underpass or tags.get("indoor") == "no" or tags.get("bridge", "no") != "no")


def _fit(tags: Tags, step_m: float, passage_m: float | None, robot: Robot) -> str | None:
    """What holds for ways and nodes alike."""
    if step_m > robot.max_kerb_m:
        return HIGH_KERB
    if passage_m is not None and passage_m < robot.width_m + CLEARANCE_M - 1e-9:
        return "too narrow"
    incline = tags.get("incline", "")
    if "steep" in incline or (slope_percent(incline) or 0) > robot.max_slope_percent:
        return "too steep"
    if tags.get("ford", "no") != "no":
        return "ford"
    if any(tags.get(key, "no") != "no" for key in ("impassable", "obstacle", "overgrown", *_CLIMBING_AIDS)):
        return "impassable"
    if tags.get("status") == "impassable" or tags.get("smoothness") == "impassable":
        return "impassable"
    return "wheelchair=no" if tags.get("wheelchair") == "no" else None
