"""The chance that a robot gives up on a segment, and what that chance costs a route."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.evidence import DAY_S, HOUR_S
from sidewalk_robust_planner.learning.completion.similar import Traits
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


FAILURES = FailureParams()
# The rates are worked out afresh for each such step of time, and so many steps are kept.
_STEP_S, _STEPS_KEPT = 6 * HOUR_S, 8


@dataclass(frozen=True, kw_only=True, eq=False)
class Attempts:
    """Each segment's logged attempts, counted with the weights that they have at the instant `as_of_s`."""

    done: Floats
    failed: Floats
    driven: Bools
    """Whether a robot ever got through, however long ago."""
    as_of_s: float = 0.0

    @classmethod
    def none(cls, segments: int) -> "Attempts":
        return cls(done=np.zeros(segments), failed=np.zeros(segments), driven=np.zeros(segments, dtype=bool))

    @classmethod
    def counted(cls, segments: int, segment: Ints, at_s: Floats, failed: Bools, as_of_s: float) -> "Attempts":
        """The attempts of a log, from its parallel arrays. One without an instant counts as new."""
        weights = 0.5 ** np.clip(np.nan_to_num(as_of_s - at_s) / FAILURES.half_life_s, 0, 200)
        return cls(
            done=np.bincount(segment, weights * ~failed, segments).astype(float),
            failed=np.bincount(segment, weights * failed, segments).astype(float),
            driven=np.bincount(segment[~failed], minlength=segments) > 0,
            as_of_s=as_of_s,
        )

    def take(self, source: Ints) -> "Attempts":
        """Those of the segments `source`, in which -1 is a segment without any."""
        known = source >= 0
        return replace(
            self,
            done=self.done[source] * known,
            failed=self.failed[source] * known,
            driven=self.driven[source] & known,
        )


class _Rates(NamedTuple):
    probability: Floats
    cost_s: Floats


class FailureRates:
    """Beta-binomial rates, shrunk toward those of the same source and kind. Any thread may ask.

    `at_s` is the departure, in seconds since 1970. None is the moment of the log's newest entries.
    """

    def __init__(self, traits: Traits, attempts: Attempts) -> None:
        self._traits, self._attempts = traits, attempts
        self.unverified: Bools = traits.derived & ~attempts.driven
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
        age_s = at_s - self._attempts.as_of_s if at_s is not None and self._fades else 0.0
        step = int(min(max(age_s, 0), 200 * FAILURES.half_life_s) // _STEP_S)
        if (rates := self._by_step.get(step)) is None:
            rates = self._rates(0.5 ** (step * _STEP_S / FAILURES.half_life_s))
            self._by_step = dict([*self._by_step.items(), (step, rates)][-_STEPS_KEPT:])
        return rates

    def _rates(self, weight: float) -> _Rates:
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
        """Gamma-Poisson rates: a kind shrinks toward its source's other kinds, and those toward the guess."""
        sources, (names, kind) = self._traits.sources, self._traits.kind_codes
        shape, group = (len(SOURCES), len(names)), sources.astype(np.intp) * len(names) + kind
        failures, tried_km = (
            np.bincount(group, values, math.prod(shape)).reshape(shape) for values in (failures, tried_km)
        )
        guesses = {"tagged": FAILURES.tagged_per_km, "assumed": FAILURES.assumed_per_km}
        guess = np.array([[guesses.get(source, 0.0)] for source in SOURCES])
        pool_km = np.where(guess > 0, FAILURES.derived_pool_km, FAILURES.drawn_pool_km)

        def shrunk(start: Floats | float) -> Floats:
            others = failures.sum(axis=1, keepdims=True) - failures + pool_km * start
            others /= tried_km.sum(axis=1, keepdims=True) - tried_km + pool_km
            return ((failures + pool_km * others) / (tried_km + pool_km)).ravel()[group]

        # The guess is that the way may not exist, which one robot that gets through refutes.
        return np.where(self.unverified, shrunk(guess), shrunk(0.0))

    @cached_property
    def _exposure_km(self) -> Floats:
        names, kind = self._traits.kind_codes
        crossing = np.array([name.startswith("crossing") for name in names])[kind]
        return np.maximum(self._traits.length_m / 1000, FAILURES.crossing_km * crossing)
