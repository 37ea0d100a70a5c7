"""Rare long stops, which are a hazard of every segment and not the fate of the one where they fell."""

from dataclasses import dataclass, field

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates
from sidewalk_robust_planner.learning.completion.evidence import HOUR_S, Evidence
from sidewalk_robust_planner.learning.completion.posterior import low_discrepancy


@dataclass(frozen=True, kw_only=True)
class StopParams:
    """Which logged times are stops. These are judgements, checked on the Aarhus data of 1 to 21 August."""

    least_s: float = 10.0
    """A stop lasts this much longer than the segment usually takes. Less is a crowd."""
    rare_share: float = 0.05
    """Delays are ordinary but for at most this share of those on a kind of segment."""
    fence: float = 3.0
    """A stop is this many times the longest ordinary delay, as with Tukey's outer fence."""
    beyond_prior: float = 1.25
    """It also takes this many times the segment's longest time in the prior or the table."""
    coincidence: float = 0.02
    """Several on one segment are its own, if the chance that so many fall there is below this."""
    many_places: int = 5
    """With so many such segments and so many other stops, each is likely a place's first, and stays."""
    singles_per_place: float = 4.0
    """Unless the other stops outnumber those segments by this much."""
    assumed_driving_s: float = 10 * HOUR_S
    """Driving without a stop that is assumed beside the log, over the count squared: one is an accident."""
    lengths_kept: int = 50
    """The stops' lengths are kept as at most so many quantiles."""


STOPS = StopParams()


@dataclass(frozen=True, kw_only=True, eq=False)
class StopHazard:
    """Stops come at `per_s` for each second of driving, and last one of `lengths_s`, which rise."""

    per_s: float = 0.0
    lengths_s: Floats = field(default_factory=lambda: np.zeros(1))

    def mean_s(self, driving_s: Floats) -> Floats:
        """Routes' mean times with their stops."""
        return driving_s * (1 + self.per_s * self.lengths_s.mean()) if self.per_s else driving_s

    def added_to(self, sorted_s: Floats, driving_s: Floats) -> Floats:
        """`[route, scenario]` times in rising order, with stops in the share of scenarios that have any."""
        if not self.per_s:
            return sorted_s
        expected = self.per_s * driving_s[:, None] + 1e-12
        chance = -np.expm1(-expected)
        share = 1 - low_discrepancy(sorted_s.shape[1]) / chance
        length_s = self.lengths_s[(np.maximum(share, 0) * len(self.lengths_s)).astype(np.intp)]
        return np.sort(sorted_s + (share > 0) * length_s * expected / chance)


def find_stops(
    evidence: Evidence, covariates: Covariates, table_s: Floats | None
) -> tuple[Bools, StopHazard]:
    """Which of the log's readings are such stops. `table_s` is the prior's table or the measured one."""
    from scipy.special import pdtrc

    log, weights, count = evidence.log, evidence.log_weights, len(evidence.table)
    usual_s, longest_s = covariates.free_flow_s, np.zeros(count)
    if table_s is not None:
        usual_s, longest_s = table_s.mean(axis=1), table_s.max(axis=1)
    kind, usual_s = covariates.kind_codes[1][log.segment], usual_s[log.segment]
    pace = _ordinary_quantile((log.seconds + 1) / (usual_s + 1), np.zeros_like(kind), 0.5, otherwise=1.0)
    usual_s = pace * usual_s
    delay_s = log.seconds - usual_s
    fence_s = STOPS.fence * _ordinary_quantile(delay_s, kind, 1 - STOPS.rare_share, otherwise=0.0)
    long = delay_s > np.maximum(fence_s, usual_s + STOPS.least_s)
    long &= log.seconds > STOPS.beyond_prior * pace * longest_s[log.segment]

    stops, driving_s = (np.bincount(log.segment, values, count) / 1 for values in (long, usual_s))
    elsewhere_per_s = (long.sum() - stops + 1) / (driving_s.sum() - driving_s + STOPS.assumed_driving_s)
    own = (stops > 1) & (pdtrc(np.maximum(stops - 1, 0), elsewhere_per_s * driving_s) < STOPS.coincidence)
    shared = long & ~own[log.segment]
    if not shared.any() or min(own.sum(), shared.sum()) >= max(
        STOPS.many_places, shared.sum() / STOPS.singles_per_place
    ):
        return np.zeros_like(shared), StopHazard()
    seen = weights[shared].sum()
    per_s = seen / (weights @ usual_s + STOPS.assumed_driving_s / max(seen, 1) ** 2)
    slices = np.array_split(np.sort(delay_s[shared]), min(shared.sum(), STOPS.lengths_kept))
    return shared, StopHazard(per_s=float(per_s), lengths_s=np.array([each.mean() for each in slices]))


def _ordinary_quantile(values: Floats, group: Ints, share: float, *, otherwise: float) -> Floats:
    """For each value, a quantile of its group's values but the largest, or `otherwise` if it is alone."""
    sizes = np.bincount(group)
    place = np.cumsum(sizes) - sizes + (share * (sizes - 2)).astype(np.intp)
    rising = np.concatenate([np.sort(each) for each in np.split(values[np.argsort(group)], np.cumsum(sizes))])
    return np.where(sizes > 1, rising.take(place, mode="clip"), otherwise)[group]
