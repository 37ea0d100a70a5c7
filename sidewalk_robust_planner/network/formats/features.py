"""Reading GeoJSON features, packed so that a city's worth fits in a robot's memory."""

from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.json_file import parse_json
from sidewalk_robust_planner.files.limits import MAX_JSON_BYTES, MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.text import quoted, read_bytes
from sidewalk_robust_planner.network.formats.crs import lon_lat_from
from sidewalk_robust_planner.network.formats.properties import unnested

MAX_POSITIONS = 16_000_000
POINT, LINE, POLYGON = "Point", "LineString", "Polygon"
_FEWEST_POINTS = {POINT: 1, LINE: 2, POLYGON: 3}
_NO_FEATURE = "no feature"
_SHAPES = {name: shape for shape in _FEWEST_POINTS for name in (shape, f"Multi{shape}")}


class Feature(NamedTuple):
    """A feature whose coordinates are rows of its collection's `points`."""

    shape: str
    """POINT, LINE or POLYGON, whether of one part or several; empty if it has no geometry."""
    breaks: tuple[int, ...]
    """Part or ring k is the rows from `breaks[k]` up to `breaks[k + 1]`. Empty if the geometry is damaged."""
    keys: tuple[str, ...]
    values: tuple[Any, ...]

    def properties(self) -> dict[str, Any]:
        """Names are in lower case, and null values are left out."""
        return {key: value for key, value in zip(self.keys, self.values, strict=True) if value is not None}

    def fault(self) -> str:
        """Why its geometry cannot be read, if it cannot."""
        if self.shape == _NO_FEATURE:
            return f"{quoted(str(self.values[0]))} is not a GeoJSON feature"
        if self.shape and self.shape not in _FEWEST_POINTS:
            return f"the geometry {quoted(self.shape)} cannot be read: save it as points, lines or polygons"
        if self.shape and not self.breaks:
            return f"a {self.shape} needs {_FEWEST_POINTS[self.shape]} or more positions, each two numbers"
        return ""


@dataclass(frozen=True)
class Collection:
    """A GeoJSON file. `members` are its top-level entries other than the features."""

    name: str
    members: dict[str, Any]
    features: list[Feature]
    points: Floats
    spellings: dict[str, str] = field(default_factory=dict)
    """How the file writes each property's name."""

    def has(self, key: str) -> bool:
        """Whether any feature has this property."""
        return any(key in keys for keys in {feature.keys for feature in self.features})

    def each(self, shape: str) -> Iterator[tuple[int, Feature]]:
        """The features of one shape, numbered from 1 as in the file. Their geometry is sound."""
        for number, feature in enumerate(self.features, 1):
            if feature.shape == shape:
                if not feature.breaks:
                    raise self.error(number, feature.fault())
                yield number, feature

    def with_properties(self, changed: Callable[[str, dict[str, Any]], dict[str, Any]]) -> "Collection":
        """The file with what `changed` makes of each feature's shape and properties."""
        features = []
        for feature in self.features:
            properties = changed(feature.shape, feature.properties())
            features.append(feature._replace(keys=tuple(properties), values=tuple(properties.values())))
        return replace(self, features=features)

    def error(self, number: int, text: object) -> InputError:
        """An error located at a feature."""
        return InputError(f"{self.name}, feature {number}: {text}")

    def lon_lat(self) -> Floats:
        """`points` as longitude and latitude, whatever `crs` they were saved in."""
        points = lon_lat_from(self.members.get("crs"), self.name)(self.points)
        wrong = np.flatnonzero(~(np.abs(points) <= [180, 90]).all(axis=1))
        if wrong.size:
            row = wrong[0]
            number = next((n for n, f in enumerate(self.features, 1) if f.breaks and row < f.breaks[-1]), 1)
            raise self.error(
                number,
                f"{self.points[row].tolist()} is not a longitude and a latitude:"
                " save the file in EPSG:4326, or with its crs",
            )
        return points


