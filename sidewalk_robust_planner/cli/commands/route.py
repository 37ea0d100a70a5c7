"""`sidewalk-planner route`."""

import json
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from sidewalk_robust_planner.cli import options
from sidewalk_robust_planner.cli.closing import conclude, say, simulating
from sidewalk_robust_planner.cli.progress import waiting
from sidewalk_robust_planner.cli.requests import moment_of, place_of
from sidewalk_robust_planner.cli.route_text import Promise, in_words
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.files.tables.options import TableOptions
from sidewalk_robust_planner.learning.model_file import load_model
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.routing.departure import latest_departure
from sidewalk_robust_planner.routing.places import DEFAULT_MAX_SNAP_M
from sidewalk_robust_planner.routing.planner import Planner
from sidewalk_robust_planner.routing.route import PROMISED, Route
from sidewalk_robust_planner.routing.search.engine import few_requests
from sidewalk_robust_planner.uncertainty.method import Method
from sidewalk_robust_planner.uncertainty.methods import FreeFlow, parse_method

_FIELDS = (
    *("segments", "shares", "nodes", "geometry", "length_m", "mean_s", "objective_s", "lower_bound_s"),
    *("optimal", "success_probability", "unverified_m", "start_gap_m", "goal_gap_m"),
)


@options.reads_tables
def command(
    network_path: options.NetworkArgument,
    start: Annotated[str, typer.Option("--from", metavar="A", help="A node id, or LAT,LON.")],
    goal: Annotated[str, typer.Option("--to", metavar="C", help="A node id, or LAT,LON.")],
    model_path: options.ModelArgument = None,
    via: Annotated[
        list[str] | None, typer.Option(metavar="B", help="A place to pass on the way. May be repeated.")
    ] = None,
    method: options.MethodOption = None,
    depart: options.DepartOption = None,
    arrive_by: Annotated[
        str | None, typer.Option(metavar="WHEN", help="Find the latest departure that arrives by then.")
    ] = None,
    probability: Annotated[
        float, typer.Option(metavar="P", help="With which the promise, and --arrive-by, are to hold.")
    ] = 0.9,
    deadline: Annotated[
        float | None, typer.Option(metavar="S", help="Give the chance of arriving within S seconds.")
    ] = None,
    closed: options.ClosedOption = None,
    time_limit: options.TimeLimitOption = None,
    max_snap: options.MaxSnapOption = DEFAULT_MAX_SNAP_M,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="search, or reference for the paper's MIP.")
    ] = "search",
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the route as .geojson or .gpx."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the route beside the shortest one.")
    ] = None,
    *,
    tables: TableOptions,
) -> None:
    """Find the route that is best in the worst case, and the arrival time to promise."""
    check_outputs((output, kinds.ROUTE), (plot, kinds.PICTURE), inputs=[network_path, model_path])
    if depart is not None and arrive_by is not None:
        raise InputError("give --depart or --arrive-by, not both")
    if not 0 < probability < 1:
        raise InputError(f"--probability must be between 0 and 1, such as 0.95, not {probability:g}")
    chosen = None if method is None else parse_method(method)
    network = load_network(network_path, **vars(tables))
    if output is not None:
        from sidewalk_robust_planner.cli.route_file import check_route_file, write_route

        check_route_file(output, network)
    model = None if model_path is None else load_model(model_path)
    planner = Planner(network, model, max_snap_m=max_snap)
    named = [("--from", start), *(("--via", text) for text in via or ()), ("--to", goal)]
    first, *between, last = (place_of(text, flag, network, tables) for flag, text in named)
    when = None if depart is None else moment_of(depart, "--depart", network, tables)
    due = None if arrive_by is None else moment_of(arrive_by, "--arrive-by", network, tables)

    def plan(at: datetime | None, by: Method | None = chosen, solver: str = solver) -> Route:
        return planner.plan(
            first,
            last,
            by,
            via=between,
            time_limit_s=time_limit,
            depart=at,
            closed=closed or (),
            solver=solver,
        )

    with few_requests(), waiting("Searching", in_pipes=False):
        when, route = (when, plan(when)) if due is None else latest_departure(network, plan, due, probability)
    promise = Promise(
        probability=probability, by_free_flow=model is None, deadline_s=deadline, depart=when, arrive_by=due
    )
    answer = json.dumps(_record(route, promise)) if as_json else in_words(network, route, promise)
    if plot is not None:
        from sidewalk_robust_planner.drawing.route_map import draw_routes

        with few_requests():
            routes = {str(route.method): route, "shortest": plan(when, FreeFlow(), "search")}
        if model is None:
            same = routes["shortest"].legs == route.legs
            routes = {"by free flow": route} | ({} if same else {"shortest": routes["shortest"]})
        doors = [
            network.frame.to_xy(at.lat, at.lon) for at in (first, *between, last) if isinstance(at, LatLon)
        ]
        draw_routes(network, routes, plot, model=model, doors=doors)
    if output is not None:
        write_route(output, network, route, _schedule(promise))
    print(answer)
    if model is None and as_json:
        say("No model was given, so the times are by free flow.")
    conclude(output, plot, then=simulating(network_path) if model is None else ())


def _record(route: Route, promise: Promise) -> dict[str, Any]:
    record = {"method": str(route.method), **{name: getattr(route, name) for name in _FIELDS}}
    record["quantiles_s"] = {str(probability): route.quantile_s(probability) for probability in PROMISED}
    record["crossings"] = [asdict(crossing) for crossing in route.crossings]
    if promise.deadline_s is not None:
        record["on_time_probability"] = route.on_time_probability(promise.deadline_s)
    return record | _schedule(promise)


def _schedule(promise: Promise) -> dict[str, Any]:
    fields: dict[str, Any] = {"depart": promise.depart.isoformat()} if promise.depart else {}
    if promise.arrive_by:
        fields |= {"arrive_by": promise.arrive_by.isoformat(), "probability": promise.probability}
    return fields
