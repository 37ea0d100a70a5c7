"""Covariance as Σ = FFᵀ + diag(d), a form that never needs a segment-by-segment matrix of a large map."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats

MOST_FACTORS = 16
_BLOCK = 2048


class Covariance(NamedTuple):
    """`loadings` is F, a row for each segment; `own` is d, the variance that a segment shares with none."""

    loadings: Floats
    own: Floats


def sample_covariance(seconds: Floats) -> Covariance:
    """Eq. 7 exactly. As much as possible goes on the diagonal, where the search bounds it best."""
    segments, rows = seconds.shape
    centred = (seconds - seconds.mean(axis=1, keepdims=True)) / np.sqrt(rows)
    if segments >= min(rows, _BLOCK):
        return Covariance(centred, np.zeros(segments))
    unit = standardised(seconds)
    correlation = unit @ unit.T
    np.fill_diagonal(correlation, 1)
    values, vectors = np.linalg.eigh(correlation)
    floor = max(values[0], 0)
    spread = np.linalg.norm(centred, axis=1)
    return Covariance(spread[:, None] * vectors * np.sqrt(np.maximum(values - floor, 0)), floor * spread**2)


def factor_covariance(seconds: Floats) -> Covariance:
    """Every segment's own variance, and the principal components of correlation that stand out from noise."""
    segments, rows = seconds.shape
    if segments >= rows:
        gram = np.zeros((rows, rows))
        for block in _blocks(seconds):
            unit = standardised(block)
            gram += unit.T @ unit
        values, patterns = _leading(gram)
    else:
        unit = standardised(seconds)
        values, vectors = _leading(unit @ unit.T)
        patterns = unit.T @ vectors / np.sqrt(np.maximum(values, 1e-12))
    variance = np.concatenate([block.var(axis=1) for block in _blocks(seconds)])
    # Noise alone gives eigenvalues up to (1 + √(segments / rows))²: Marchenko and Pastur.
    patterns = patterns[:, values > 1.1 * (1 + np.sqrt(np.count_nonzero(variance) / rows)) ** 2]
    loadings = seconds @ (patterns - patterns.mean(axis=0)) / np.sqrt(rows)
    return Covariance(loadings, np.maximum(variance - (loadings**2).sum(axis=1), 0))


def standardised(seconds: Floats) -> Floats:
    """Each segment's times, centred and of length 1 (or 0), so that dot products are correlations."""
    centred = seconds - seconds.mean(axis=1, keepdims=True)
    centred /= np.where(np.ptp(seconds, axis=1) > 0, np.linalg.norm(centred, axis=1), np.inf)[:, None]
    return centred


def _blocks(seconds: Floats) -> Iterator[Floats]:
    return (seconds[start : start + _BLOCK] for start in range(0, len(seconds), _BLOCK))


def _leading(gram: Floats) -> tuple[Floats, Floats]:
    from scipy.linalg import eigh

    values, vectors = eigh(gram, subset_by_index=[max(len(gram) - MOST_FACTORS, 0), len(gram) - 1])
    return values[::-1], vectors[:, ::-1]
