"""How the hour and fresh measurements move each segment's times. Neither refits a set."""

import math
import numbers
import threading
from dataclasses import dataclass, replace

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_SECONDS
from sidewalk_robust_planner.learning.adjustment import Adjustment, affine
from sidewalk_robust_planner.learning.autocorrelation import AUTOCORRELATION
from sidewalk_robust_planner.learning.completion.evidence import hour_of_week
from sidewalk_robust_planner.learning.model import Model

__all__ = ["Adjustment", "LiveFilter"]


@dataclass(frozen=True, kw_only=True)
class LiveFilterParams:
    """How fresh measurements count. These are judgements."""

    readings_kept: int = 4
    """On each segment. A fifth would hardly move the filter."""
    clock_skew_s: float = 120.0
    """A reading from after the moment asked about is not known yet, but clocks differ by this much."""
    horizon: float = 10.0
    """After so many slow time scales a reading has no effect left, and is forgotten outright."""
    jam_from: float = 3.0
    """From so many standard deviations out, and fully from twice as many, a reading is a jam."""
    jam_lasting: float = 0.85
    """The least share of a jam that lasts, so that one robot's report turns the next away."""
    least_share: float = 0.05
    """No quick reading leaves less than this of a segment's time."""


LIVE_FILTER = LiveFilterParams()


