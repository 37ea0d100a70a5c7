"""`sidewalk-planner route`."""

import json
import re
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from sidewalk_robust_planner.cli.options import reads_tables
from sidewalk_robust_planner.cli.progress import waiting
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.dates import DateReader
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.routing.planner import Planner
from sidewalk_robust_planner.routing.route import PROMISED, Route
from sidewalk_robust_planner.routing.router import DEFAULT_MAX_SNAP_M
from sidewalk_robust_planner.uncertainty.methods import FreeFlow, parse_method

_FIELDS = (
    "segments",
    "shares",
    "nodes",
    "geometry",
    "length_m",
    "mean_s",
    "objective_s",
    "lower_bound_s",
    "optimal",
)
_LAT_LON = re.compile(r"\s*([-+]?[\d.]+)\s*,\s*([-+]?[\d.]+)\s*")


@reads_tables
def command(
    network_path: Annotated[Path, typer.Argument(metavar="NETWORK")],
    model_path: Annotated[Path, typer.Argument(metavar="MODEL")],
    start: Annotated[str, typer.Option("--from", metavar="A", help="A node id, or LAT,LON.")],
    goal: Annotated[str, typer.Option("--to", metavar="B", help="A node id, or LAT,LON.")],
    method: Annotated[
        str | None, typer.Option(metavar="M", help="Such as budgeted:gamma=2. Default: the model's.")
    ] = None,
    depart: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Such as 2026-05-04T17:30, or now.")
    ] = None,
    deadline: Annotated[
        float | None, typer.Option(metavar="S", help="Give the chance of arriving within S seconds.")
    ] = None,
    closed: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A closed segment. May be repeated.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="For the search. Default: 10.")
    ] = None,
    max_snap: Annotated[
        float, typer.Option(metavar="METRES", help="How far LAT,LON may be from a segment.")
    ] = DEFAULT_MAX_SNAP_M,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="search, or reference for the paper's MIP.")
    ] = "search",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the route beside the shortest one.")
    ] = None,
    *,
    tables: TableOptions,
) -> None:
    """Find the route that is best in the worst case."""
    chosen = None if method is None else parse_method(method)
    network = load_network(network_path, **vars(tables))
    model = load_model(model_path)
    planner = Planner(network, model, max_snap_m=max_snap)
    ends = _place(start, network), _place(goal, network)
    when = None if depart is None else _moment(depart, network, tables)
    with waiting("Searching. The first use of a method compiles it, which can take a minute."):
        route = planner.plan(
            *ends, chosen, time_limit_s=time_limit, depart=when, closed=closed or (), solver=solver
        )
    answer = _answer(route, deadline)
    if plot is not None:
        from sidewalk_robust_planner.drawing.route_map import draw_routes

        shortest = planner.plan(*ends, FreeFlow(), depart=when, closed=closed or ())
        draw_routes(network, {str(route.method): route, "shortest": shortest}, plot, model=model)
    print(json.dumps(answer) if as_json else _in_words(route, deadline))


def _place(text: str, network: Network) -> str | LatLon:
    found = None if text in network.node_index else _LAT_LON.fullmatch(text)
    try:
        return LatLon(float(found[1]), float(found[2])) if found else text
    except ValueError:
        raise InputError(f"{text!r} is neither a node id nor LAT,LON") from None


def _moment(text: str, network: Network, tables: TableOptions) -> datetime:
    if text == "now":
        return datetime.now(network.zone)
    try:
        return datetime.fromtimestamp(
            DateReader([text], network.zone, tables.dates).epoch_s(text), network.zone
        )
    except (InputError, ValueError) as error:
        raise InputError(f"--depart: {error}") from None


def _answer(route: Route, deadline_s: float | None) -> dict[str, Any]:
    answer = {"method": str(route.method), **{name: getattr(route, name) for name in _FIELDS}}
    answer["quantiles_s"] = {str(probability): route.quantile_s(probability) for probability in PROMISED}
    if deadline_s is not None:
        answer["on_time_probability"] = route.on_time_probability(deadline_s)
    return answer


def _in_words(route: Route, deadline_s: float | None) -> str:
    proof = "proven optimal" if route.optimal else f"no route is below {route.lower_bound_s:.1f} s"
    lines = [
        f"Route:      {route.length_m:.0f} m, {route.mean_s:.0f} s on average",
        f"Worst case: {route.objective_s:.1f} s under {route.method} ({proof})",
        "Arrival:    "
        + ", ".join(f"{share:.0%} within {route.quantile_s(share):.0f} s" for share in PROMISED),
    ]
    if deadline_s is not None:
        lines.append(f"On time:    {route.on_time_probability(deadline_s):.1%} within {deadline_s:g} s")
    names = (name if name.isprintable() else repr(name) for name in route.segments)
    return "\n".join([*lines, f"Segments:   {' '.join(names)}"])
