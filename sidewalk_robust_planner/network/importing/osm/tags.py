"""What OpenStreetMap's tags say of a way or node, whatever the robot. docs/maps.md states every default."""

import re

from sidewalk_robust_planner.network.importing.survey import Tags
from sidewalk_robust_planner.network.units import metres, slope_percent

DEFAULT_WIDTHS_M = {
    "sidewalk": 2.5,
    "footway": 2.5,
    "crossing": 3.0,
    "path": 2.0,
    "pedestrian": 6.0,
    "square": 4.0,
}
SHARED_WIDTH_M = 3.0
KERB_HEIGHTS_M = {
    **dict.fromkeys(("no", "none", "flush", "at_grade"), 0.0),
    **dict.fromkeys(("lowered", "sloped"), 0.03),
    "rolled": 0.08,
}
FULL_KERB_M = 0.12
ALLOWED = {"yes", "designated", "official", "permissive", "public", "destination", "delivery", "unknown"}
OPEN_BY_SIGN = ("cycleway", "bridleway")
"""Highways that pedestrians may use only where `foot` says so."""

_WALKWAYS = {"footway", "sidewalk", "crossing", "pedestrian", "path", "platform", "cycleway", "bridleway"}
_ROADS = {
    *("motorway", "trunk", "primary", "secondary", "tertiary", "unclassified", "residential"),
    *("living_street", "service", "track", "road", "busway", "bus_guideway", "raceway"),
}
_RAILS = {"rail", "tram", "light_rail", "subway", "narrow_gauge", "funicular", "preserved", "miniature"}
_WITH_BUTTONS = ("pelican", "puffin", "toucan", "pegasus")
_WIDTH_KEYS = ("width", "maxwidth", "maxwidth:physical", "min_width", "opening")
_KERB_KEYS = ("kerb", "kerb:both", "kerb:left", "kerb:right", "curb")
_UNTYPED_KERBS = ("yes", "unknown")
_SLOPED_CURBS = dict.fromkeys(("yes", "both", "low"), "lowered") | {"no": "raised"}


def is_walkway(tags: Tags) -> bool:
    """Whether it is a kind of way that some robot might use."""
    return tags.get("highway") in _WALKWAYS


def is_road(tags: Tags) -> bool:
    """Whether it is the centre line of a carriageway."""
    return tags.get("highway", "").removesuffix("_link") in _ROADS


def is_rail(tags: Tags) -> bool:
    """Whether it is a track that trains or trams run on."""
    return tags.get("railway") in _RAILS


def layer(tags: Tags) -> int:
    """The `layer` tag, or else 1 for a bridge, -1 for a tunnel and 0 for the rest."""
    if re.fullmatch(r"[+-]?\d", text := tags.get("layer", "").partition(";")[0]) and int(text):
        return int(text)
    if tags.get("tunnel", "no") not in ("no", "building_passage", "covered", "avalanche_protector"):
        return -1
    if tags.get("bridge", "no") not in ("no", "boardwalk"):
        return 1
    if re.fullmatch(r"-\d", tags.get("level", "")):
        return -1
    return {"underground": -1, "overground": 1, "overhead": 1, "roof": 1}.get(tags.get("location", ""), 0)


def off_the_ground(tags: Tags) -> bool:
    """Whether it is in a tunnel or on a bridge, where a `layer` alone may be a cutting or an embankment."""
    return layer({key: tags[key] for key in ("tunnel", "bridge", "location", "level") if key in tags}) != 0


def ground_layer(tags: Tags) -> int:
    """The layer of a tunnel or a bridge, and 0 for the rest."""
    return layer(tags) if off_the_ground(tags) else 0


def same_level(one: Tags, other: Tags) -> bool:
    """Whether two lines that cross with no node in common meet there."""
    return layer(one) == layer(other) and off_the_ground(one) == off_the_ground(other)


def closed_to_walkers(tags: Tags) -> bool:
    """Whether nobody may step on this road, except at a crossing."""
    if "foot" in tags:
        return tags["foot"] == "no"
    fast = tags.get("highway") in ("motorway", "motorway_link", "bus_guideway", "raceway")
    return fast or tags.get("motorroad") == "yes"


def is_platform(tags: Tags) -> bool:
    """Whether people wait on it for a bus, a tram or a train."""
    return "platform" in (tags.get("public_transport"), tags.get("railway"), tags.get("highway"))


def strictest(tags: Tags) -> Tags:
    """OSMnx merges ways into `highway=footway;steps`. The whole is as hard to pass as its worst part."""
    if ";" not in tags.get("highway", ""):
        return tags
    worst = min(tags["highway"].split(";"), key=lambda h: (h in _WALKWAYS, h not in OPEN_BY_SIGN, h))
    return {**tags, "highway": worst}


def kind(tags: Tags) -> str:
    """The segment's `kind`."""
    highway = tags.get("highway", "")
    if is_road(tags):
        return "path"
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
    widths = (narrowest_m({"width": tags.get(key, "")}) for key in ("footway:width", "width", "est_width"))
    return next((width for width in widths if width is not None), None)


