"""What a road's tags say of its sidewalks, and of crossing it."""

import re

from sidewalk_robust_planner.network.importing.osm.carriageway import SIDES, lanes, lanes_m, on_side
from sidewalk_robust_planner.network.importing.osm.tags import ALLOWED, is_road
from sidewalk_robust_planner.network.importing.sidewalks.params import PARAMS
from sidewalk_robust_planner.network.importing.survey import Tags

TAGGED, ASSUMED = "tagged", "assumed"

_MINOR = ("residential", "living_street", "unclassified", "tertiary", "service", "track")
_ORDINARY = ("residential", "living_street", "unclassified", "tertiary", "secondary", "primary")
_NEVER = ("motorway", "trunk", "raceway", "bus_guideway")
_ACCESS = ("access", "foot", "access:conditional", "foot:conditional", "opening_hours", "wheelchair")
_STRUCTURE = ("name", "layer", "bridge", "tunnel", "covered", "level", "indoor", "construction", "disused")
_GROUND = ("surface", "smoothness", "tracktype")
_DETAILS = ("surface", "smoothness", "incline", "width", "est_width", "wheelchair", "foot", "access")
_ZONES_KMH = {"rural": 90.0, "national": 90.0, "nsl": 90.0, "trunk": 100.0, "motorway": 120.0, "none": 120.0}


def is_street(tags: Tags) -> bool:
    """Whether a road bounds a block. A sidewalk runs on over any other: a driveway, an alley, a track."""
    if not is_road(tags):
        return False
    return tags["highway"] not in ("service", "track") or any(has_sidewalk(tags, side) for side in SIDES)


def has_sidewalk(tags: Tags, side: str) -> bool | None:
    """Whether the tags give a sidewalk on the `left` or `right`, or None where they are silent.

    One that is drawn `separate`ly, or is a `lane` painted on the carriageway, is none to derive.
    """
    old_scheme = tags.get("footway", "")
    value = on_side(tags, "sidewalk", side) or old_scheme * (old_scheme in ("both", "none", "no", *SIDES))
    if value and value != "unknown":
        return value in ("yes", "both", "raised", side)
    details = (f"sidewalk:{where}:{detail}" for where in (side, "both") for detail in ("surface", "width"))
    return any(key in tags for key in details) or None


def is_bare(tags: Tags, side: str) -> bool:
    """Whether the tags say that a side has no sidewalk at all, drawn or not."""
    return has_sidewalk(tags, side) is False and "separate" not in on_side(tags, "sidewalk", side)


def is_roundabout(tags: Tags) -> bool:
    """Whether all within it belongs to traffic: a roundabout, or the outline of a turning area."""
    return tags.get("junction") in ("roundabout", "circular") or tags.get("area") == "yes"


def source_of(tags: Tags, side: str, mode: str, length_m: float) -> str:
    """`TAGGED` or `ASSUMED` for the sidewalk on one side of a street of some length, or "" for none."""
    if _class(tags) in _NEVER or tags.get("motorroad") == "yes":
        return ""
    if (said := has_sidewalk(tags, side)) is not None:
        return TAGGED * said
    tunnel = tags.get("tunnel", "no") != "no" and length_m > PARAMS.underpass_m
    return ASSUMED * (
        mode == ASSUMED and is_ordinary(tags) and tags.get("foot") != "use_sidepath" and not tunnel
    )


def is_ordinary(tags: Tags) -> bool:
    """Whether a road is a town's street, of the sort that people walk along."""
    return _class(tags) in _ORDINARY and _speed_kmh(tags) <= PARAMS.town_kmh and not _for_cars_only(tags)


def is_minor(tags: Tags) -> bool:
    """Whether a street is slow and narrow enough to cross where the map has no crossing."""
    calm = _speed_kmh(tags) <= PARAMS.minor_kmh and lanes(tags) <= PARAMS.minor_lanes
    return (
        _class(tags) in _MINOR
        and calm
        and not _for_cars_only(tags)
        and tags.get("embedded_rails", "no") == "no"
    )


def is_main_if_divided(tags: Tags) -> bool:
    """Whether a one-way street and its twin would make a main road together."""
    return _class(tags) == "tertiary" or 2 * lanes(tags) > PARAMS.minor_lanes


def narrowest_lanes_m(tags: Tags) -> float:
    """From the centre line to the edge of the lanes, if they are as narrow as lanes come."""
    return PARAMS.narrow_lanes * lanes_m(tags) / 2


def is_public(tags: Tags) -> bool:
    """Whether anyone may walk along a street."""
    return tags.get("foot", tags.get("access", "yes")) in (*ALLOWED, "use_sidepath")


def is_barrier(tags: Tags) -> bool:
    """Whether a node may stop a robot for a reason other than a kerb."""
    return tags.get("barrier", "kerb") != "kerb" or not tags.keys().isdisjoint(("ford", "door", "locked"))


def sidewalk_tags(road: Tags, side: str, source: str) -> dict[str, str]:
    """The tags of a road's sidewalk: its own where the road lists them, and otherwise the road's."""
    # Ruts and potholes are the carriageway's own where a sidewalk is known to be built beside it.
    ground = _GROUND if source == ASSUMED else ("surface",)
    tags = {key: road[key] for key in (*_ACCESS, *_STRUCTURE, *ground, "incline", "ford") if key in road}
    if tags.get("foot") == "use_sidepath":
        del tags["foot"]
    own = {detail: value for detail in _DETAILS if (value := on_side(road, "sidewalk", side, f":{detail}"))}
    if "width" not in own:
        own.setdefault("est_width", f"{PARAMS.width_m:g}")
    return {"highway": "footway", "footway": "sidewalk", **tags, **own}


def crossing_tags(road: Tags, *, mapped: bool, public: bool) -> dict[str, str]:
    """The tags of a crossing over a road. A `public` one carries a sidewalk past a private road's mouth."""
    access = () if public or road.get("foot") in ("no", "use_sidepath") else _ACCESS
    tags = {key: road[key] for key in (*access, *_STRUCTURE, *_GROUND) if key in road}
    kerbs = {f"kerb:{side}": on_side(road, "sidewalk", side, ":kerb") for side in SIDES}
    heights = {"kerb:height": max(on_side(road, "sidewalk", side, ":kerb:height") for side in SIDES)}
    # A mapped crossing's node has the word on its own kerbs.
    own = {} if mapped else {key: value for key, value in (kerbs | heights).items() if value}
    return {"highway": "footway", "footway": "crossing", "crosses": road["highway"], **tags, **own}


def _for_cars_only(tags: Tags) -> bool:
    return tags.get("foot") == "no" or "yes" in (tags.get("motorroad"), tags.get("expressway"))


def _class(tags: Tags) -> str:
    return tags.get("highway", "").removesuffix("_link")


def _speed_kmh(tags: Tags) -> float:
    """The highest speed limit, or 0 where none is tagged."""
    speeds = [0.0]
    keys = ("maxspeed", "maxspeed:forward", "maxspeed:backward")
    for text in [tags[key] for key in keys if key in tags] or [tags.get("maxspeed:type", "")]:
        numbers = re.findall(r"\d{1,3}", text)
        speeds += [float(number) * (1.609 if "mph" in text else 1) for number in numbers]
        speeds += [kmh for zone, kmh in _ZONES_KMH.items() if zone in text and "restricted" not in text]
    return max(speeds)
