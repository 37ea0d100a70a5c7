"""Whose words a GeoJSON layer uses, and whether they suggest that some of its lines are no sidewalks."""

import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Collection as Among
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.formats.features import LINE, Collection

OVERTURE, GEOFABRIK, ACCESSMAP, OSM = "Overture", "Geofabrik", "AccessMap", "OpenStreetMap"
STEPS, ROAD, RAIL, FENCE, MISSING = "steps", "roads", "railways", "fences or walls", "missing sidewalks"

_STEPS = {
    *(
        "step",
        "steps",
        "stair",
        "stairs",
        "stairway",
        "stairways",
        "staircase",
        "escalator",
        "elevator",
        "lift",
    ),
    *("treppe", "stiege", "escalier", "escaliers", "escalera", "escaleras", "scala", "trappa", "portaat"),
}
_ROADS = {
    *(
        "road",
        "roads",
        "roadway",
        "street",
        "streets",
        "highway",
        "motorway",
        "freeway",
        "expressway",
        "trunk",
    ),
    *("arterial", "collector", "carriageway", "centerline", "centreline", "alley", "shoulder", "interstate"),
    *("fahrbahn", "straße", "strasse", "chaussée", "calzada", "ajorata"),
}
_ROAD_CLASSES = {"primary", "secondary", "tertiary", "residential", "local", "service", "unclassified"}
_RAILS = {"rail", "railway", "railroad", "tram", "tramway"}
_SIDEWALKS = {
    "sidewalk",
    "sidewalks",
    "sw",
    "swk",
    "footway",
    "footpath",
    "pavement",
    "walk",
    "walkway",
    "gehweg",
}
_CROSSINGS = {"crossing", "crossings", "crosswalk", "crosswalks", "xing"}
_WALKS = _SIDEWALKS | _CROSSINGS | {"path", "pathway", "trail", "pedestrian"}
_NOT = {"no", "not", "non", "none", "without", "free", "kein", "sans", "sin"}
_ABSENT = {
    *("missing", "absent", "gap", "nosidewalk", "nonexistent", "proposed", "planned", "future", "unbuilt"),
    *("removed", "demolished", "abandoned", "closed", "construction", "unimproved"),
}
_NO = {"no", "n", "false", "f", "0", "none", "absent", "not present", "does not exist"}
_PRESENCE = re.compile(
    r"(has|is)?_?(sidewalks?|sw|swk|footway|footpath)?_?(exists?|existing|present|presence|status|(?P<kind>type|kind))?"
)
_KIND_FIELD = re.compile(r"typ|class|kind|categ|use$|feat|facil|layer|function|barrier|railway|status")
_FREE_TEXT = re.compile(
    r"name|nm$|^(on_?|cross_?)?st(reet)?(_|\d|$)|^road$|addr|desc|note|comment|remark|loc|^from|^to|id$"
)
_OUR_OWN = ("crosses", "signal", "from", "to")
_MOST_VALUES = 40
"""A field with more values than this holds names or notes, and not classes."""


def vocabulary_of(file: Collection) -> str:
    """`OVERTURE`, `GEOFABRIK`, `ACCESSMAP`, `OSM` (which OpenSidewalks shares), or else nothing."""
    if file.has("_u_id") or ((file.has("highway") or file.has("ext:highway")) and not file.has("from")):
        return OSM
    if file.has("from") and file.has("length_m"):
        return ""
    if file.has("class") and (file.has("connectors") or _values(file, "subtype") & {"road", "rail"}):
        classes = _values(file, "class")
        return (
            OVERTURE if file.has("connectors") or classes & {"footway", "steps", "pedestrian", "path"} else ""
        )
    if file.has("fclass") and (file.has("osm_id") or "footway" in _values(file, "fclass")):
        return GEOFABRIK
    return ACCESSMAP if file.has("curbramps") or (file.has("footway") and file.has("subclass")) else ""


def needs_import(file: Collection) -> bool:
    """Whether it is a map that may hold roads, steps and kerbs, and so no network as it stands."""
    if vocabulary_of(file):
        return True
    return not file.has("from") and bool(doubts(f.properties() for f in file.features if f.shape == LINE))


