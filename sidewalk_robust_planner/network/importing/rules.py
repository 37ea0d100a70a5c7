"""What OpenStreetMap's tags mean for a wheeled robot. docs/maps.md states every rule and default."""

import re

from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.robot import SMOOTHNESS, Robot
from sidewalk_robust_planner.network.units import metres, slope_percent

CARRIAGEWAY, HIGH_KERB = "carriageway", "kerb too high"
CLEARANCE_M = 0.1
"""How much wider than the robot a way or an opening must be."""
DEFAULT_WIDTHS_M = {
    "sidewalk": 2.5,
    "footway": 2.5,
    "crossing": 3.0,
    "path": 2.0,
    "pedestrian": 6.0,
    "square": 4.0,
}
SHARED_CYCLEWAY_WIDTH_M = 3.0
KERB_HEIGHTS_M = {"no": 0.0, "none": 0.0, "flush": 0.0, "lowered": 0.03, "sloped": 0.03, "rolled": 0.08}
FULL_KERB_M = 0.12

_WALKWAYS = {"footway", "sidewalk", "crossing", "pedestrian", "path", "platform", "cycleway", "bridleway"}
_ROADS = {
    *("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential"),
    *("living_street", "service", "track", "road", "busway", "bus_guideway", "raceway"),
}
_NOT_WALKWAYS = {
    "steps": "steps",
    "corridor": "indoors",
    "elevator": "lift",
    "escalator": "escalator or moving walkway",
    "construction": "under construction",
    "proposed": "not built",
}
_ALLOWED = {"yes", "designated", "official", "permissive", "public", "destination", "delivery", "unknown"}
_OPEN_BARRIERS = {
    *("no", "bollard", "block", "entrance", "kerb", "cycle_barrier", "height_restrictor", "planter", "rock"),
    *("sally_port", "toll_booth", "bus_trap", "sump_buster"),
}
_GATES = {"gate", "swing_gate", "sliding_gate", "lift_gate", "wicket_gate", "sliding_beam", "chain"}
_WIDTH_KEYS = ("width", "maxwidth", "maxwidth:physical", "min_width", "opening")


def is_walkway(tags: Tags) -> bool:
    """Whether it is a kind of way that some robot might use."""
    return tags.get("highway") in _WALKWAYS


def is_road(tags: Tags) -> bool:
    """Whether it is the centre line of a carriageway."""
    return tags.get("highway", "").removesuffix("_link") in _ROADS


def way_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot use this way or area, if it cannot."""
    highway = tags.get("highway", "")
    if not is_walkway(tags):
        return CARRIAGEWAY if is_road(tags) else _NOT_WALKWAYS.get(highway, f"highway={highway}")
    if highway in ("cycleway", "bridleway") and tags.get("foot") not in _ALLOWED:
        return f"{highway} not open to pedestrians"
    if not any(_directions(tags)):
        return "no public access on foot"
    return _closure(tags) or _structure(tags) or _ground(tags, robot) or _fit(tags, width_m(tags), robot)


def node_refusal(tags: Tags, robot: Robot) -> str | None:
    """Why the robot cannot pass this node, if it cannot."""
    barrier = tags.get("barrier", "no")
    if tags.get("highway") in ("elevator", "steps"):
        return _NOT_WALKWAYS[tags["highway"]]
    if tags.get("crossing") == "no":
        return "crossing forbidden"
    if tags.get("locked") == "yes":
        return "locked gate"
    door = tags.get("door", "no" if tags.get("entrance", "yes") in ("yes", "no", "exit") else "yes")
    if door != "no":
        return "door"
    if barrier in _GATES and not (robot.passes_gates or "foot" in tags or "access" in tags):
        return "gate"
    if barrier not in _GATES | _OPEN_BARRIERS and tags.get("wheelchair") != "yes":
        return f"barrier={barrier}"
    # Mappers put `access=no` on a bollard or a kerb to mean vehicles.
    judged = {k: v for k, v in tags.items() if k != "access"} if barrier in ("bollard", "kerb") else tags
    opening_m = _narrowest(
        {k: v for k, v in tags.items() if k != "width" or barrier in (*_GATES, "entrance")}
    )
    return _closure(judged) or _fit(tags, opening_m, robot)


def kind(tags: Tags) -> str:
    """The segment's `kind`."""
    highway = tags.get("highway", "")
    use = tags.get("footway") or tags.get("path") or tags.get("cycleway") or highway
    if use in ("crossing", "link", "traffic_island") or tags.get("crossing", "no") != "no":
        return "crossing"
    if tags.get("area") == "yes":
        return "square"
    if use == "sidewalk" or tags.get("is_sidepath") == "yes":
        return "sidewalk"
    return {"pedestrian": "pedestrian", "footway": "footway", "platform": "footway"}.get(highway, "path")


def tagged_width_m(tags: Tags) -> float | None:
    """The width that the map gives for walking, if it gives one that can be read."""
    own = metres(tags.get("footway:width", "")) or _narrowest({"width": tags.get("width", "")})
    if own is None:
        own = _narrowest({"width": tags.get("est_width", "")})
    return own


def width_m(tags: Tags) -> float:
    """The tagged width or else the default, but no more than the narrowest point."""
    usual = SHARED_CYCLEWAY_WIDTH_M if tags.get("highway") == "cycleway" else DEFAULT_WIDTHS_M[kind(tags)]
    tagged = tagged_width_m(tags)
    limit = _narrowest({key: value for key, value in tags.items() if key != "width"})
    return min(usual if tagged is None else tagged, 1e3 if limit is None else limit)


