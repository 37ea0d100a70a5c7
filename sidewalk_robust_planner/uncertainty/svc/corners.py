"""The corners of an SVC set in up to three dimensions. A worst case is always one of them."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.compiled import kernel, subkernel
from sidewalk_robust_planner.uncertainty.svc.polytope import Polytope


def upper_corners(polytope: Polytope, centre: Floats) -> Floats:
    """The corners that no other exceeds in every segment, as rows of three with unused places 0.

    The set is Σ weight |normal·u − offset| ≤ θ. That sum bends only on the planes normal·u = offset, so each
    corner lies on a line where enough of them meet.
    """
    directions, support, alpha, theta = polytope
    size = len(centre)
    # Coordinates in which the set is round keep the arithmetic accurate when it is as thin as a needle.
    basis, triangle = np.linalg.qr(directions)
    normals = np.zeros((len(basis) * len(alpha), 3))
    normals[:, :size] = np.repeat(basis, len(alpha), axis=0)
    offsets = (directions @ (support - centre).T).ravel()
    found = _corners(normals, offsets, np.tile(alpha, len(basis)), theta, size)[:, :size]
    corners = np.zeros((len(found) + 1, 3))
    corners[:, :size] = centre
    corners[1:, :size] += np.linalg.solve(triangle, found.T).T
    return _undominated(corners[np.argsort(-corners.sum(axis=1), kind="stable")])


@kernel
def _corners(normals: Floats, offsets: Floats, weights: Floats, theta: float, size: int) -> Floats:
    planes = len(offsets)
    found = np.empty((2 * planes * (planes if size == 3 else 1), 3))
    count = 0
    axes = np.eye(3)
    for i in range(planes if size > 1 else 1):
        for j in range(i if size == 3 else 1):
            # A dimension that the group does not have is one more plane, through 0.
            a, at_a = (normals[i], offsets[i]) if size > 1 else (axes[1], 0.0)
            b, at_b = (normals[j], offsets[j]) if size == 3 else (axes[2], 0.0)
            along = _cross(a, b)
            square = _dot(along, along)
            if square <= 1e-20 * _dot(a, a) * _dot(b, b):
                continue
            first, second = _cross(b, along), _cross(along, a)
            for k in range(3):
                first[k] = (at_a * first[k] + at_b * second[k]) / square
            for sign in (-1.0, 1.0):
                step = _last_inside(normals, offsets, weights, theta, first, along, sign)
                if not np.isnan(step):
                    for k in range(3):
                        found[count, k] = first[k] + sign * step * along[k]
                    count += 1
    return found[:count]


@subkernel
def _last_inside(
    normals: Floats, offsets: Floats, weights: Floats, theta: float, point: Floats, along: Floats, sign: float
) -> float:
    """The largest step along a line that is in the set, or NaN. Newton's method from outside ends exactly."""
    rates, starts = np.empty(len(offsets)), np.empty(len(offsets))
    speed, distance = 0.0, 0.0
    for k in range(len(offsets)):
        rates[k] = sign * (normals[k, 0] * along[0] + normals[k, 1] * along[1] + normals[k, 2] * along[2])
        starts[k] = (
            normals[k, 0] * point[0] + normals[k, 1] * point[1] + normals[k, 2] * point[2] - offsets[k]
        )
        speed += weights[k] * abs(rates[k])
        distance += weights[k] * abs(starts[k])
    step = (theta + distance) / speed
    for _ in range(len(offsets) + 2):
        excess, slope = -theta, 0.0
        for k in range(len(offsets)):
            away = starts[k] + step * rates[k]
            excess += weights[k] * abs(away)
            slope += weights[k] * rates[k] * np.sign(away)
        if excess <= 1e-12 * (theta + distance):
            return step
        if slope <= 1e-12 * speed:
            break
        step -= excess / slope
    return np.nan


@kernel
def _undominated(corners: Floats) -> Floats:
    """Of corners in falling order of their sums, those that no earlier one covers."""
    kept = 0
    for row in range(len(corners)):
        x, y, z = corners[row, 0], corners[row, 1], corners[row, 2]
        for other in range(kept):
            if (
                corners[other, 0] >= x - 1e-11
                and corners[other, 1] >= y - 1e-11
                and corners[other, 2] >= z - 1e-11
            ):
                break
        else:
            corners[kept, 0], corners[kept, 1], corners[kept, 2] = x, y, z
            kept += 1
    return corners[:kept].copy()


@subkernel
def _cross(a: Floats, b: Floats) -> Floats:
    product = np.empty(3)
    for k in range(3):
        product[k] = a[k - 2] * b[k - 1] - a[k - 1] * b[k - 2]
    return product


@subkernel
def _dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
