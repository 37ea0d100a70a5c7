"""Import and load at one and ten times central Helsinki, and load at 200,000 segments."""

import argparse
import json
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

from meters import alone, peak_mb

HELSINKI = Path(__file__).resolve().parents[2] / "shared" / "data" / "maps" / "helsinki.osm.pbf"


def tile(copies: int, path: Path) -> None:
    """Copies of the extract side by side, each with ids of its own."""
    import osmium

    with osmium.SimpleWriter(str(path)) as writer:
        for entity in (osmium.osm.NODE, osmium.osm.WAY, osmium.osm.RELATION):
            for copy in range(copies):
                shift = copy * 10**10
                for found in osmium.FileProcessor(str(HELSINKI), entity):
                    if isinstance(found, osmium.osm.Node):
                        changes: dict[str, object] = {"location": (found.lon + 0.02 * copy, found.lat)}
                    elif isinstance(found, osmium.osm.Way):
                        changes = {"nodes": [node.ref + shift for node in found.nodes]}
                    elif isinstance(found, osmium.osm.Relation):
                        changes = {"members": [(m.type, m.ref + shift, m.role) for m in found.members]}
                    writer.add(found.replace(id=found.id + shift, **changes))  # type: ignore[union-attr]


def grid(side: int, path: Path) -> None:
    """A square grid with this many nodes a side."""
    from sidewalk_robust_planner.network.formats.geojson import save_network
    from sidewalk_robust_planner.network.frame import LatLon
    from sidewalk_robust_planner.network.graph import Network, Segment

    places = {f"{x}_{y}": (40.0 * x, 40.0 * y) for x in range(side) for y in range(side)}
    pairs = (
        (f"{x}_{y}", head)
        for x in range(side)
        for y in range(side)
        for head in (f"{x + 1}_{y}", f"{x}_{y + 1}")
        if head in places
    )
    segments = (Segment(id=f"{a}-{b}", from_node=a, to_node=b, length_m=40.0) for a, b in pairs)
    save_network(Network(segments, positions=places, datum=LatLon(60.17, 24.94)), path)


def bare_lines(network: Path, path: Path) -> None:
    """A network's lines with no properties, so that every junction must be found from the drawing."""
    lines = [f for f in json.loads(network.read_text())["features"] if f["geometry"]["type"] == "LineString"]
    features = [{**line, "properties": {}} for line in lines]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def run_import(path: Path) -> None:
    from sidewalk_robust_planner.network.connectivity import gaps
    from sidewalk_robust_planner.network.formats.geojson import save_network
    from sidewalk_robust_planner.network.importing.maps import read_map
    from sidewalk_robust_planner.network.importing.report import describe

    imported = read_map(path)
    save_network(imported.network, path.with_suffix(".geojson"))
    describe(imported, gaps(imported.network))


def run_load(path: Path) -> None:
    from sidewalk_robust_planner.network.formats.load import load_network

    load_network(path)


def run_json(path: Path) -> None:
    json.loads(path.read_text())


def measure(job: Callable[[Path], None], path: Path, repeats: int) -> tuple[float, float]:
    """The least CPU seconds, and the MB by which the job raised the peak, once its libraries are loaded."""
    import pyproj  # noqa: F401

    import sidewalk_robust_planner.network.importing.maps  # noqa: F401

    warnings.simplefilter("ignore")
    before, times_s = peak_mb(), []
    for _ in range(repeats):
        start = time.process_time()
        job(path)
        times_s.append(time.process_time() - start)
    return min(times_s), peak_mb() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="twice Helsinki, a small grid, and no repeats")
    quick = parser.parse_args().quick
    copies, side, repeats = (2, 70, 1) if quick else (10, 317, 2)
    print("| Job | Peer | CPU s | Peer's | Ratio | Added MB | Peer's | Ratio |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")

    def row(name: str, peer: str, ours: tuple[float, float], theirs: tuple[float, float]) -> None:
        seconds = f"{ours[0]:.2f} | {theirs[0]:.2f} | {ours[0] / theirs[0]:.1f}"
        memory = f"{ours[1]:.0f} | {theirs[1]:.0f} | {ours[1] / max(theirs[1], 1):.1f}"
        print(f"| {name} | {peer} | {seconds} | {memory} |", flush=True)

    with tempfile.TemporaryDirectory() as scratch:
        one, ten, large = (Path(scratch, name) for name in ("one.pbf", "ten.pbf", "grid.geojson"))
        if HELSINKI.exists():
            alone(tile, 1, one)
            alone(tile, copies, ten)
            for name, job, suffix in (
                ("Import OpenStreetMap", run_import, ".pbf"),
                ("Load", run_load, ".geojson"),
                ("Import bare lines", run_import, ".json"),
            )[: 1 if quick else None]:
                for map_ in (one, ten) if suffix == ".json" else ():
                    alone(bare_lines, map_.with_suffix(".geojson"), map_.with_suffix(suffix))
                small = alone(measure, job, one.with_suffix(suffix), repeats)
                big = alone(measure, job, ten.with_suffix(suffix), repeats)
                row(f"{name}, {copies} times Helsinki", "Helsinki once", big, small)
        alone(grid, side, large)
        ours, theirs = (alone(measure, job, large, 1) for job in (run_load, run_json))
        row(f"Load, {2 * side * (side - 1):,} segments", "`json.loads` alone", ours, theirs)
    if not HELSINKI.exists():
        print("\nThe benchmark data is absent, so Helsinki was left out.")


if __name__ == "__main__":
    main()
