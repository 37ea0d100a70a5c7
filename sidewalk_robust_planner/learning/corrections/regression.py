"""Estimating the shared corrections: a Bayesian regression of logged times on the prior's.

Trips and segments have random effects, a few segments are outliers, and a term is kept only if the evidence
favours it. So a log that agrees with the prior corrects nothing.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.learning.completion.covariates import Covariates, unsignalled
from sidewalk_robust_planner.learning.corrections.areas import area_scales
from sidewalk_robust_planner.learning.corrections.params import CORRECTIONS
from sidewalk_robust_planner.learning.corrections.sample import Sample
from sidewalk_robust_planner.learning.corrections.shared import LEAST_FACTOR, Corrections
from sidewalk_robust_planner.network.graph import Network

# The terms are the pace, the crowd's delay, the signals' delay, and then a wait for each kind.
_SIGNALS, _WAITS = 2, 3
_ROUNDS = 4


class _Fit(NamedTuple):
    coefficients: Floats
    ordinary: Floats
    """For each reading, the probability that its segment is no outlier."""
    information: Floats
    score: Floats
    log_posterior: float


def estimate_corrections(sample: Sample, network: Network, covariates: Covariates) -> Corrections:
    """What the sample shows about all segments."""
    regression = _Regression(sample, covariates)
    # Slow times may mean a slow robot or a few slow streets, so the search starts from each explanation.
    fit = max(map(regression.fitted, (True, False)), key=lambda each: each.log_posterior)
    more_places = max(_places(network, np.unique(sample.segments[sample.segment[fit.ordinary < 0.5]])) - 1, 0)
    if more_places:
        fit = regression.with_outliers(fit, more_places**2 / (more_places**2 + CORRECTIONS.outlier_places**2))
    coefficients, covariance = regression.selected(fit)
    typical = (sample.weights @ regression.terms) / (sample.weights @ regression.expected_s(coefficients))
    # A log of one segment cannot tell the robot from the street. Blaming the robot would keep it there.
    length_m = covariates.length_m[sample.segments]
    witnesses = max(length_m.sum() ** 2 / (length_m @ length_m + 1e-9), length_m.sum() / CORRECTIONS.street_m)
    if not (share := float(np.interp(witnesses, CORRECTIONS.witnesses, [0, 1]))):
        return Corrections()
    shared = regression.corrections(
        share * coefficients, share * fit.ordinary, float(typical @ covariance @ typical)
    )
    return replace(
        shared,
        area_scales=area_scales(
            sample, network, *regression.residuals(share * coefficients, share * fit.ordinary)
        ),
    )


def _places(network: Network, segments: Ints) -> int:
    """How many separate stretches these segments make."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    if not len(segments):
        return 0
    nodes, ends = np.unique(np.r_[network.tails[segments], network.heads[segments]], return_inverse=True)
    graph = csr_array((np.ones(len(segments)), tuple(ends.reshape(2, -1))), shape=(len(nodes),) * 2)
    return connected_components(graph, directed=False)[0]


