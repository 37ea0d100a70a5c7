"""Travel times as measured or simulated. Instants, `at_s`, are seconds since 1970."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.files.tables.dates import LATEST_S
from sidewalk_robust_planner.files.text import quoted

Texts: TypeAlias = NDArray[Any]
"""An array of `str` objects, in which repeated ids share their memory."""


@dataclass(frozen=True, kw_only=True, slots=True)
class SegmentTime:
    """One whole traversal. `at_s` is when the segment was entered, in seconds since 1970."""

    at_s: float
    robot: str
    trip: str
    segment: str
    from_node: str
    seconds: float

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
    """`seconds[i, j]` is the time of `segment_ids[j]` in scenario i, or NaN where it was not measured."""

    segment_ids: tuple[str, ...]
    seconds: Floats
    at_s: Floats | None = None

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
        return WideTimes(self.segment_ids, self.seconds[rows], None if self.at_s is None else self.at_s[rows])


@dataclass(frozen=True, kw_only=True, eq=False)
class LongTimes:
    """One entry for each traversal. `at_s` is when the segment was entered. A robot and a trip name a trip.

    `robot` and `from_node` are empty strings where unknown, and may be left out.
    """

    segment: Texts
    seconds: Floats
    at_s: Floats
    trip: Texts
    robot: Texts = None  # type: ignore[assignment]
    from_node: Texts = None  # type: ignore[assignment]

    def __post_init__(self) -> None:
        object.__setattr__(self, "seconds", _floats(self.seconds, "seconds"))
        if self.seconds.ndim != 1 or not (np.isfinite(self.seconds) & (self.seconds >= 0)).all():
            raise InputError("seconds must be a list of finite numbers, 0 or more")
        object.__setattr__(self, "at_s", _instants(self.at_s, len(self)))
        for name in ("segment", "trip", "robot", "from_node"):
            given = getattr(self, name)
            texts = np.full(len(self), "", dtype=object) if given is None else np.asarray(given, dtype=object)
            if texts.shape != self.seconds.shape:
                raise InputError(f"{name} must have one entry for each of the {len(self)} times")
            object.__setattr__(self, name, texts)

    def __len__(self) -> int:
        return len(self.seconds)

    def __repr__(self) -> str:
        return f"LongTimes({len(self)} times, {len(set(self.segment))} segments)"

    def take(self, rows: Ints | Bools | slice) -> "LongTimes":
        """Those entries alone."""
        return LongTimes(**{name: values[rows] for name, values in vars(self).items()})


Times: TypeAlias = WideTimes | LongTimes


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
