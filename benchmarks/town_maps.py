"""A town's extract as the benchmarks see it, read without the package: streets, doorsteps and the peer."""

import json
import shutil
import subprocess
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import osmium
import pyproj
import shapely
from scipy.sparse import csgraph, csr_matrix

MAPS = Path(__file__).resolve().parents[2] / "shared" / "data" / "maps"
STREETS = ("residential", "living_street", "unclassified", "tertiary", "secondary", "primary")
NEAREST_M, FURTHEST_M = 300, 1500
_FRONT_M = 30.0
"""A building further from a street has its door on something else."""
_SETBACK_M = 10.0
"""From the centre line to a doorstep, in an extract with few buildings."""


class Pair(NamedTuple):
    """Two doorsteps as (latitude, longitude), and the walk between them along centre lines."""

    start: tuple[float, float]
    goal: tuple[float, float]
    walk_m: float


class Town:
    """The public streets of an extract, in metres."""

    def __init__(self, path: Path) -> None:
        places: dict[int, tuple[float, float]] = {}
        steps, fronted, outlines = [], [], []
        ways = (
            osmium.FileProcessor(str(path))
            .with_locations()
            .with_filter(osmium.filter.KeyFilter("highway", "building"))
        )
        way: Any
        for way in ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY)):
            located = {n.ref: (n.lon, n.lat) for n in way.nodes if n.location.valid()}
            tags = way.tags
            public = tags.get("foot", tags.get("access", "yes")) not in ("no", "private", "customers")
            if tags.get("highway", "").removesuffix("_link") in STREETS and public:
                places.update(located)
                own = [
                    (a.ref, b.ref) for a, b in pairwise(way.nodes) if a.ref in located and b.ref in located
                ]
                steps += own
                fronted += [
                    tags["highway"] in STREETS and "bridge" not in tags and "tunnel" not in tags
                ] * len(own)
            elif "building" in tags and len(located) > 2:
                outlines.append(list(located.values()))
        lon, lat = np.mean(list(places.values()), axis=0)
        self._projection = pyproj.Proj(proj="aeqd", lat_0=lat, lon_0=lon, ellps="WGS84")
        index = {node: k for k, node in enumerate(places)}
        self._ends = np.array([(index[a], index[b]) for a, b in steps])
        self._lines = shapely.linestrings(self._xy(np.array(list(places.values())))[self._ends])
        self._fronted = np.flatnonzero(fronted)
        self._buildings = [shapely.polygons(self._xy(np.array(outline))) for outline in outlines]
        self._length_m = shapely.length(self._lines)
        once = np.unique(np.sort(self._ends), axis=0, return_index=True)[1]
        self._graph = csr_matrix((self._length_m[once] + 1e-9, self._ends[once].T), (len(places),) * 2)

    def pairs(self, count: int, seed: int = 0) -> list[Pair]:
        """Random pairs of doorsteps, 300 to 1,500 m apart, that public streets connect."""
        rng = np.random.default_rng(seed)
        doors, edges = self._doorsteps(rng)
        xy, along_m = shapely.get_coordinates(doors), shapely.line_locate_point(self._lines[edges], doors)
        to_ends_m = np.c_[along_m, self._length_m[edges] - along_m]
        lat_lon = np.stack(self._projection(xy[:, 0], xy[:, 1], inverse=True)[::-1], axis=1).tolist()
        found: list[Pair] = []
        for start in rng.integers(len(doors), size=20 * count):
            apart_m = np.hypot(*(xy - xy[start]).T)
            if len(goals := np.flatnonzero((apart_m >= NEAREST_M) & (apart_m <= FURTHEST_M))):
                goal = rng.choice(goals)
                between_m = csgraph.dijkstra(self._graph, False, self._ends[edges[start]], limit=10_000)
                ends_m = to_ends_m[start, :, None] + to_ends_m[goal]
                if np.isfinite(walk_m := (between_m[:, self._ends[edges[goal]]] + ends_m).min()):
                    found.append(Pair(tuple(lat_lon[start]), tuple(lat_lon[goal]), float(walk_m)))
            if len(found) == count:
                break
        return found

    def _doorsteps(self, rng: np.random.Generator) -> tuple[Any, Any]:
        """Points, and the street edge of each: every building's point nearest a street, if it has enough."""
        lines, length_m = self._lines[self._fronted], self._length_m[self._fronted]
        if len(self._buildings) > length_m.sum() / 100:
            built, edges = shapely.STRtree(lines).query_nearest(self._buildings, _FRONT_M, all_matches=False)
            links = shapely.shortest_line(np.array(self._buildings)[built], lines[edges])
            return shapely.get_point(links, 0), self._fronted[edges]
        edges = rng.choice(len(lines), 5000, p=length_m / length_m.sum())
        tails, heads = shapely.get_coordinates(lines[edges]).reshape(-1, 2, 2).transpose(1, 0, 2)
        aside = (heads - tails)[:, ::-1] * [1, -1] / length_m[edges, None] * rng.choice([-1, 1], (5000, 1))
        doors = shapely.points(tails + (heads - tails) * rng.random((5000, 1)) + aside * _SETBACK_M)
        clear = shapely.STRtree(self._lines).query_nearest(doors, return_distance=True, all_matches=False)[1]
        return doors[clear > _SETBACK_M - 1], self._fronted[edges[clear > _SETBACK_M - 1]]

    def _xy(self, lon_lat: Any) -> Any:
        return np.stack(self._projection(*lon_lat.T), axis=1)


def valhalla_walker(path: Path, folder: Path) -> Callable[[Pair], float] | None:
    """The metres of Valhalla's walk for a pair, or None if its tiles cannot be built.

    That takes `valhalla_build_tiles` on the PATH, which pyvalhalla 3.9 has and 3.2 lacks.
    """
    if (builder := shutil.which("valhalla_build_tiles")) is None:
        return None
    import valhalla

    (tiles := folder / path.name).mkdir()
    config = valhalla.get_config(tile_extract="", tile_dir=tiles)
    config["mjolnir"] |= {"tile_extract": "", "concurrency": 1, "hierarchy": False, "shortcuts": False}
    (settings := tiles / "valhalla.json").write_text(json.dumps(config))
    if subprocess.run([builder, "-c", str(settings), str(path)], check=False, capture_output=True).returncode:
        return None
    actor = valhalla.Actor(config)

    def walk_m(pair: Pair) -> float:
        places = [{"lat": lat, "lon": lon} for lat, lon in (pair.start, pair.goal)]
        try:
            return (
                1000
                * actor.route({"locations": places, "costing": "pedestrian"})["trip"]["summary"]["length"]
            )
        except RuntimeError:
            return np.nan

    return walk_m


def without_drawn_sidewalks(path: Path, copy: Path) -> list[Any]:
    """Write the extract as if its sidewalks had never been drawn, and return them as (lon, lat) arrays."""
    erased = []
    found: Any
    with osmium.SimpleWriter(str(copy)) as writer:
        for found in osmium.FileProcessor(str(path)).with_locations():
            if not found.is_way() or "highway" not in found.tags:
                writer.add(found)
                continue
            uses = {found.tags.get(key) for key in ("footway", "path", "cycleway")}
            if found.tags["highway"] in ("footway", "path", "cycleway") and uses & {"sidewalk", "crossing"}:
                line = [(n.lon, n.lat) for n in found.nodes if n.location.valid()]
                erased += [np.array(line)] * ("sidewalk" in uses and len(line) > 1)
            else:
                tags = {
                    k: "yes" if k.startswith("sidewalk") and v == "separate" else v for k, v in found.tags
                }
                writer.add(found.replace(tags=tags))
    return erased
