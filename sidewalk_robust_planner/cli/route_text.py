"""A route in words: the promise first, then the way, its doubts, and last the score."""

import textwrap
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime

from sidewalk_robust_planner.cli.closing import printable
from sidewalk_robust_planner.drawing.street_names import street_names
from sidewalk_robust_planner.files.durations import duration
from sidewalk_robust_planner.network.crossings import Crossing, is_crossing
from sidewalk_robust_planner.network.graph import DERIVED, Network
from sidewalk_robust_planner.routing.route import PROMISED, Route

_LABEL_WIDTH, _LINE_WIDTH = 12, 100
_SHORTEST_NAMED_M = 15.0
"""A street followed for less is a corner that the route cuts."""


@dataclass(frozen=True, kw_only=True)
class Promise:
    """What the user asked about the arrival. Without a model it is `by_free_flow`, and promises nothing."""

    probability: float
    by_free_flow: bool
    deadline_s: float | None = None
    depart: datetime | None = None
    arrive_by: datetime | None = None


def in_words(network: Network, route: Route, promise: Promise) -> str:
    """Labelled lines for a terminal."""
    lines = [*_arrival(route, promise), *_way(network, route), *_doubts(route)]
    if not promise.by_free_flow:
        proof = "proven optimal" if route.optimal else f"no route is below {route.lower_bound_s:.1f} s"
        lines.append(("Score", f"{route.objective_s:.1f} s under {route.method} ({proof})"))
        lines.append(("", "The score ranks routes. It is no arrival time."))
    # An edge list's ids are the user's own words.
    if (
        route.legs
        and not any(label == "Streets" for label, _ in lines)
        and (network.xy is None or len(route.legs) <= 12)
    ):
        lines.append(("Segments", " ".join(route.segments)))
    return "\n".join(
        textwrap.fill(
            printable(text),
            _LINE_WIDTH,
            initial_indent=(label and f"{label}:").ljust(_LABEL_WIDTH),
            subsequent_indent=" " * _LABEL_WIDTH,
            break_on_hyphens=False,
            break_long_words=False,
        )
        for label, text in lines
    )


def crossing_text(network: Network, crossing: Crossing) -> str:
    """Such as `Mikonkatu, with lights`."""
    names = street_names(network, map(network.index_of, crossing.segments))
    what = {"rail": "a railway", "tram": "a tramway"}.get(crossing.crosses) or next(filter(None, names), "")
    what = what or (f"a road ({crossing.crosses})" if crossing.crosses not in ("", "road") else "a road")
    lights = (
        "lights with a button" if crossing.button else "lights" if crossing.signal else "no lights mapped"
    )
    estimated = any(network.segments[network.index_of(name)].source in DERIVED for name in crossing.segments)
    return f"{what}, {lights}" + ", estimated" * estimated


def _arrival(route: Route, promise: Promise) -> Iterator[tuple[str, str]]:
    chance = f"{100 * promise.probability:g}%"
    chance += " if no segment fails" * (route.success_probability < 1)
    if promise.arrive_by and promise.depart:
        how = "if nothing is in the way" if promise.by_free_flow else f"with a probability of {chance}"
        yield (
            "Leave by",
            f"{promise.depart:%Y-%m-%d %H:%M:%S %Z}, to arrive by {promise.arrive_by:%H:%M:%S} {how}",
        )
    if promise.by_free_flow:
        yield (
            "Time",
            f"{duration(route.mean_s)} by free flow. No model was given, so this counts no crowds or waits.",
        )
    else:
        when = f", leaving {promise.depart:%A at %H:%M}" if promise.depart and not promise.arrive_by else ""
        yield (
            "Promise",
            f"within {duration(route.quantile_s(promise.probability))}, with a probability of {chance}{when}",
        )
        yield (
            "Arrival",
            ", ".join(f"{share:.0%} within {route.quantile_s(share):.0f} s" for share in PROMISED),
        )
    if promise.deadline_s is not None:
        yield (
            "On time",
            f"{route.on_time_probability(promise.deadline_s):.1%} within {promise.deadline_s:g} s",
        )
    yield (
        "Route",
        f"{route.length_m:.0f} m" + f", {route.mean_s:.0f} s on average" * (not promise.by_free_flow),
    )


def _way(network: Network, route: Route) -> Iterator[tuple[str, str]]:
    names = street_names(network, (leg.segment for leg in route.legs))
    stretches = _joined(
        (
            None if is_crossing(network.segments[leg.segment]) else name,
            leg.share * network.length_m[leg.segment],
        )
        for name, leg in zip(names, route.legs, strict=True)
    )
    stretches = _joined(
        (name if length_m >= _SHORTEST_NAMED_M else None, length_m) for name, length_m in stretches
    )
    if any(name for name, _ in stretches):
        yield (
            "Streets",
            ", ".join(f"{name or 'unnamed paths'} ({length_m:.0f} m)" for name, length_m in stretches),
        )
    for number, crossing in enumerate(route.crossings):
        yield (
            "" if number else "Crossings",
            f"at {crossing.along_m:.0f} m: {crossing_text(network, crossing)}",
        )


def _joined(pieces: Iterable[tuple[str | None, float]]) -> list[tuple[str | None, float]]:
    """Runs of one name. A piece named None counts to the one before it, or at the start to the next."""
    runs: list[tuple[str | None, float]] = []
    for name, length_m in pieces:
        if runs and (name is None or runs[-1][0] in (None, name)):
            before, so_far_m = runs.pop()
            name, length_m = (before if name is None else name), so_far_m + length_m
        runs.append((name, length_m))
    return runs


def _doubts(route: Route) -> Iterator[tuple[str, str]]:
    if max(route.start_gap_m, route.goal_gap_m) >= 0.5:
        yield (
            "Gaps",
            f"{route.start_gap_m:.0f} m at the start and {route.goal_gap_m:.0f} m at the goal are not routed",
        )
    if route.unverified_m:
        yield (
            "Unverified",
            f"{route.unverified_m:.0f} m are estimated from roads, and were never driven",
        )
    if route.success_probability < 1:
        yield (
            "Success",
            f"{min(route.success_probability, 0.999):.1%} that no segment fails, which the times assume",
        )
