"""Other people's properties as OpenStreetMap's tags, and the lines that `--where` leaves out."""

from collections.abc import Mapping, Sequence
from typing import Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.formats import vocabulary
from sidewalk_robust_planner.network.formats.features import LINE, POINT, POLYGON, Collection
from sidewalk_robust_planner.network.formats.vocabulary import plain
from sidewalk_robust_planner.network.importing.osm.rules import UNSELECTED

_SUGGESTED = {
    vocabulary.STEPS: {"highway": "steps"},
    vocabulary.ROAD: {"highway": "road"},
    vocabulary.RAIL: {"railway": "rail"},
    vocabulary.FENCE: {"barrier": "fence"},
}
_GEOFABRIK_POINTS = {
    "pedestrian_crossing": {"highway": "crossing"},
    "traffic_signals": {"highway": "traffic_signals"},
    "railway_crossing": {"railway": "crossing"},
    "ford": {"ford": "yes"},
}
_GEOFABRIK_RAILS = (
    "rail",
    "light_rail",
    "subway",
    "tram",
    "narrow_gauge",
    "miniature_railway",
    "funicular",
    "rack",
)
_GEOFABRIK_WATERS = ("river", "stream", "canal", "drain")
_ACCESSMAP_LAYERS = {"sidewalks": {"footway": "sidewalk"}, "crossings": {"footway": "crossing"}}


def selected(files: Sequence[Collection], where: Mapping[str, set[str]]) -> list[Collection]:
    """The files with a mark on each line that lacks one of the wanted values in some field.

    Such a line stays in the map, since it may be a road or a fence that other lines cross.
    """
    lines = [f.properties() for file in files for f in file.features if f.shape == LINE] if where else []
    for field, wanted in where.items():
        present = {plain(properties.get(field)) for properties in lines}
        if present <= {""}:
            fields = sorted({key for properties in lines for key in properties})
            raise InputError(
                f"{files[0].name}: no line has the field {quoted(field)} of --where: {_some(fields)}"
            )
        if present.isdisjoint(wanted):
            found = _some(sorted(present))
            raise InputError(
                f"{files[0].name}: no line has {field}={min(wanted)}, which --where asks for: {found}"
            )

    def marked(shape: str, properties: dict[str, Any]) -> dict[str, Any]:
        failed = [field for field, wanted in where.items() if plain(properties.get(field)) not in wanted]
        if shape != LINE or not failed:
            return properties
        meanings = (vocabulary.suggestion(field, str(properties.get(field, ""))) for field in failed)
        known = properties.keys() & {"highway", "railway", "barrier"}
        guessed = {} if known else _SUGGESTED.get(max(meanings), {})
        return {**guessed, **properties, UNSELECTED: "yes"}

    return [file.with_properties(marked) if where else file for file in files]


def _some(names: Sequence[str]) -> str:
    return f"there is {', '.join(map(quoted, names[:12])) or 'none'}" + ", …" * (len(names) > 12)


def from_geofabrik(shape: str, properties: dict[str, Any]) -> dict[str, Any]:
    """`fclass` is the main tag's value, `bridge` and `tunnel` are T or F, and `oneway` is for vehicles."""
    fclass = plain(properties.get("fclass"))
    tags = {
        key: properties[key] for key in ("id", "osm_id", "name", "layer", UNSELECTED) if key in properties
    }
    tags |= {key: "yes" for key in ("bridge", "tunnel") if plain(properties.get(key)) in ("t", "true")}
    if shape == POINT:
        return dict(_GEOFABRIK_POINTS.get(fclass, {}))
    if shape == POLYGON:
        return {"building": "yes"} if fclass == "building" else {}
    if fclass in _GEOFABRIK_RAILS:
        return tags | {"railway": "tram" if fclass == "tram" else "rail"}
    if fclass in _GEOFABRIK_WATERS:
        return tags | {"waterway": fclass}
    highway, _, grade = fclass.partition("_grade")
    tags |= {"tracktype": f"grade{grade}"} if grade else {}
    return tags | {"highway": "road" if highway in ("", "unknown") else highway}


def from_accessmap(shape: str, properties: dict[str, Any], *, has_ramps: bool) -> dict[str, Any]:
    """`subclass` is the highway, and a crossing counts as having ramps only where `curbramps` says so."""
    if shape != LINE:
        return properties
    tags = _ACCESSMAP_LAYERS.get(plain(properties.get("_layer")), {}) | properties
    if subclass := plain(tags.get("subclass")):
        tags.setdefault("highway", "road" if subclass == "street" else subclass)
    if plain(tags.get("elevator")) in ("1", "true", "yes") or plain(tags.get("_layer")) == "elevator_paths":
        tags["highway"] = "elevator"
    tags |= {"indoor": "no"} if plain(tags.get("indoor")) in ("0", "false") else {}
    if ramps := plain(tags.get("curbramps")):
        tags.setdefault("kerb", "lowered" if ramps in ("1", "true", "yes") else "raised")
    elif has_ramps and plain(tags.get("footway")) == "crossing":
        tags.setdefault("kerb", "unknown")
    return tags