class LiveFilter:
    """The fresh measurements on one aligned model. Any thread may call any method."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._lock = threading.Lock()
        self._readings: dict[int, list[tuple[float, float]]] = {}
        self._column: dict[int, int] = {}
        # For each observed segment, and after each of its readings: see `_filtered`.
        self._segments = np.empty(0, dtype=np.intp)
        self._states = np.empty((5, LIVE_FILTER.readings_kept, 0))
        self._newest_s = -math.inf
        self._by_hour: dict[int, Adjustment | None] = {}

    def observe(self, segment: int, seconds: float, at_s: float) -> None:
        """Take up a traversal that was entered at `at_s`. The same one twice counts once."""
        if not (isinstance(seconds, numbers.Real) and 0 <= float(seconds) <= MAX_SECONDS):
            raise InputError(f"a measured time must be from 0 to {MAX_SECONDS:,.0f} seconds, not {seconds!r}")
        if not math.isfinite(at_s):
            raise InputError(f"a measurement needs the time at which it was made, not {at_s}")
        with self._lock:
            earlier = [reading for reading in self._readings.get(segment, ()) if reading[0] != at_s]
            if len(earlier) == LIVE_FILTER.readings_kept:
                # The furthest from the new one goes, so a reading from a wrong clock blocks no others.
                earlier.remove(max(earlier, key=lambda reading: abs(reading[0] - at_s)))
            self._readings[segment] = sorted([*earlier, (at_s, float(seconds))])
            column = self._column.setdefault(segment, len(self._column))
            if column == len(self._segments):
                self._segments = np.pad(self._segments, (0, column + 8))
                self._states = np.pad(self._states, ((0, 0), (0, 0), (0, column + 8)))
            self._segments[column] = segment
            self._states[:, :, column] = self._filtered(segment).T
            self._newest_s = max(self._newest_s, at_s)

    def carry_over(self, older: "LiveFilter") -> None:
        """Take up the measurements made under another model, on the segments that this one has too."""
        with older._lock:
            named = {older._model.segment_ids[segment]: kept for segment, kept in older._readings.items()}
        for segment, name in enumerate(self._model.segment_ids if named else ()):
            for at_s, seconds in named.get(name, ()):
                self.observe(segment, seconds, at_s)

    def adjustment(self, depart_s: float | None, now_s: float) -> Adjustment | None:
        """What holds for a departure, or None if the model holds as it is."""
        hourly = None if depart_s is None else self._hourly(hour_of_week(depart_s, self._model.zone))
        when_s = now_s if depart_s is None else depart_s
        if when_s - self._newest_s > LIVE_FILTER.horizon * self._model.autocorrelation.slow_s:
            return hourly
        segments, (age_s, slow_s, fast_s, lasting, offset_s) = self._latest(when_s)
        if not len(segments):
            return hourly

        autocorrelation, usual_s = self._model.autocorrelation, self._model.scenarios.mean_s[segments]
        slow, fast = (
            AUTOCORRELATION.ceiling * np.exp(-age_s / autocorrelation.slow_s),
            AUTOCORRELATION.ceiling * np.exp(-age_s / autocorrelation.fast_s),
        )
        correlation = lasting * slow + (1 - lasting) * fast
        change_s = slow_s * slow + fast_s * fast
        if hourly is None:
            hourly = Adjustment(model=self._model)
            change_s += correlation * offset_s
        shift_s, scale = hourly.on(segments)
        before_s = shift_s + scale * usual_s
        after_s = np.maximum(before_s + change_s, LIVE_FILTER.least_share * before_s)
        # What the reading explains leaves the spread, and the rest grows with the time itself.
        wanted = scale * np.sqrt(1 - correlation**2) * (after_s + 1e-9) / (before_s + 1e-9)
        order = np.argsort(segments)
        live = np.array(affine(self._model, segments, after_s, wanted)).take(order, axis=1)
        return replace(hourly, live_segments=segments[order], live=live)

    def _latest(self, when_s: float) -> tuple[Ints, Floats]:
        """The segments with a reading that still counts, and their states, with age in place of instant."""
        with self._lock:
            count = len(self._column)
            reading = (self._states[0, :, :count] <= when_s + LIVE_FILTER.clock_skew_s).sum(axis=0) - 1
            flat = np.maximum(reading, 0) * len(self._segments) + np.arange(count)
            segments, states = self._segments[:count], self._states.reshape(5, -1).take(flat, axis=1)
        states[0] = np.maximum(when_s - states[0], 0)
        counts = (reading >= 0) & (states[0] <= LIVE_FILTER.horizon * self._model.autocorrelation.slow_s)
        return (segments, states) if counts.all() else (segments[counts], states.compress(counts, axis=1))

    def _filtered(self, segment: int) -> Floats:
        """A Kalman filter over the segment's readings, for the lasting part of its deviation from the usual.

        Each row has a reading's instant; the slow and the fast part of its deviation; the share that lasts;
        and how much its hour's mean exceeds the mean of all hours.
        """
        model = self._model
        usual_s, lasting = (
            float(model.scenarios.mean_s[segment]),
            float(model.autocorrelation.lasting[segment]),
        )
        deviations_s = model.scenarios.seconds[segment] - usual_s
        spread_s = math.sqrt(deviations_s @ deviations_s / len(deviations_s))
        states = np.full((LIVE_FILTER.readings_kept, 5), np.inf)
        slow_s, variance, last_s = 0.0, lasting, -math.inf
        for state, (at_s, seconds) in zip(states, self._readings[segment], strict=False):
            hour = hour_of_week(at_s, model.zone)
            mean, spread = (1, 1) if model.seasonality is None else model.seasonality.factors(hour, segment)
            kept = math.exp((last_s - at_s) / model.autocorrelation.slow_s)
            variance = kept**2 * variance + (1 - kept**2) * lasting
            innovation_s = seconds - usual_s * mean - kept * slow_s
            jam = min(max(abs(innovation_s) / (LIVE_FILTER.jam_from * spread_s * spread + 1e-9) - 1, 0), 1)
            gain = variance / (variance + 1 - lasting + 1e-9)
            gain += jam * max(LIVE_FILTER.jam_lasting - gain, 0)
            slow_s, variance, last_s = kept * slow_s + gain * innovation_s, (1 - gain) * variance, at_s
            state[:] = at_s, slow_s, (1 - gain) * innovation_s, lasting, usual_s * (mean - 1)
        return states

    def _hourly(self, hour: int) -> Adjustment | None:
        if hour not in self._by_hour:
            seasonality = self._model.seasonality
            silent = seasonality is None or seasonality.says_nothing(hour)
            self._by_hour[hour] = None if silent else Adjustment(model=self._model, hour=hour)
        return self._by_hour[hour]