def width_m(tags: Tags) -> float:
    """The tagged width or else the default, but no more than the narrowest point."""
    shared = tags.get("highway") == "cycleway" or is_road(tags)
    usual = SHARED_WIDTH_M if shared else DEFAULT_WIDTHS_M[kind(tags)]
    tagged = tagged_width_m(tags)
    limit = narrowest_m({key: value for key, value in tags.items() if key != "width"})
    return min(usual if tagged is None else tagged, 1e3 if limit is None else limit)


def narrowest_m(tags: Tags) -> float | None:
    """A bare width over 40 is centimetres or inches with the unit left out, so it is not believed."""
    widths = (1.0 if tags[key] == "narrow" else metres(tags[key]) for key in _WIDTH_KEYS if key in tags)
    return min((width for width in widths if width is not None and width <= 40), default=None)


def names_a_kerb(tags: Tags) -> bool:
    """Whether the tags say anything of a kerb, if only that there is none."""
    return tags.get("barrier") == "kerb" or not tags.keys().isdisjoint(
        (*_KERB_KEYS, "kerb:height", "sloped_curb")
    )


def kerb_type(tags: Tags) -> dict[str, str]:
    """The tags that give a kerb's type or height. Empty if they say no more than that there is one."""
    found = {key: tags[key] for key in _KERB_KEYS if tags.get(key, "yes") not in _UNTYPED_KERBS}
    found |= {key: tags[key] for key in ("kerb:height", "sloped_curb") if key in tags}
    if tags.get("barrier") == "kerb" and metres(tags.get("height", "")) is not None:
        found.setdefault("kerb:height", tags["height"])
    return found


def kerb_m(tags: Tags, unknown_m: float = FULL_KERB_M) -> float:
    """The height of the highest kerb that the tags name, where one of no type is `unknown_m` high."""
    is_kerb = tags.get("barrier") == "kerb"
    measured = metres(tags.get("kerb:height", tags.get("height", "") if is_kerb else ""), largest=True)
    if measured is not None:
        return measured
    named = [tags[key] for key in _KERB_KEYS if key in tags]
    if not named and (sloped := tags.get("sloped_curb")):
        if (measured := metres(sloped, largest=True)) is not None:
            return measured
        named = [_SLOPED_CURBS.get(sloped, sloped)]
    if not named and is_kerb:
        named = ["lowered" if tags.get("wheelchair") == "yes" else "unknown"]
    names = [name.strip() for value in named for name in value.split(";")]
    heights_m = (
        unknown_m if name in _UNTYPED_KERBS else KERB_HEIGHTS_M.get(name, FULL_KERB_M) for name in names
    )
    return max(heights_m, default=0.0)


def directions(tags: Tags) -> tuple[bool, bool]:
    """Whether pedestrians may go with the way, and against it."""
    # Plain `oneway` is for vehicles, so it can mean pedestrians only on a footway that allows none.
    walking_only = tags.get("highway") == "footway" and tags.get("bicycle", "no") in ("no", "dismount")
    oneway = tags.get("oneway:foot", tags.get("oneway", "no") if walking_only else "no")
    return (
        oneway not in ("-1", "reverse") and tags.get("foot:forward", "yes") in ALLOWED,
        oneway not in ("yes", "true", "1") and tags.get("foot:backward", "yes") in ALLOWED,
    )


def direction(tags: Tags) -> int:
    """1 or -1 if pedestrians may go only with or against the way, otherwise 0."""
    forward, backward = directions(tags)
    return forward - backward


def has_signal(tags: Tags) -> bool:
    """Whether a crossing's way or node says that people wait for a light."""
    if "crossing:signals" in tags:
        return tags["crossing:signals"] != "no"
    named = {*tags.get("crossing", "").split(";"), tags.get("crossing_ref", "")}
    lights = {"traffic_signals", "pedestrian_signals", *_WITH_BUTTONS}
    if "crossing" in tags:
        return bool(named & lights) or tags.get("traffic_signals:foot") == "yes"
    return bool(named & lights) or tags.get("highway") == "traffic_signals"


def has_button(tags: Tags) -> bool:
    """Whether a crossing's lights wait for a button, as Britain's named kinds all do."""
    named = not {tags.get("crossing"), tags.get("crossing_ref")}.isdisjoint(_WITH_BUTTONS)
    return tags.get("button_operated", "yes" if named else "no") != "no"


def marks_a_crossing(tags: Tags) -> bool:
    """Whether a node or a way says that people cross there."""
    return tags.get("highway") == "crossing" or "crossing" in tags or has_signal(tags)


def sidewalks_as_tags(tags: Tags) -> int:
    """On how many sides a road says it has a sidewalk that is not drawn as a way of its own."""
    general = tags.get("sidewalk", tags.get("footway", ""))
    return sum(
        tags.get(f"sidewalk:{side}", tags.get("sidewalk:both", general)) in ("yes", "both", side)
        for side in ("left", "right")
    )


def unreadable(tags: Tags) -> list[str]:
    """The widths and inclines that were ignored because they could not be read."""
    found = []
    if "width" in tags and narrowest_m({"width": tags["width"]}) is None:
        found.append(f"width={tags['width']}")
    incline = tags.get("incline", "0")
    if slope_percent(incline) is None and not re.fullmatch(r"(up|down|yes|no|flat|steep|[ _/;])+", incline):
        found.append(f"incline={incline}")
    return found