class _Regression:
    def __init__(self, sample: Sample, covariates: Covariates) -> None:
        segment = sample.segments[sample.segment]
        self._sample, self._signalled = sample, covariates.signalled[segment]
        self._kinds = covariates.common_kinds(sample.segments)
        of_kind = [covariates.of_kind(kind)[segment] for kind in self._kinds]
        delays_s = (sample.delay_s * ~self._signalled, sample.delay_s * self._signalled)
        # A crossing with a signal has the same kerbs as one without, so its wait is theirs and one more.
        self._includes = (
            np.array([[other in (kind, unsignalled(kind)) for other in self._kinds] for kind in self._kinds])
            / 1
        )
        self._of_kind = np.column_stack(of_kind) / 1
        self.terms = np.column_stack([sample.mean_s, *delays_s, self._of_kind @ self._includes])
        params, crossing = CORRECTIONS, covariates.crossing[segment]
        waits_s = [
            params.crossing_wait_sd_s if crossing[k].any() else params.other_wait_sd_s for k in of_kind
        ]
        self._prior_sd = np.array([params.pace_sd, params.delay_sd, params.signal_sd, *waits_s])
        self._variance = sample.residuals_s.var(axis=1)[sample.segment] * sample.hourly_spread**2
        correlated = sample.trip_variances(np.ones(len(segment))).sum() - self._variance.sum()
        self._least_trip_variance = params.trip_sd**2 + max(correlated, 0) / (
            (sample.by_trip(sample.mean_s) ** 2).sum() + 1e-9
        )
        # The pieces of one crossing share one wait, so they are fewer readings than they seem.
        together = sample.trip_variances(self._signalled / 1).sum() / (
            self._variance @ self._signalled + 1e-9
        )
        self._design_effect = np.where(self._signalled, max(together, 1), 1)
        streets = max(covariates.length_m[sample.segments].sum() / params.street_m, 1)
        self._witnesses_per_segment = min(streets / len(sample.segments), 1)

    def expected_s(self, coefficients: Floats) -> Floats:
        mean_s = self._sample.mean_s
        return np.maximum(mean_s + self.terms @ coefficients, LEAST_FACTOR * mean_s + 1e-3)

    def fitted(self, trust_all: bool) -> _Fit:
        """Expectation-maximisation from no correction. `trust_all` begins with no segment an outlier."""
        sample = self._sample
        coefficients: Floats = np.zeros(len(self._prior_sd))
        ordinary = np.ones(len(sample.seconds)) if trust_all else self._ordinary(coefficients)[0]
        for _ in range(_ROUNDS):
            information, score = self._normal_equations(coefficients, ordinary)
            coefficients = np.linalg.solve(information, score)
            ordinary, log_likelihood = self._ordinary(coefficients)
        log_prior = -((coefficients / self._prior_sd) ** 2).sum() / 2
        return _Fit(coefficients, ordinary, information, score, log_likelihood + log_prior)

    def with_outliers(self, fit: _Fit, share: float) -> _Fit:
        """The fit in which the outliers count by that share."""
        ordinary = fit.ordinary + share * (1 - fit.ordinary)
        information, score = self._normal_equations(fit.coefficients, ordinary)
        return fit._replace(ordinary=ordinary, information=information, score=score)

    def selected(self, fit: _Fit) -> tuple[Floats, Floats]:
        """The coefficients and their covariance, after backward elimination by marginal likelihood."""
        log_odds = np.where(np.arange(len(fit.score)) < _SIGNALS, 0, np.log(CORRECTIONS.wait_odds))
        kept = np.ones(len(fit.score), dtype=bool)
        while kept.any():
            covariance = np.linalg.inv(fit.information[np.ix_(kept, kept)])
            mean, variance = covariance @ fit.score[kept], np.diag(covariance)
            # The Savage-Dickey ratio is each term's Bayes factor.
            support = (mean**2 / variance + np.log(variance / self._prior_sd[kept] ** 2)) / 2 + log_odds[kept]
            if support.min() > 1e-6:
                break
            kept[np.flatnonzero(kept)[support.argmin()]] = False
        covariance = np.zeros_like(fit.information)
        if kept.any():
            # A prior that is wrong in one way is not taken as exact on pace and delays.
            spiked = ~kept & (np.arange(len(kept)) < _WAITS)
            information = fit.information + np.diag(spiked / (CORRECTIONS.spike * self._prior_sd) ** 2)
            block = np.ix_(kept | spiked, kept | spiked)
            covariance[block] = np.linalg.inv(information[block])
        return covariance @ fit.score, covariance

    def corrections(self, coefficients: Floats, ordinary: Floats, level_variance: float) -> Corrections:
        """With the spreads that the residuals show. `level_variance` is that of a trip's estimated mean."""
        sample, scales = self._sample, self._delay_scales(coefficients)
        expected_s, weights = self.expected_s(coefficients), sample.weights * ordinary
        residual_s = sample.seconds - expected_s
        of_kind, wait_s = self._of_kind, self._includes @ coefficients[_WAITS:]
        excess = (weights * (residual_s**2 - scales**2 * self._variance)) @ of_kind
        assumed = (CORRECTIONS.wait_variation * wait_s) ** 2
        wait_variance = np.clip((excess + 3 * assumed) / (weights @ of_kind + 3), 0, wait_s**2) * (wait_s > 0)

        total_s = sample.by_trip(expected_s) + 1.0
        explained = sample.trip_variances(ordinary * scales) + sample.by_trip(
            ordinary * (of_kind @ wait_variance)
        )
        trip_variance = _excess_variance(
            sample.by_trip(ordinary * residual_s) / total_s,
            explained / total_s**2,
            sample.by_trip(weights * expected_s) / (sample.by_trip(expected_s)),
            significance=1.0 if coefficients.any() else CORRECTIONS.significance,
        )
        pace, crowd, signal = np.maximum(1 + coefficients[0] + np.r_[0, coefficients[1:_WAITS]], LEAST_FACTOR)
        waits = zip(self._kinds, wait_s.tolist(), np.sqrt(wait_variance).tolist(), strict=True)
        return Corrections(
            pace=float(pace),
            crowd_scale=float(crowd),
            signal_scale=float(signal),
            waits_s={kind: (mean_s, sd_s) for kind, mean_s, sd_s in waits if mean_s},
            trip_spread=float(np.sqrt(np.log1p(min(trip_variance + level_variance, 1)))),
        )

    def residuals(self, coefficients: Floats, ordinary: Floats) -> tuple[Floats, Floats]:
        """Each reading's seconds beyond the corrected prior, and its precision about the crowd."""
        sample, expected_s = self._sample, self.expected_s(coefficients)
        precisions = (
            sample.weights * ordinary * ~self._signalled / self._reading_variance(coefficients, expected_s)
        )
        return sample.seconds - expected_s, precisions

    def _delay_scales(self, coefficients: Floats) -> Floats:
        return np.maximum(1 + coefficients[0] + coefficients[1 + self._signalled], LEAST_FACTOR)

    def _reading_variance(self, coefficients: Floats, expected_s: Floats) -> Floats:
        params = CORRECTIONS
        wait_sd_s = params.wait_variation * (self.terms[:, _WAITS:] @ coefficients[_WAITS:])
        timing = (params.timing_error * expected_s) ** 2 + params.timing_error_s**2
        return self._delay_scales(coefficients) ** 2 * self._variance + wait_sd_s**2 + timing

    def _normal_equations(self, coefficients: Floats, ordinary: Floats) -> tuple[Floats, Floats]:
        """Generalised least squares, with each trip's random effect taken out by the Woodbury identity."""
        sample, expected_s = self._sample, self.expected_s(coefficients)
        persistent = (
            sample.by_segment(sample.weights)[sample.segment] * (CORRECTIONS.segment_sd * expected_s) ** 2
        )
        precision = (
            sample.weights
            * ordinary
            / (self._design_effect * self._reading_variance(coefficients, expected_s) + persistent)
        )
        columns = np.column_stack([self.terms, sample.seconds - sample.mean_s])
        sums = np.column_stack([sample.by_trip(precision * expected_s * column) for column in columns.T])
        size = sample.by_trip(precision * expected_s**2) + 1e-12
        level = sample.by_trip(precision * expected_s * (sample.seconds - expected_s))
        trip_variance = max((level**2 / size - 1).sum() / size.sum(), self._least_trip_variance)
        products = (columns.T * precision) @ columns - (sums.T / (1 / trip_variance + size)) @ sums
        return products[:-1, :-1] + np.diag(self._prior_sd**-2), products[:-1, -1]

    def _ordinary(self, coefficients: Floats) -> tuple[Floats, float]:
        """`_Fit.ordinary`, and the log-likelihood of the segments' mean times."""
        sample, params, expected_s = self._sample, CORRECTIONS, self.expected_s(coefficients)
        # The added second keeps a sliver of a segment from having a wild ratio.
        found_s, wanted_s = (
            sample.by_segment(sample.weights * (s + 1)) for s in (sample.seconds, expected_s)
        )
        noise = sample.by_segment(sample.weights * self._reading_variance(coefficients, expected_s))
        squared, variance = (
            np.log(found_s / wanted_s) ** 2,
            np.log1p(noise / wanted_s**2) + params.ordinary_sd**2,
        )
        wide = variance + params.outlier_sd**2
        usual = np.log(1 - params.outlier_share) - (squared / variance + np.log(variance)) / 2
        either = np.logaddexp(usual, np.log(params.outlier_share) - (squared / wide + np.log(wide)) / 2)
        return np.exp(usual - either)[sample.segment], float(either.sum()) * self._witnesses_per_segment


def _excess_variance(errors: Floats, explained: Floats, weights: Floats, *, significance: float) -> float:
    """How much more the trips' relative errors vary than is explained. It is 0 unless significant."""
    if len(errors) < 2:
        return 0.0
    explained = explained + 1e-5
    # One trip's mishap is no spread, so the worst counts as the second worst.
    squared = explained * np.minimum(errors**2 / explained, np.sort(errors**2 / explained)[-2])
    precision = weights / (explained + squared.mean()) + 1e-12
    excess = precision @ (squared - explained) / precision.sum()
    # Squares of skewed times have a variance of about three times their squared mean.
    error_variance = 3 * (precision**2 / (weights + 1e-9)) @ explained**2 / precision.sum() ** 2
    return max(excess - significance**2 * error_variance / excess, 0.0) if excess > 0 else 0.0
