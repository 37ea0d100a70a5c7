"""What JOSM and Overpass add to OpenStreetMap's XML, which osmium refuses or, worse, passes over."""

import mmap
import re
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, SubElement, iterparse, tostring

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.json_file import parse_json
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES
from sidewalk_robust_planner.files.text import read_bytes
from sidewalk_robust_planner.network.importing.osm.tags import names_a_kerb
from sidewalk_robust_planner.network.importing.survey import Survey

QUERY = "(way[highway](S,W,N,E); way[barrier](S,W,N,E); way[railway](S,W,N,E);); (._;>;); out body;"
"""An Overpass query whose answer has all that the rules need."""
_OBJECTS = ("node", "way", "relation")
_EXTRAS = (rb"""action\s*=\s*["']delete""", rb"<nd [^>]*lat=", rb"<center ", rb"<area ", rb"<count ")
_MOST_BARE_NODES = 2000
"""In a real map some of this many highway nodes have a tag."""
_FIRST_FREE_ID = 9 * 10**17


class Extract(NamedTuple):
    """A file that osmium reads rightly."""

    path: Path
    bare_nodes: bool = False
    """Whether it came from a query that fetched its ways' nodes without their tags."""


@contextmanager
def standard_xml(path: Path, name: str) -> Iterator[Extract]:
    """The file, or a copy without deleted objects and with the nodes that `out geom` puts inside ways."""
    if not path.stat().st_size:
        yield Extract(path)
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        for remark in re.finditer(rb"<remark>([^<]*)", text):
            _check_remark(remark[1].decode(errors="replace"), name)
        found = [re.search(pattern, text) is not None for pattern in _EXTRAS]
        first_way = text.find(b"<way ")
        trailing = b"Overpass" in text[:1000] and first_way > 0 and text.find(b"<node ", first_way) > 0
        bare = found[1] or (trailing and not re.compile(rb"<node [^>]*[^/]>\s*<tag").search(text, first_way))
        # Entities can unpack without limit, and osmium refuses them.
        rewrite = any(found) and text.find(b"<!ENTITY") < 0
    with _written(_objects(path), name) if rewrite else nullcontext(path) as plain:
        yield Extract(plain, bare)


def is_overpass_json(path: Path) -> bool:
    """Whether a JSON file is an answer to `[out:json]`, or from OpenStreetMap's own API."""
    with path.open("rb") as file:
        head = file.read(2048).replace(b"\0", b"")
    return b'"elements"' in head and b'"features"' not in head


@contextmanager
def from_json(path: Path) -> Iterator[Extract]:
    """Such a file as XML."""
    top = parse_json(read_bytes(path, limit=MAX_JSON_BYTES), path)
    try:
        _check_remark(str(top.get("remark", "")), str(path))
        objects = [_element(one) for one in top["elements"] if one["type"] in _OBJECTS]
    except (AttributeError, LookupError, TypeError):
        raise InputError(
            f'{path}: its "elements" are not as Overpass writes them: download it again'
        ) from None
    first_way = next((index for index, one in enumerate(objects) if one.tag == "way"), len(objects))
    trailing = [one for one in objects[first_way:] if one.tag == "node"]
    inline = any(one.find("nd[@lat]") is not None for one in objects)
    with _written(objects, str(path)) as plain:
        yield Extract(plain, inline or (bool(trailing) and not any(map(len, trailing))))


def warn_of_bare_nodes(survey: Survey, bare_nodes: bool) -> None:
    """Say so if the kerbs, gates and signals seem to have been stripped."""
    nodes = {node for way in survey.ways for node in way.nodes}
    tagged = [tags for node, tags in survey.node_tags.items() if node in nodes]
    kerbs = any("barrier" in tags or names_a_kerb(tags) for tags in tagged)
    if (bare_nodes and not kerbs) or (len(nodes) > _MOST_BARE_NODES and not tagged):
        warnings.warn(
            f"{survey.name}: its ways' nodes have no tags, as with `out skel` or `out geom`, so routes"
            f" may lead over kerbs and through gates, and no signal is known. Ask Overpass for: {QUERY}",
            InputWarning,
            stacklevel=3,
        )


