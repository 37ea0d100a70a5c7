"""`sidewalk-planner example`."""

from pathlib import Path
from typing import Annotated

import typer

from sidewalk_robust_planner.cli.closing import command_line
from sidewalk_robust_planner.cli.progress import progress_bar
from sidewalk_robust_planner.crowd.travel_times import simulate
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.atomic import check_folder, replacing
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.text import read_bytes
from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.example import example_path
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.observations.load import load_times, save_times

SCENARIOS = 168
"""Each simulated hour of the week twice."""
_COPIED = ("README.md", "helsinki.geojson", "places.csv", "robots/*.yaml", "crowds/*.yaml")
_TRIP = ("--from", "60.1672,24.9440", "--to", "60.1690,24.9522")


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="It is created if missing.")],
    scenarios: Annotated[
        int, typer.Option(metavar="N", min=2, help="Rows of times to simulate.")
    ] = SCENARIOS,
) -> None:
    """Write a district of Helsinki to try: its network, simulated times, a model and robot profiles."""
    bundled = example_path().parent
    copies = {
        folder / path.relative_to(bundled): path.read_bytes()
        for each in _COPIED
        for path in sorted(bundled.glob(each))
    }
    network_path, times_path, model_path = (
        folder / f"helsinki{end}" for end in (".geojson", "-times.csv", ".model")
    )
    check_outputs((times_path, kinds.SIMULATED_TIMES), (model_path, kinds.MODEL))
    for path, content in copies.items():
        check_folder(path)
        if path.exists() and read_bytes(path) != content:
            raise InputError(f"{path}: is not the example's own, and would be replaced: name another folder")

    network = load_network(example_path())
    with progress_bar("Simulating") as report:
        times = simulate(network, scenarios=scenarios, progress=report)
    for path, content in copies.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    save_times(times, times_path, network)
    fit(network, load_times(times_path, network)).save(model_path)

    written = {
        network_path.name: f"a network of {len(network.segments):,} segments in central Helsinki",
        times_path.name: f"their travel times in {scenarios:,} simulated scenarios",
        model_path.name: "the model fitted to those times",
        "places.csv": "a few places, for the matrix command",
        "robots/, crowds/": "profiles for --robot and --crowd",
        "README.md": "the data's sources and licences",
    }
    print(f"Wrote in {folder}:", *(f"{name:<20}{what}" for name, what in written.items()), sep="\n  ")
    print("Next:", command_line("route", network_path, model_path, *_TRIP, "--plot", folder / "route.png"))
