"""The worst tail mean when scenarios may be moved, but no segment beyond its highest time (eq. 19).

By duality it is the least, over a multiplier λ per unit moved, of λ·radius + CVaR(total + gain(λ)), where a
scenario's gain is max δ·x − λ‖δ‖ over the moves 0 ≤ δ ≤ room. That is convex in λ.
"""

import math

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import subkernel
from sidewalk_robust_planner.uncertainty.wasserstein.cvar import tail_weights


@subkernel
def dual_norm(weights: Floats, norm: float) -> float:
    """The most that a move of length 1 adds to the route's time."""
    size = 0.0
    for weight in weights:
        size = max(size, weight) if norm == 1 else size + (weight * weight if norm == 2 else weight)
    return math.sqrt(size) if norm == 2 else size


@subkernel
def worst_tail(
    totals: Floats, rooms: Floats, weights: Floats, count: float, radius: float, norm: float
) -> float:
    """`rooms[row, k]` is how much slower the route's k-th segment may get; `count` rows make the tail."""
    pieces = _pieces(rooms, weights, norm)
    low, high = 0.0, dual_norm(weights, norm)
    at_low, slope_low = _dual_at(totals, pieces, low, count, radius, norm)
    at_high, slope_high = _dual_at(totals, pieces, high, count, radius, norm)
    for step in range(200):
        if slope_low >= 0 or slope_high <= 0:
            break
        crossing = (at_high - at_low + slope_low * low - slope_high * high) / (slope_low - slope_high)
        if min(at_low, at_high) - (at_low + slope_low * (crossing - low)) <= 1e-13 * at_high:
            break
        # Tangents find a corner at once, and halving keeps them from creeping along a curve.
        multiplier = crossing if step % 3 < 2 else (low + high) / 2
        value, slope = _dual_at(totals, pieces, multiplier, count, radius, norm)
        if slope < 0:
            low, at_low, slope_low = multiplier, value, slope
        else:
            high, at_high, slope_high = multiplier, value, slope
    return min(at_low, at_high)


@subkernel
def _pieces(rooms: Floats, weights: Floats, norm: float) -> Floats:
    """For each row and each k: what a move has gained and cost once its first k segments are full.

    The last axis holds that gain, that cost, the weight still free to move, and the multiplier down to
    which this piece is the best move. Under the 2-norm, the last three are squared.
    """
    rows, length = rooms.shape
    pieces = np.zeros((rows, length + 1, 4))
    keys, order = np.empty(length), np.empty(length, np.int64)
    for k in range(length):
        order[k] = k
    for row in range(rows):
        for k in range(length):
            keys[k] = -weights[k] if norm == 1 else rooms[row, k] / weights[k] if norm == 2 else rooms[row, k]
        _sort(order, keys)
        for k in range(length - 1, -1, -1):
            weight = weights[order[k]]
            pieces[row, k, 2] = pieces[row, k + 1, 2] + (weight * weight if norm == 2 else weight)
        for k in range(length):
            room, weight, cost = rooms[row, order[k]], weights[order[k]], pieces[row, k, 1]
            pieces[row, k + 1, 0] = pieces[row, k, 0] + room * weight
            pieces[row, k + 1, 1] = cost + room if norm == 1 else cost + room * room if norm == 2 else room
            if room == 0 and norm != 1:
                pieces[row, k, 3] = np.inf
            elif norm == 2:
                pieces[row, k, 3] = pieces[row, k, 2] + cost * (weight / room) ** 2
            else:
                pieces[row, k, 3] = weight if norm == 1 else pieces[row, k, 2]
    return pieces


@subkernel
def _sort(order: Ints, keys: Floats) -> None:
    """Insertion sort, because one row's order is nearly the next one's."""
    for place in range(1, len(order)):
        moved = order[place]
        while place > 0 and keys[order[place - 1]] > keys[moved]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = moved


@subkernel
def _dual_at(
    totals: Floats, pieces: Floats, multiplier: float, count: float, radius: float, norm: float
) -> tuple[float, float]:
    """The dual's value and slope at one multiplier."""
    gained, moved = np.empty(len(totals)), np.empty(len(totals))
    limit = multiplier * multiplier if norm == 2 else multiplier
    for row in range(len(totals)):
        k, end = 0, pieces.shape[1] - 1
        while k < end:
            middle = (k + end) // 2
            k, end = (middle + 1, end) if pieces[row, middle, 3] > limit else (k, middle)
        gain, cost, free = pieces[row, k, 0], pieces[row, k, 1], pieces[row, k, 2]
        if norm == 2:
            stretch = math.sqrt(cost / (limit - free)) if cost > 0 and limit > free > 0 else 0.0
            gain, cost = gain + stretch * free, math.sqrt(cost + stretch**2 * free)
        elif norm != 1:
            gain += cost * free
        gained[row], moved[row] = totals[row] + gain - multiplier * cost, cost
    shares, mean = tail_weights(gained, count)
    slope = radius
    for row in range(len(totals)):
        slope -= shares[row] * moved[row]
    return multiplier * radius + mean, slope
