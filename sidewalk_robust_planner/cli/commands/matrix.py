"""`sidewalk-planner matrix`."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from sidewalk_robust_planner.cli import options
from sidewalk_robust_planner.cli.closing import conclude
from sidewalk_robust_planner.cli.progress import waiting
from sidewalk_robust_planner.cli.requests import moment_of, read_places
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.kinds import table_kind
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.reader import TableOptions, write_csv
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M
from sidewalk_robust_planner.routing.planner import Planner
from sidewalk_robust_planner.routing.route import PROMISED
from sidewalk_robust_planner.routing.search.engine import few_requests
from sidewalk_robust_planner.uncertainty.methods import parse_method

MATRIX = table_kind("a matrix of arrival times", "from,to,mean_s")
_PLACES = "A table with a name, and a lat and lon or a node."


@options.reads_tables
def command(
    network_path: options.NetworkArgument,
    origins_path: Annotated[Path, typer.Option("--from", metavar="PLACES", help=_PLACES)],
    destinations_path: Annotated[Path, typer.Option("--to", metavar="PLACES", help=_PLACES)],
    output: Annotated[Path, typer.Option("-o", "--output", metavar="MATRIX.csv", help="The table to write.")],
    model_path: options.ModelArgument = None,
    method: options.MethodOption = None,
    depart: options.DepartOption = None,
    closed: options.ClosedOption = None,
    time_limit: options.TimeLimitOption = None,
    max_snap: options.MaxSnapOption = DEFAULT_MAX_SNAP_M,
    *,
    tables: TableOptions,
) -> None:
    """Write the arrival times from several places to several: a row for each pair, inf without a route."""
    check_outputs((output, MATRIX), inputs=[network_path, model_path, origins_path, destinations_path])
    chosen = None if method is None else parse_method(method)
    network = load_network(network_path, **vars(tables))
    origins, destinations = (read_places(path, network, tables) for path in (origins_path, destinations_path))
    when = None if depart is None else moment_of(depart, "--depart", network, tables)
    planner = Planner(network, None if model_path is None else load_model(model_path), max_snap_m=max_snap)
    with (
        _by_name({"origin": list(origins), "destination": list(destinations)}),
        few_requests(),
        waiting("Routing"),
    ):
        matrix = planner.matrix(
            origins.values(),
            destinations.values(),
            chosen,
            time_limit_s=time_limit,
            depart=when,
            closed=closed or (),
        )
    seconds = {"mean_s": matrix.mean_s} | {
        f"p{100 * share:g}_s": matrix.quantile_s(share) for share in PROMISED
    }
    pairs = list(product(origins, destinations))
    columns = [
        *(values.round(3).ravel().tolist() for values in seconds.values()),
        matrix.optimal.ravel().tolist(),
    ]
    rows = ([*pair, *cells] for pair, cells in zip(pairs, zip(*columns, strict=True), strict=True))
    write_csv(output, ["from", "to", *seconds, "optimal"], rows)

    if (cut_off := np.flatnonzero(np.isinf(matrix.mean_s))).size:
        first = " to ".join(map(quoted, pairs[cut_off[0]]))
        warnings.warn(
            f"{cut_off.size:,} of {len(pairs):,} pairs have no route, such as {first}",
            InputWarning,
            stacklevel=1,
        )
    print(f"Wrote the times of {len(origins):,} x {len(destinations):,} pairs to {output}")
    if model_path is None:
        print("No model was given, so they are by free flow.")
    ends = [
        place if isinstance(place, str) else f"{place.lat},{place.lon}"
        for place in (next(iter(origins.values())), [*destinations.values()][-1])
    ]
    conclude(then=["route", network_path, model_path, f"--from={ends[0]}", f"--to={ends[1]}"])


@contextmanager
def _by_name(names: Mapping[str, list[str]]) -> Iterator[None]:
    """The planner's messages count the places, which here have names."""

    def named(message: object) -> str:
        return re.sub(
            r"^(origin|destination) (\d+)",
            lambda found: f"the {found[1]} {quoted(names[found[1]][int(found[2]) - 1])}",
            str(message),
        )

    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except InputError as error:
            raise InputError(named(error)) from None
    for each in caught:
        warnings.warn(named(each.message), each.category, stacklevel=1)
