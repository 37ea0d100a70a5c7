"""Where the streets are busier or calmer than the shared scale of crowd delays says.

Otherwise a router leaves the streets that it found busy for their undriven neighbours, which are as busy.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.learning.corrections.sample import Sample
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class AreaParams:
    """A Gaussian process over the map for the scale of crowd delays, chosen by its marginal likelihood."""

    reaches_m: tuple[float, ...] = (50.0, 100.0, 200.0, 400.0)
    """Correlation lengths, from a block to a district."""
    sds: tuple[float, ...] = (0.25, 0.5, 1.0)
    """Of the scale between areas, up to what is assumed of the whole town's."""
    own_sds: tuple[float, ...] = (0.25, 0.5, 1.0, 4.0)
    """Of one cell's scale, which its neighbours do not share: the rival explanation."""
    cell_m: float = 30.0
    """Readings are pooled in squares of about one segment's length."""
    most_cells: int = 200
    """The squares grow until so many hold the log, which keeps the fit's cost bounded."""
    log_evidence: float = 5.0
    """Areas count only if they are this much likelier than cells that differ on their own: 150 to 1."""


AREAS = AreaParams()


def area_scales(sample: Sample, network: Network, residuals_s: Floats, precisions: Floats) -> Floats | None:
    """What to add to each segment's scale of crowd delays, or None if the log shows no pattern.

    `residuals_s` and `precisions` are the readings', after the shared corrections.
    """
    from scipy.linalg import solve_triangular

    information = sample.by_segment(precisions * sample.delay_s**2)
    if network.xy is None or not (seen := information > 1e-9).any():
        return None
    middles = (network.xy[network.tails] + network.xy[network.heads]) / 2
    logged, cell_m = middles[sample.segments[seen]], AREAS.cell_m
    while (
        cell := np.unique(logged // cell_m, axis=0, return_inverse=True)[1].ravel()
    ).max() >= AREAS.most_cells:
        cell_m *= 1.5
    weights = np.bincount(cell, information[seen])
    found = np.bincount(cell, sample.by_segment(precisions * sample.delay_s * residuals_s)[seen]) / weights
    places = np.column_stack([np.bincount(cell, information[seen] * axis) / weights for axis in logged.T])

    def log_likelihood(reach_m: float, sd: float, own_sd: float) -> float:
        factor = np.linalg.cholesky(covariance(reach_m, sd, own_sd))
        return float(
            -(solve_triangular(factor, found, lower=True) ** 2).sum() / 2 - np.log(factor.diagonal()).sum()
        )

    def covariance(reach_m: float, sd: float, own_sd: float) -> Floats:
        return sd**2 * _correlation(places, places, reach_m) + np.diag(own_sd**2 + 1 / weights)

    best = max(product(AREAS.reaches_m, AREAS.sds, AREAS.own_sds), key=lambda each: log_likelihood(*each))
    apart = max(log_likelihood(1.0, 0.0, own_sd) for own_sd in (0.0, *AREAS.own_sds))
    if log_likelihood(*best) - apart < AREAS.log_evidence:
        return None
    coefficients = best[1] ** 2 * np.linalg.solve(covariance(*best), found)
    blocks = np.array_split(middles, 1 + len(middles) // 4096)
    return np.concatenate([_correlation(block, places, best[0]) @ coefficients for block in blocks])


def _correlation(some: Floats, others: Floats, reach_m: float) -> Floats:
    from scipy.spatial.distance import cdist

    return np.exp(cdist(some, others, "sqeuclidean") / (-2 * reach_m**2))