def _check_remark(remark: str, name: str) -> None:
    """Overpass answers a query that it gave up on with what it had so far, and a remark."""
    if re.search("error|timed out|out of memory", remark, re.IGNORECASE):
        said = " ".join(remark.split())[:120]
        raise InputError(
            f"{name}: is incomplete ({said}): ask Overpass for a smaller area or a longer [timeout:]"
        )


def _objects(path: Path) -> Iterator[Element]:
    with path.open("rb") as file:
        events = iterparse(file, ("start", "end"))
        _, root = next(events)
        for event, element in events:
            if event == "end" and element.tag in _OBJECTS:
                yield element
                root.clear()


def _element(found: dict[str, Any]) -> Element:
    def texts(holder: Any, *keys: str) -> dict[str, str]:
        return {key: str(holder[key]) for key in keys if holder and key in holder}

    element = Element(found["type"], texts(found, "id", "lat", "lon"))
    refs, places = found.get("nodes", []), found.get("geometry", [])
    for index in range(max(len(refs), len(places))):
        place = texts(places[index] if places else None, "lat", "lon")
        SubElement(element, "nd", place | ({"ref": str(refs[index])} if refs else {}))
    for member in found.get("members", []):
        child = SubElement(element, "member", texts(member, "type", "ref", "role"))
        child.extend([Element("nd", texts(place, "lat", "lon")) for place in member.get("geometry", [])])
    element.extend([Element("tag", k=key, v=str(value)) for key, value in found.get("tags", {}).items()])
    return element


@contextmanager
def _written(objects: Iterable[Element], name: str) -> Iterator[Path]:
    with tempfile.NamedTemporaryFile() as file:
        file.write(b'<osm version="0.6">')
        try:
            _Writer(file).write(objects)
        except (ParseError, LookupError, ValueError) as error:
            raise InputError(
                f"{name}: is not a whole OpenStreetMap file ({error}): download it again"
            ) from None
        file.write(b"</osm>")
        file.flush()
        yield Path(file.name)


class _Writer:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._ids: dict[tuple[float, float], str] = {}
        self._written: set[tuple[str, str | None]] = set()

    def write(self, objects: Iterable[Element]) -> None:
        """Ways whose points have no ids wait, to share the nodes of those that have."""
        waiting, members = [], []
        for element in objects:
            if element.get("action") == "delete":
                continue
            element[:] = [child for child in element if child.tag in ("nd", "member", "tag")]
            for member in element.findall("member[nd]"):
                members.append(Element("way", id=member.get("ref", "")))
                members[-1][:], member[:] = list(member), []
            if any("ref" not in nd.attrib for nd in element.iter("nd")):
                waiting.append(element)
            else:
                self._write(element)
        for way in waiting:
            self._write(way)
        for way in members:
            if ("way", way.get("id")) not in self._written:
                self._write(way)

    def _write(self, element: Element) -> None:
        if element.tag == "node" and "lat" in element.attrib:
            self._ids.setdefault(_place(element), element.attrib["id"])
        for nd in element.findall("nd"):
            if "lat" in nd.attrib:
                ref = nd.get("ref") or self._ids.get(_place(nd)) or str(_FIRST_FREE_ID + len(self._ids))
                if ("node", ref) not in self._written:
                    self._write(Element("node", id=ref, lat=nd.attrib["lat"], lon=nd.attrib["lon"]))
                nd.attrib = {"ref": ref}
            # A point that a bbox clipped away has neither id nor place, and must still break its way.
            nd.attrib.setdefault("ref", str(_FIRST_FREE_ID - 1))
        self._written.add((element.tag, element.get("id")))
        self._file.write(tostring(element))


def _place(element: Element) -> tuple[float, float]:
    return float(element.attrib["lat"]), float(element.attrib["lon"])
