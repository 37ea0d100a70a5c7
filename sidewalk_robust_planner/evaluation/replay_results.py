"""What a replay found, as text, JSON and data frames."""

import textwrap
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from statistics import fmean
from typing import TYPE_CHECKING, Any

from sidewalk_robust_planner.learning.calibration import CALIBRATION

if TYPE_CHECKING:
    import pandas as pd

_FIRST_PERIOD = 5


@dataclass(frozen=True, kw_only=True)
class ReplayedTrip:
    """A trip and its prediction. `promised_s` is the 90% quantile, and `unlearned` is without a log."""

    trip: str
    robot: str
    depart_s: float
    failed: bool
    """Whether the robot gave up on a segment. Such a trip's time is not scored."""
    took_s: float
    mean_s: float
    median_s: float
    promised_s: float
    success_probability: float
    unlearned_mean_s: float
    unlearned_promised_s: float

    @property
    def kept(self) -> bool:
        return not self.failed and self.took_s <= self.promised_s + 1e-9


@dataclass(frozen=True, kw_only=True, repr=False)
class Replay:
    """`str()` is the report for a terminal. Shares are from 0 to 1. Errors are shares of the time taken."""

    trips: tuple[ReplayedTrip, ...]
    has_prior: bool

    def __repr__(self) -> str:
        return f"Replay({len(self.trips)} trips)"

    def records(self) -> list[dict[str, Any]]:
        """One for each trip, in order of time, with `time` in UTC and `kept` for the promise."""
        return [
            {"time": datetime.fromtimestamp(trip.depart_s, UTC).isoformat(timespec="seconds")}
            | {name: value for name, value in asdict(trip).items() if name != "depart_s"}
            | {"kept": trip.kept}
            for trip in self.trips
        ]

    def periods(self) -> list[dict[str, Any]]:
        """The figures for runs of trips, each about as long as all before it."""
        ends = [0, _FIRST_PERIOD]
        while 3 * ends[-1] <= len(self.trips):
            ends.append(2 * ends[-1])
        ends = [end for end in ends if end < len(self.trips)]
        return [
            {"first": start + 1, "last": end, **_figures(self.trips[start:end])}
            for start, end in zip(ends, [*ends[1:], len(self.trips)], strict=True)
        ]

    def to_json(self) -> dict[str, Any]:
        """The figures for all trips, with `periods` and `trips`. A figure without an arrived trip is None."""
        return {**_figures(self.trips), "periods": self.periods(), "trips": self.records()}

    def to_frame(self) -> "pd.DataFrame":
        """`records` as a data frame."""
        import pandas as pd

        return pd.DataFrame(self.records()).astype({"time": "datetime64[ns, UTC]"})

    def __str__(self) -> str:
        overall, baseline = _figures(self.trips), "the prior" if self.has_prior else "free flow"
        rows = [["Trips", "Promise kept", "Error", "Kept, no log", "Error, no log"]]
        for name, figures in [
            *((f"{p['first']} to {p['last']}", p) for p in self.periods()),
            ("All", overall),
        ]:
            forms = {"kept": ".0%", "error": ".1%", "unlearned_kept": ".0%", "unlearned_error": ".1%"}
            rows.append(
                [name, *("-" if figures[k] is None else format(figures[k], f) for k, f in forms.items())]
            )
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = (
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]) for name, *cells in rows
        )
        lead = (
            f"The {CALIBRATION.promise:.0%} promise held on {sum(trip.kept for trip in self.trips):,} of the"
            f" {overall['arrived']:,} trips that arrived, each predicted from the earlier ones alone."
        )
        if overall["failed"]:
            lead += (
                f" {overall['failed']:,} more failed, where {overall['expected_failed']:.1f} were expected."
            )
        key = (
            "The error is how far the predicted means were from the trips' times, as a share of those"
            f" times. With no log, the prediction is {baseline}."
        )
        return "\n\n".join([textwrap.fill(lead, 100), "\n".join(table), textwrap.fill(key, 100)])


def _figures(trips: Sequence[ReplayedTrip]) -> dict[str, Any]:
    arrived = [trip for trip in trips if not trip.failed]
    took_s = sum(trip.took_s for trip in arrived)

    def error(name: str) -> float | None:
        return sum(abs(getattr(trip, name) - trip.took_s) for trip in arrived) / took_s if took_s else None

    return {
        "arrived": len(arrived),
        "failed": len(trips) - len(arrived),
        "expected_failed": sum(1 - trip.success_probability for trip in trips),
        "kept": fmean(trip.kept for trip in arrived) if arrived else None,
        "error": error("mean_s"),
        "unlearned_kept": fmean(t.took_s <= t.unlearned_promised_s + 1e-9 for t in arrived)
        if arrived
        else None,
        "unlearned_error": error("unlearned_mean_s"),
    }
