"""What is believed of a prior's errors before any trip."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CorrectionParams:
    """Judgements, checked in the simulated worlds of benchmarks/wrong_prior.py. Each `sd` is about 0."""

    pace_sd: float = 0.25
    """A robot is seldom more than half as slow again as its data sheet says."""
    delay_sd: float = 1.0
    """Pedestrian counts are mostly estimates, so delays may well be twice the simulated ones."""
    signal_sd: float = 0.5
    """The signals' cycles are assumed, but no town's are far from a minute."""
    crossing_wait_sd_s: float = 10.0
    """A robot may stop at each kerb and look, which the simulator's does not."""
    other_wait_sd_s: float = 3.0
    """Elsewhere an extra wait is only a turn or a rough surface."""
    wait_odds: float = 1 / 3
    """The odds that a kind has an extra wait at all, or that the signals are wrong. Other odds are even."""
    spike: float = 0.3
    """Once any term is needed, a pace or delay term that is not keeps this share of its `sd`."""
    wait_variation: float = 0.5
    """A wait's standard deviation over its mean, until a few readings show it."""
    timing_error: float = 0.05
    """Relative, and with `timing_error_s` it keeps segments whose prior hardly varies from deciding alone."""
    timing_error_s: float = 0.5
    segment_sd: float = 0.05
    """The prior's relative error on one segment, so that many trips along one street are not many streets."""
    trip_sd: float = 0.02
    """The least that whole trips differ by."""
    ordinary_sd: float = 0.15
    """The least spread of log time between segments that are ordinary."""
    outlier_share: float = 0.05
    """The share of segments that are wrong for a reason of their own, and say nothing about the robot."""
    outlier_sd: float = 1.0
    """Their spread of log time."""
    outlier_places: float = 3.0
    """Outliers at so many more places than one count half, since undriven streets will have their like."""
    street_m: float = 200.0
    """A jam is about a street long, so this much logged length is one witness against the robot."""
    witnesses: tuple[float, float] = (1.5, 2.8)
    """Corrections begin, and count in full, at so many equal segments or streets: two hint, three show."""
    significance: float = 2.0
    """Where nothing else was wrong, a spread between trips must be so many standard errors above 0."""
    refuting: float = 2.0
    """The log-likelihood ratio that drops a prior's weekly pattern. Short logs drop 1 right one in 40."""
    most_trips: int = 1000
    """Only the latest are used, and at most `most_readings`: more would not change the answer."""
    most_readings: int = 50_000


CORRECTIONS = CorrectionParams()
