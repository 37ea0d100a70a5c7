"""Derived sidewalks in ordinary towns: who gets a route, by what detour, how near the truth, and how fast."""

import argparse
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from town_maps import MAPS, Pair, Town, valhalla_walker, without_drawn_sidewalks

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.importing.maps import import_map
from sidewalk_robust_planner.network.importing.osm.reader import survey_osm
from sidewalk_robust_planner.network.importing.osm.tags import ground_layer, is_road
from sidewalk_robust_planner.network.importing.survey import runs

TOWNS = ("karlsruhe", "milton-keynes", "columbus", "portland", "rome")
WELL_MAPPED = ("helsinki.osm.pbf", "neukolln.osm", "rome.osm.pbf", "redmond.osm.pbf", "sydney.osm.pbf")
_SAME_STREET_M = 10.0
"""A derived sidewalk further than this from every erased one is on a street that had none drawn."""
_TIMED_IMPORT = """
import resource, sys
sys.path.insert(0, sys.argv.pop(1))
from sidewalk_robust_planner.cli.main import main
try:
    main()
finally:
    print(sum(resource.getrusage(resource.RUSAGE_SELF)[:2]))
"""


def routes_m(network: Network, pairs: list[Pair]) -> tuple[Any, Any]:
    """Each pair's route in metres, or NaN; and whether no road, railway or fence parts it from its doors."""
    planner, lengths_m, clear = srp.Planner(network), [], []
    for pair in pairs:
        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always")
            try:
                lengths_m.append(planner.plan(srp.LatLon(*pair.start), srp.LatLon(*pair.goal)).length_m)
            except srp.Error:
                lengths_m.append(np.nan)
        clear.append(not any("between crosses" in str(one.message) for one in said))
    return np.array(lengths_m), np.array(clear) & np.isfinite(lengths_m)


def derived_points(network: Network) -> tuple[Any, Any]:
    """Random points on the derived sidewalks, and the layer of each."""
    own = [
        k
        for k, s in enumerate(network.segments)
        if s.source in ("tagged", "assumed") and s.kind == "sidewalk"
    ]
    lines = np.array([shapely.linestrings(network.line(k)) for k in own])
    rng = np.random.default_rng(0)
    which = rng.choice(len(own), 20_000, p=network.length_m[own] / network.length_m[own].sum())
    points = shapely.line_interpolate_point(lines[which], rng.random(len(which)), normalized=True)
    return points, np.array([network.segments[k].layer for k in own])[which]


def near_centre_lines(network: Network, path: Path) -> tuple[float, float]:
    """The share of derived sidewalk within 2 m of a street on its level, and of any road, driveways too."""
    survey = survey_osm(path, "pbf").projected(network.frame)
    roads = [(way, run) for way in survey.ways if is_road(way.tags) for run in runs(way.nodes, survey.points)]
    tree = shapely.STRtree([shapely.linestrings([survey.points[node] for node in run]) for _, run in roads])
    points, layers = derived_points(network)
    point, road = tree.query(points, "dwithin", 2.0)
    level = np.array([ground_layer(way.tags) for way, _ in roads])[road] == layers[point]
    street = np.array([way.tags["highway"] not in ("service", "track") for way, _ in roads])[road]
    return len(set(point[level & street])) / len(points), len(set(point[level])) / len(points)


def from_erased(path: Path, folder: Path) -> tuple[Any, Any]:
    """The metres from derived sidewalks to the erased ones, and from the erased ones to the new network."""
    erased = without_drawn_sidewalks(path, copy := folder / f"erased-{path.stem}.pbf")
    network = import_map(copy, sidewalks="assumed")
    lines = [shapely.linestrings(network.frame.to_xy(line[:, 1], line[:, 0])) for line in erased]
    points = shapely.points(shapely.get_coordinates(shapely.segmentize(lines, 2.0)))
    kept = [shapely.linestrings(network.line(k)) for k in range(len(network.segments))]
    return tuple(
        shapely.STRtree(tree).query_nearest(queries, return_distance=True, all_matches=False)[1]
        for tree, queries in ((lines, derived_points(network)[0]), (kept, points))
    )


def import_s(checkout: Path, path: Path, folder: Path, *options: str) -> float:
    """The CPU seconds of the whole `import` command of a checkout."""
    command = [sys.executable, "-c", _TIMED_IMPORT, str(checkout), "import", str(path), *options]
    command += ["-o", str(folder / "timed.geojson")]
    return float(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[-1])