def direction(tags: Tags) -> int:
    """1 or -1 if pedestrians may go only with or against the way, otherwise 0."""
    forward, backward = _directions(tags)
    return forward - backward


def has_signal(tags: Tags) -> bool:
    """Whether a crossing's way or node says that people wait for a light."""
    if "crossing:signals" in tags:
        return tags["crossing:signals"] != "no"
    named = {*tags.get("crossing", "").split(";"), tags.get("crossing_ref", "")}
    lights = {"traffic_signals", "pedestrian_signals", "pelican", "puffin", "toucan", "pegasus"}
    return bool(named & lights) or (tags.get("highway") == "traffic_signals" and "crossing" not in tags)


def sidewalks_as_tags(tags: Tags) -> int:
    """On how many sides a road says it has a sidewalk that is not drawn as a way of its own."""
    general = tags.get("sidewalk", "")
    return sum(
        tags.get(f"sidewalk:{side}", tags.get("sidewalk:both", general)) in ("yes", "both", side)
        for side in ("left", "right")
    )


def unreadable(tags: Tags) -> list[str]:
    """The widths and inclines that were ignored because they could not be read."""
    found = []
    if "width" in tags and tags["width"] != "narrow" and _narrowest({"width": tags["width"]}) is None:
        found.append(f"width={tags['width']}")
    incline = tags.get("incline", "0")
    if slope_percent(incline) is None and not re.fullmatch(r"(up|down|yes|no|flat|steep|[ _/;])+", incline):
        found.append(f"incline={incline}")
    return found


def _directions(tags: Tags) -> tuple[bool, bool]:
    # Plain `oneway` is for vehicles, so it can mean pedestrians only on a footway that allows none.
    walking_only = tags.get("highway") == "footway" and tags.get("bicycle", "no") in ("no", "dismount")
    oneway = tags.get("oneway:foot", tags.get("oneway", "no") if walking_only else "no")
    return (
        oneway not in ("-1", "reverse") and tags.get("foot:forward", "yes") in _ALLOWED,
        oneway not in ("yes", "true", "1") and tags.get("foot:backward", "yes") in _ALLOWED,
    )


def _closure(tags: Tags) -> str | None:
    if tags.get("foot", tags.get("access", "yes")) not in _ALLOWED:
        return "no public access on foot"
    conditions = tags.get("foot:conditional", "" if "foot" in tags else tags.get("access:conditional", ""))
    verdicts = re.findall(r"(?:^|;)\s*(\w+)\s*@", conditions[:255])
    if not _ALLOWED.issuperset(verdicts) or tags.get("opening_hours", "24/7") != "24/7":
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
    if tags.get("step_count", "0") != "0" or tags.get("flat_steps") == "yes":
        return "steps"
    return None


def _on_another_floor(tags: Tags) -> bool:
    """A level other than the street's is inside something, unless it is a bridge or an underpass."""
    level = tags.get("level", "0")
    underpass = tags.get("tunnel", "no") != "no" and set(level.split(";")) <= {"0", "-1"}
    return not (level == "0" or underpass or tags.get("indoor") == "no" or tags.get("bridge", "no") != "no")


def _ground(tags: Tags, robot: Robot) -> str | None:
    for surface in tags.get("footway:surface", tags.get("surface", "")).split(";"):
        name = surface.strip()
        if name and not {name, name.partition(":")[0]} & set(robot.surfaces):
            return f"surface={name}"
    smoothness = tags.get("footway:smoothness", tags.get("smoothness"))
    if smoothness in SMOOTHNESS[SMOOTHNESS.index(robot.worst_smoothness) + 1 :]:
        return f"smoothness={smoothness}"
    if "sac_scale" in tags and tags["sac_scale"] != "strolling":
        return "hiking trail"
    return None


def _fit(tags: Tags, passage_m: float | None, robot: Robot) -> str | None:
    """What holds for ways and nodes alike."""
    if _kerb_m(tags) > robot.max_kerb_m:
        return HIGH_KERB
    if passage_m is not None and passage_m < robot.width_m + CLEARANCE_M - 1e-9:
        return "too narrow"
    incline = tags.get("incline", "")
    if "steep" in incline or (slope_percent(incline) or 0) > robot.max_slope_percent:
        return "too steep"
    if tags.get("ford", "no") != "no":
        return "ford"
    return "wheelchair=no" if tags.get("wheelchair") == "no" else None


def _kerb_m(tags: Tags) -> float:
    is_kerb = tags.get("barrier") == "kerb"
    measured = metres(tags.get("kerb:height", tags.get("height", "") if is_kerb else ""), largest=True)
    if measured is not None:
        return measured
    named = [tags[key] for key in ("kerb", "kerb:both", "kerb:left", "kerb:right", "curb") if key in tags]
    if not named and "sloped_curb" in tags:
        named = ["raised" if tags["sloped_curb"] == "no" else "lowered"]
    if not named and is_kerb:
        named = ["lowered" if tags.get("wheelchair") == "yes" else "unknown"]
    names = [name.strip() for value in named for name in value.split(";")]
    return max((KERB_HEIGHTS_M.get(name, FULL_KERB_M) for name in names), default=0.0)


def _narrowest(tags: Tags) -> float | None:
    """A bare width over 40 is centimetres or inches with the unit left out, so it is not believed."""
    widths = (1.0 if tags[key] == "narrow" else metres(tags[key]) for key in _WIDTH_KEYS if key in tags)
    return min((width for width in widths if width is not None and width <= 40), default=None)
