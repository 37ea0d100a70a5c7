"""GPX 1.0 and 1.1."""

import io
import math
import warnings
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.tracks.track import Track, accuracy_of_hdop, poses_of_fixes


def read_gpx(content: bytes, path: Path, network: Network) -> Track:
    """Every track point that has a time. A file cut short, as by a flat battery, gives those that it has."""
    fixes: list[tuple[float, float, float, float]] = []
    try:
        for _, element in ElementTree.iterparse(io.BytesIO(content.lstrip())):
            if _tag(element) == "trkpt":
                fixes.append(_fix(element, f"{path}, point {len(fixes) + 1}"))
                element.clear()
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        if not fixes:
            raise InputError(f"{path}: is not valid GPX: {error}") from None
        note = f"{path}: is damaged or cut short ({error}), so only its first {len(fixes):,} points were read"
        warnings.warn(note, InputWarning, stacklevel=2)
    if all(math.isnan(at_s) for at_s, *_ in fixes):
        raise InputError(f"{path}: has no track points with times: export the recorded track, not a route")
    return Track(str(path), poses_of_fixes(fixes, network.frame))


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _fix(point: ElementTree.Element, where: str) -> tuple[float, float, float, float]:
    texts = {_tag(child): (child.text or "").strip() for child in point} | point.attrib

    def number(name: str) -> float:
        try:
            return float(texts.get(name, "").replace(",", ".") or "nan")
        except ValueError:
            raise InputError(f"{where}: {name} is {quoted(texts[name])}, which is not a number") from None

    lat = math.nan if texts.get("fix") == "none" else number("lat")
    return _epoch_s(texts.get("time", ""), where), lat, number("lon"), accuracy_of_hdop(number("hdop"))


def _epoch_s(text: str, where: str) -> float:
    """GPX times are UTC unless they say otherwise."""
    if not text:
        return math.nan
    try:
        when = datetime.fromisoformat(text.upper())
    except ValueError:
        raise InputError(f"{where}: {quoted(text)} is not a time such as 2024-03-01T14:30:00Z") from None
    return (when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp()