def _detour(ours_m: Any, theirs_m: Any) -> str:
    ratios = ours_m / theirs_m
    return (
        "{:.2f}, {:.2f}".format(*np.nanquantile(ratios, [0.5, 0.9]))
        if np.isfinite(ratios).any()
        else "not run"
    )


def routes_table(towns: list[str], count: int, folder: Path) -> None:
    columns = ["Routed: drawn", "assumed", "and `crosses_at_lights`", "assumed, both ends clear", "Valhalla"]
    columns += ["Detour, 50% and 90%: streets", "Valhalla", "Within 2 m: of streets", "of any road"]
    print(f"| Town | {' | '.join(columns)} |\n|---{'|--:' * len(columns)}|")
    for town in towns:
        path = MAPS / f"{town}.osm.pbf"
        pairs, cells = Town(path).pairs(count), []
        for mode in ("drawn", "assumed"):
            lengths_m, clear = routes_m(network := import_map(path, sidewalks=mode), pairs)
            cells.append(f"{np.isfinite(lengths_m).mean():.1%}")
        bolder = import_map(path, sidewalks="assumed", robot=srp.Robot(crosses_at_lights=True))
        cells.append(f"{np.isfinite(routes_m(bolder, pairs)[0]).mean():.1%}")
        walker = valhalla_walker(path, folder)
        peer_m = np.array([walker(pair) if walker else np.nan for pair in pairs])
        cells += [f"{clear.mean():.1%}", f"{np.isfinite(peer_m).mean():.1%}" if walker else "not run"]
        cells += [_detour(lengths_m, each) for each in (np.array([pair.walk_m for pair in pairs]), peer_m)]
        cells += [f"{share:.2%}" for share in near_centre_lines(network, path)]
        print(f"| {town} | {' | '.join(cells)} |", flush=True)


def accuracy_table(names: list[str], folder: Path) -> None:
    print("| Erased | Median m: derived to erased | those within 10 m | erased to network |")
    print("|---|--:|--:|--:|")
    for name in names:
        derived_m, erased_m = from_erased(MAPS / name, folder)
        medians = (np.median(each) for each in (derived_m, derived_m[derived_m < _SAME_STREET_M], erased_m))
        print(f"| {name.split('.')[0]} | {' | '.join(f'{median:.2f}' for median in medians)} |", flush=True)


def time_table(towns: list[str], baseline: Path | None, folder: Path) -> None:
    print(
        "| Import | Baseline CPU s | assumed | Ratio | Segments | ms a segment |\n|---|--:|--:|--:|--:|--:|"
    )
    here = Path(__file__).resolve().parents[1]
    for town in towns:
        path = MAPS / f"{town}.osm.pbf"
        peer_s = import_s(baseline or here, path, folder)
        own_s = import_s(here, path, folder, "--sidewalks", "assumed")
        count = (folder / "timed.geojson").read_text(encoding="utf-8").count('"from"')
        cells = f"{peer_s:.1f} | {own_s:.1f} | {own_s / peer_s:.1f} | {count:,} | {1000 * own_s / count:.2f}"
        print(f"| {town} | {cells} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small town, and 30 pairs")
    parser.add_argument("--baseline", type=Path, help="another checkout to time; else `--sidewalks drawn`")
    parser.add_argument("--only", choices=("routes", "accuracy", "time"))
    parser.add_argument("--town", choices=TOWNS, action="append", help="only this one; repeatable")
    options = parser.parse_args()
    if not MAPS.exists():
        print("The benchmark data is absent, so no town was measured.")
        return
    warnings.simplefilter("ignore")
    towns, cities = (TOWNS[:1], WELL_MAPPED[1:2]) if options.quick else (TOWNS, WELL_MAPPED)
    towns = options.town or towns
    with tempfile.TemporaryDirectory() as scratch:
        tables = {
            "routes": lambda: routes_table(list(towns), 30 if options.quick else 300, Path(scratch)),
            "accuracy": lambda: accuracy_table(list(cities), Path(scratch)),
            "time": lambda: time_table(list(towns), options.baseline, Path(scratch)),
        }
        for name in [options.only] if options.only else tables:
            tables[name]()
            print()


if __name__ == "__main__":
    main()
