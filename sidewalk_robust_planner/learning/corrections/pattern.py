"""Whether a log refutes the prior's weekly pattern.

A pattern that is wrong makes ordinary trips look erratic, and that spread would be added to a table which
already holds the differences between hours.
"""

import numpy as np

from sidewalk_robust_planner.learning.corrections.params import CORRECTIONS
from sidewalk_robust_planner.learning.corrections.sample import Sample


def is_refuted(sample: Sample) -> bool:
    """Whether the trips' times scatter clearly more about their hours' means than about one for all hours.

    For n trips whose log errors have these variances, the log-likelihood ratio is
    (n - 1) / 2 × ln(hourly / pooled). A pattern is thus also dropped where the true one is under half as
    strong.
    """
    took_s = sample.by_trip(sample.seconds)
    weights = sample.by_trip(sample.weights * sample.seconds) / (took_s + 1e-9)
    if (trips := weights.sum()) <= 2:
        return False
    with_it, without = (
        np.cov(np.log((took_s + 1) / (sample.by_trip(expected_s) + 1)), aweights=weights, ddof=0) + 1e-6
        for expected_s in (sample.mean_s, sample.pooled_s)
    )
    return bool((trips - 1) / 2 * np.log(with_it / without) > CORRECTIONS.refuting)
