"""The chance that a robot gives up on a segment, and what that chance costs a route."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.evidence import DAY_S, HOUR_S, newest_s
from sidewalk_robust_planner.learning.completion.readings import Readings
from sidewalk_robust_planner.network.graph import SOURCES


@dataclass(frozen=True, kw_only=True)
class FailureParams:
    """How failures are estimated. No fleet's failures are public, so each value is a judgement."""

    loss_s: float = 600.0
    """What one failure costs: the stall, backing out, the way round and a late delivery."""
    half_life_s: float = 7 * DAY_S
    """A parked car is gone in days. A segment that always fails is then tried about once a month."""
    tagged_per_km: float = 0.12
    """Expected failures on an untried km. With `loss_s`, a drawn way is worth a detour of a tenth."""
    assumed_per_km: float = 0.25
    """The same where the map is silent: a detour of a fifth."""
    crossing_km: float = 0.05
    """A crossing counts as at least this long, since it is its two kerbs that fail."""
    own_attempts: float = 1.0
    """How many attempts of a segment weigh as much as its pool: few, as what stopped one stops the next."""
    derived_pool_km: float = 1.0
    """How many km tried weigh as much as `tagged_per_km` or `assumed_per_km`, which are guesses."""
    drawn_pool_km: float = 10.0
    """The same for the rate of 0 that a drawn way starts with. One bad segment must not condemn a town."""
    other_kinds: float = 0.2
    """The weight of the same source's other kinds: a missing ramp says little about a sidewalk."""


FAILURES = FailureParams()
# The rates are worked out afresh for each such step of time, and so many steps are kept.
_STEP_S, _STEPS_KEPT = 6 * HOUR_S, 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Attempts:
    """Each segment's logged attempts, counted with the weights that they had at its latest one, `last_s`."""

    done: Floats
    failed: Floats
    last_s: Floats
    driven: Bools
    """Whether a robot ever got through, however long ago."""
    newest_s: float = 0.0
    """The moment of the log's newest entries."""

    @classmethod
    def none(cls, segments: int) -> "Attempts":
        done, failed, last_s = np.zeros((3, segments))
        return cls(done=done, failed=failed, last_s=last_s, driven=np.zeros(segments, dtype=bool))

    @classmethod
    def counted(cls, segments: int, entries: Readings, failed: Bools) -> "Attempts":
        """The attempts of a log. One without an instant counts as new."""
        newest = max(newest_s(entries.at_s), 0.0)
        at_s, last_s = np.nan_to_num(entries.at_s, nan=newest), np.zeros(segments)
        np.maximum.at(last_s, entries.segment, at_s)
        weights = _weights(last_s[entries.segment] - at_s)
        return cls(
            done=np.bincount(entries.segment, weights * ~failed, segments).astype(float),
            failed=np.bincount(entries.segment, weights * failed, segments).astype(float),
            last_s=last_s,
            driven=np.bincount(entries.segment[~failed], minlength=segments) > 0,
            newest_s=newest,
        )

    def take(self, source: Ints) -> "Attempts":
        """Those of the segments `source`, in which -1 is a segment without any."""
        known = source >= 0
        return replace(
            self,
            done=self.done[source] * known,
            failed=self.failed[source] * known,
            last_s=self.last_s[source] * known,
            driven=self.driven[source] & known,
        )


def _weights(age_s: Floats) -> Floats:
    return np.exp2(-np.clip(age_s / FAILURES.half_life_s, 0, 200))


class _Rates(NamedTuple):
    probability: Floats
    cost_s: Floats


class FailureRates:
    """Beta-binomial rates, shrunk toward those of the same source and kind. Any thread may ask.

    `at_s` is the departure, in seconds since 1970. None is the moment of the log's newest entries.
    """

    def __init__(self, covariates: Covariates, attempts: Attempts) -> None:
        self._covariates, self._attempts = covariates, attempts
        self.unverified: Bools = covariates.derived & ~attempts.driven
        """The derived segments that no robot has driven."""
        self._fades = bool(attempts.failed.any())
        self._possible = self._fades or bool(self.unverified.any())
        self._by_step: dict[int, _Rates] = {}

    def cost_s(self, at_s: float | None = None) -> Floats | None:
        """The seconds that each whole segment adds to a route's objective, or None if none adds any.

        That is the loss times p / (1 − p), the failures to expect before a success. The array is shared, and
        stays the same object for hours of `at_s`.
        """
        return self._at(at_s).cost_s if self._possible else None

    def probability(self, segments: Ints, at_s: float | None = None) -> Floats:
        """The chance that an attempt fails, for each of these segments."""
        return self._at(at_s).probability[segments] if self._possible else np.zeros(len(segments))

    def success_probability(self, segments: Ints, shares: Floats, at_s: float | None = None) -> float:
        """The chance that nothing fails on a route that drives these shares of these segments."""
        return math.exp(shares @ np.log1p(-self.probability(segments, at_s)))

    def _at(self, at_s: float | None) -> _Rates:
        age_s = at_s - self._attempts.newest_s if at_s is not None and self._fades else 0.0
        step = int(max(age_s, 0) // _STEP_S)
        if (rates := self._by_step.get(step)) is None:
            rates = self._rates(_weights(self._attempts.newest_s + step * _STEP_S - self._attempts.last_s))
            self._by_step = dict([*self._by_step.items(), (step, rates)][-_STEPS_KEPT:])
        return rates

    def _rates(self, weight: Floats) -> _Rates:
        failed, done = weight * self._attempts.failed, weight * self._attempts.done
        evidence = failed + done + FAILURES.own_attempts
        # However often a segment was tried, it is one segment to its pool.
        per_km = self._pooled_per_km(failed / evidence, (failed + done) / evidence * self._exposure_km)
        expected = -np.expm1(-per_km * self._exposure_km)
        probability = np.minimum((failed + FAILURES.own_attempts * expected) / evidence, 0.999)
        rates = _Rates(probability, FAILURES.loss_s * probability / (1 - probability))
        for array in rates:
            array.flags.writeable = False
        return rates

    def _pooled_per_km(self, failures: Floats, tried_km: Floats) -> Floats:
        """Gamma-Poisson rates: a kind's own record, a part of its source's other kinds', and the guess."""
        sources, (names, kind) = self._covariates.sources, self._covariates.kind_codes
        shape, group = (len(SOURCES), len(names)), sources.astype(np.intp) * len(names) + kind
        failures, tried_km = (
            np.bincount(group, values, math.prod(shape)).astype(float).reshape(shape)
            for values in (failures, tried_km)
        )
        failures, tried_km = (
            own + FAILURES.other_kinds * (own.sum(axis=1, keepdims=True) - own)
            for own in (failures, tried_km)
        )
        guesses = {"tagged": FAILURES.tagged_per_km, "assumed": FAILURES.assumed_per_km}
        guess = np.array([[guesses.get(source, 0.0)] for source in SOURCES])
        pool_km = np.where(guess > 0, FAILURES.derived_pool_km, FAILURES.drawn_pool_km)

        def shrunk(start: Floats | float) -> Floats:
            return ((failures + pool_km * start) / (tried_km + pool_km)).ravel()[group]

        # The guess is that the way may not exist, which one robot that gets through refutes.
        return np.where(self.unverified, shrunk(guess), shrunk(0.0))

    @cached_property
    def _exposure_km(self) -> Floats:
        return np.maximum(self._covariates.length_m / 1000, FAILURES.crossing_km * self._covariates.crossing)