def read_features(path: str | Path, data: bytes | None = None, *, strict: bool = True) -> Collection:
    """The features of a file, or of `data` that messages call `path`.

    Unless `strict`, an entry that is no point, line or polygon is left for the caller to find by its `fault`.
    """
    packer = _Packer()
    # No name holds a file's bytes here, so they are freed before its features are built.
    top = parse_json(_within_limits(path, data), path, object_hook=packer.hook)
    if isinstance(top, dict) and top.get("type") in ("Feature", *_SHAPES):
        top = {"crs": top.get("crs"), "features": [top if top["type"] == "Feature" else {"geometry": top}]}
    if isinstance(top, Feature):
        top = {"features": [top]}
    if isinstance(top, dict) and "elements" in top:
        raise InputError(
            f"{path}: is Overpass's JSON, not GeoJSON: convert it with `sidewalk-planner import`"
        )
    if not isinstance(top, dict) or not isinstance(features := top.pop("features", None), list):
        raise InputError(f'{path}: is not GeoJSON: it has no list of "features"')
    for index, feature in enumerate(features):
        if isinstance(feature, dict):
            features[index] = feature = packer.pack(feature)
        if not isinstance(feature, Feature):
            features[index] = feature = Feature(_NO_FEATURE, (), ("",), (feature,))
        if strict and feature.shape and feature.shape not in _FEWEST_POINTS:
            raise InputError(f"{path}, feature {index + 1}: {feature.fault()}")
    return Collection(
        str(path), top, features, np.frombuffer(packer.numbers).reshape(-1, 2), packer.spellings()
    )


def _within_limits(path: str | Path, data: bytes | None) -> bytes:
    """Counting marks in the bytes refuses too large a file before parsing it takes the memory."""
    data = read_bytes(path, limit=MAX_JSON_BYTES) if data is None else data
    check_limit(path, data.count(b'LineString"'), MAX_SEGMENTS, "segments")
    check_limit(path, data.count(b"[") + data.count(b"{"), MAX_POSITIONS, "positions, lists and objects")
    return data


class _Packer:
    def __init__(self) -> None:
        self.numbers = array("d")
        self._keys: dict[tuple[str, ...], tuple[str, ...]] = {}
        self._texts: dict[str, str] = {}

    def spellings(self) -> dict[str, str]:
        return {
            key: name for names, keys in self._keys.items() for name, key in zip(names, keys, strict=True)
        }

    def hook(self, value: dict[str, Any]) -> Any:
        """Pack a feature as soon as it is parsed. One with a `crs` is a whole file, and waits."""
        return self.pack(value) if value.get("type") == "Feature" and "crs" not in value else value

    def pack(self, feature: dict[str, Any]) -> Feature:
        properties, geometry = feature.get("properties"), feature.get("geometry")
        properties = unnested(properties) if isinstance(properties, dict) else {}
        if "id" in feature and properties.get("id") is None:
            properties["id"] = feature["id"]
        names = tuple(properties)
        keys = self._keys.get(names) or self._keys.setdefault(names, tuple(n.strip().lower() for n in names))
        # A node's id is repeated by every line that ends there: keep one copy.
        once = self._texts.setdefault
        values = tuple([once(v, v) if type(v) is str else v for v in properties.values()])
        if not isinstance(geometry, dict):
            return Feature("", (), keys, values)
        if (shape := _SHAPES.get(str(geometry.get("type")))) is None:
            return Feature(str(geometry.get("type")), (), keys, values)
        return Feature(shape, self._store(geometry.get("coordinates"), shape), keys, values)

    def _store(self, coordinates: Any, shape: str) -> tuple[int, ...]:
        """Append the positions, without their heights. Nesting decides the parts: tools mislabel it."""
        numbers = self.numbers
        breaks = [len(numbers) // 2]
        try:
            parts = [coordinates] if isinstance(coordinates[0], list) else [[coordinates]]
            while isinstance(parts[0][0][0], list):
                parts = [inner for part in parts for inner in part]
            for part in parts:
                if len(part) < _FEWEST_POINTS[shape]:
                    raise IndexError
                for position in part:
                    if type(position) is not list:
                        raise TypeError
                    # Some converters write numbers as text.
                    numbers.append(float(position[0]))
                    numbers.append(float(position[1]))
                breaks.append(len(numbers) // 2)
        except (TypeError, LookupError, OverflowError, ValueError):
            del numbers[2 * breaks[0] :]
            return ()
        return tuple(breaks)