def plain(value: Any) -> str:
    """A field's name or value as `--where` compares it."""
    whole = isinstance(value, float) and value.is_integer()
    return "" if value is None else " ".join(str(int(value) if whole else value).lower().split())


def names_a_crossing(properties: Mapping[str, Any]) -> bool:
    """Whether a field that gives the kind of line calls it a crossing."""
    return any(
        _KIND_FIELD.search(k) and isinstance(v, str) and _words(v) & _CROSSINGS for k, v in properties.items()
    )


@lru_cache(maxsize=4096)
def suggestion(field: str, value: str, free_text: bool = False) -> str:
    """What a value suggests that its line is, if anything: `STEPS`, `ROAD`, `RAIL`, `FENCE` or `MISSING`."""
    words, of_kind = _words(value), bool(_KIND_FIELD.search(field))
    if free_text or (_FREE_TEXT.search(field) and not of_kind):
        # A name counts only if it says nothing else: "Stairs" does, and "Spanish Steps" does not.
        telling = (
            _STEPS | _SIDEWALKS | _NOT | _ABSENT | (_ROADS | _ROAD_CLASSES if "desc" in field else set())
        )
        words = words if words <= telling else set()
    elif re.search("stair|steps|step_?(count|free)", field):
        return "" if (plain(value) in _NO) != bool(re.search("free|^no_?st", field)) else STEPS
    elif (
        plain(value) in _NO and (found := _PRESENCE.fullmatch(field)) and not (found["kind"] and value == "0")
    ):
        return MISSING
    if words & _STEPS and not words & _NOT:
        return STEPS
    if words & _ABSENT or (
        words & _NOT and words & (_SIDEWALKS | {"built", "constructed"}) and not words & _STEPS
    ):
        return MISSING
    if words & _WALKS:
        return ""
    if of_kind and words & (_RAILS | {"fence", "wall", "hedge"}):
        return RAIL if words & _RAILS else FENCE
    return ROAD if words & _ROADS or (of_kind and words & _ROAD_CLASSES) else ""


def doubts(lines: Iterable[Mapping[str, Any]]) -> dict[str, dict[str, tuple[int, str]]]:
    """The fields that suggest anything: each value's number of lines and suggestion. No value is ""."""
    values: dict[str, Counter[str]] = defaultdict(Counter)
    total = 0
    for total, properties in enumerate(lines, 1):  # noqa: B007
        for field, value in properties.items():
            if isinstance(value, str | int | float) and field not in _OUR_OWN:
                values[field][value.strip()[:200] if isinstance(value, str) else plain(value)] += 1
    found = {}
    for field, counts in values.items():
        counts += Counter({"": total - counts.total()})
        free_text = len(counts) > _MOST_VALUES and not _KIND_FIELD.search(field)
        judged = {v: (n, v and suggestion(field, v, free_text)) for v, n in counts.most_common()}
        if any(meaning for _, meaning in judged.values()):
            found[field] = judged
    return found


def refuse_doubts(file: Collection, lines: Iterable[Mapping[str, Any]], settled: Among[str]) -> None:
    """Stop at lines that may be no sidewalks, unless `--where` has `settled` the field that says so."""
    found = {field: values for field, values in doubts(lines).items() if field not in settled}
    if not found:
        return
    said, options = [], []
    for field, values in found.items():
        name = file.spellings.get(field, field)
        odd = [
            f"{quoted(v)} on {n:,}, which suggests {meaning}" for v, (n, meaning) in values.items() if meaning
        ]
        said.append(f"{quoted(name)} is {' and '.join(odd[:3])}")
        fit = [value for value, (_, meaning) in values.items() if not meaning] or list(values)
        options += [f"--where {shlex.quote(f'{name}={value}')}" for value in fit[:_MOST_VALUES]]
    every = (
        ""
        if all(any(not m for _, m in values.values()) for values in found.values())
        else "if they all are, "
    )
    text = (
        f"{file.name}: not every line may be a sidewalk: {'; '.join(said)}."
        f" Name the values that the robot may drive on: {every}{' '.join(options)}"
    )
    raise InputError(" ".join(text.split()))


def _values(file: Collection, key: str) -> set[str]:
    return {plain(f.values[f.keys.index(key)]) for f in file.features if key in f.keys}


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))
