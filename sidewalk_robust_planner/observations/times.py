"""Travel times as measured or simulated. Instants, `at_s`, are seconds since 1970."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.files.tables.dates import LATEST_S
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.observations.simulated import marked

if TYPE_CHECKING:
    import pandas as pd

DONE, FAILED = "done", "failed"
"""The values of `outcome` in a long table and in the trip log."""

Texts: TypeAlias = NDArray[Any]
"""An array of `str` objects, in which repeated ids share their memory."""


@dataclass(frozen=True, kw_only=True, slots=True)
class SegmentTime:
    """One whole traversal, or a failure after `seconds`. `at_s` is when the segment was entered."""

    at_s: float
    robot: str
    trip: str
    segment: str
    from_node: str
    seconds: float
    failed: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.seconds <= MAX_SECONDS:
            raise InputError(
                f"segment {quoted(self.segment)}: seconds must be from 0 to {MAX_SECONDS:,.0f},"
                f" not {self.seconds}"
            )
        if not 0 <= self.at_s < LATEST_S:
            raise InputError(
                f"segment {quoted(self.segment)}: must be entered between the years 1970 and 2200"
            )


@dataclass(frozen=True, eq=False)
class WideTimes:
    """`seconds[i, j]` is the time of `segment_ids[j]` in scenario i, or NaN where it was not measured.

    `simulated` is true of what `simulate` made, and `simulated_speed_mps` is its robot's speed, if known.
    """

    segment_ids: tuple[str, ...]
    seconds: Floats
    at_s: Floats | None = None
    simulated: bool = False
    simulated_speed_mps: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "segment_ids", tuple(self.segment_ids))
        object.__setattr__(self, "seconds", _floats(self.seconds, "seconds"))
        if self.seconds.ndim != 2 or self.seconds.shape[1] != len(self.segment_ids):
            raise InputError(
                f"seconds must have one column for each of {len(self.segment_ids)} segments,"
                f" not the shape {self.seconds.shape}"
            )
        if len(set(self.segment_ids)) < len(self.segment_ids):
            raise InputError("segment_ids must not repeat")
        if (self.seconds < 0).any() or np.isinf(self.seconds).any():
            raise InputError("seconds must be finite and 0 or more, or NaN for a gap")
        if self.at_s is not None:
            object.__setattr__(self, "at_s", _instants(self.at_s, len(self)))

    def __len__(self) -> int:
        return len(self.seconds)

    def __repr__(self) -> str:
        return f"WideTimes({len(self)} scenarios, {len(self.segment_ids)} segments)"

    def take(self, rows: Ints | Bools | slice) -> "WideTimes":
        """Those rows alone."""
        return replace(self, seconds=self.seconds[rows], at_s=None if self.at_s is None else self.at_s[rows])

    def traversals(self) -> "WideTimes":
        """The table itself, which holds no failures."""
        return self

    def to_frame(self) -> "pd.DataFrame":
        """Seconds, with a column for each segment. The index is `time`, in UTC, if the rows have instants."""
        import pandas as pd

        index = None if self.at_s is None else _dates(marked(self.at_s, self.simulated_speed_mps))
        return pd.DataFrame(self.seconds, index=index, columns=list(self.segment_ids), copy=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class LongTimes:
    """One entry for each attempt. `at_s` is when the segment was entered. A robot and a trip name a trip.

    Where `failed`, the robot gave up after `seconds`, which is no travel time: see `traversals`.
    `robot` and `from_node` are empty strings where unknown. They and `failed` may be left out.
    """

    segment: Texts
    seconds: Floats
    at_s: Floats
    trip: Texts
    robot: Texts = None  # type: ignore[assignment]
    from_node: Texts = None  # type: ignore[assignment]
    failed: Bools = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        object.__setattr__(self, "seconds", _floats(self.seconds, "seconds"))
        if self.seconds.ndim != 1 or not (np.isfinite(self.seconds) & (self.seconds >= 0)).all():
            raise InputError("seconds must be a list of finite numbers, 0 or more")
        object.__setattr__(self, "at_s", _instants(self.at_s, len(self)))
        for name in ("segment", "trip", "robot", "from_node", "failed"):
            given, (kind, unknown) = getattr(self, name), (bool, False) if name == "failed" else (object, "")
            values = np.full(len(self), unknown, kind) if given is None else np.asarray(given, kind)
            if values.shape != self.seconds.shape:
                raise InputError(f"{name} must have one entry for each of the {len(self)} times")
            object.__setattr__(self, name, values)

    def __len__(self) -> int:
        return len(self.seconds)

    def __repr__(self) -> str:
        failed = int(self.failed.sum())
        failures = f", {failed} failures" if failed else ""
        return f"LongTimes({len(self) - failed} times{failures}, {len(set(self.segment))} segments)"

    def take(self, rows: Ints | Bools | slice) -> "LongTimes":
        """Those entries alone."""
        return LongTimes(**{name: values[rows] for name, values in vars(self).items()})

    def traversals(self) -> "LongTimes":
        """The entries whose `seconds` are travel times: all but the failures."""
        return self.take(~self.failed) if self.failed.any() else self

    def to_frame(self) -> "pd.DataFrame":
        """The columns of a long table: time (UTC), trip, segment, seconds, robot, from and outcome."""
        import pandas as pd

        columns = {"time": _dates(self.at_s), "trip": self.trip, "segment": self.segment}
        columns |= {"seconds": self.seconds, "robot": self.robot, "from": self.from_node}
        return pd.DataFrame(columns | {"outcome": np.where(self.failed, FAILED, DONE)})


Times: TypeAlias = WideTimes | LongTimes


def _dates(at_s: Floats) -> "pd.DatetimeIndex":
    import pandas as pd

    return pd.DatetimeIndex(np.round(at_s * 1e6).astype("datetime64[us]"), tz="UTC", name="time")


def _floats(values: Any, name: str) -> Floats:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers") from None


def _instants(values: Any, count: int) -> Floats:
    at_s = _floats(values, "at_s")
    if at_s.shape != (count,) or not np.isfinite(at_s).all():
        raise InputError(f"at_s must be {count} finite numbers of seconds since 1970")
    return at_s
