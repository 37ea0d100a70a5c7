"""The worst case of grouped SVC: in each group, the worst of a few stored corners.

`integers` holds 3 × group + place for each segment, then where each group's corners begin in `matrix`.
`vectors[0]` is each segment's highest time in its set.
"""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import inlined, subkernel
from sidewalk_robust_planner.uncertainty.oracle import Cut, Packed, View


def value(packed: Packed, columns: Ints, weights: Floats, cutoff: float) -> float:
    """Σ over groups of max u·x."""
    groups, places = _touched(packed, columns)
    driven = np.zeros(3 * len(groups))
    for arc in range(len(columns)):
        driven[places[arc]] += weights[arc]
    total = 0.0
    for k in range(len(groups)):
        total += _worst(packed, groups[k], driven[3 * k], driven[3 * k + 1], driven[3 * k + 2])[0]
    return total


def cut(packed: Packed, view: View, price: Floats) -> Cut:
    """In a pair, the likelier segment pays what it costs alone, and the other what it adds to that.

    A pair never costs more than its parts, so this is valid, and it is tighter than any one corner. A triple,
    or a pair whose arcs may drive other parts of a segment than one, takes the worst corner for the flow.
    """
    groups, places = _touched(packed, view.columns)
    likely, weight = np.zeros(3 * len(groups)), np.zeros(3 * len(groups))
    plain = np.full(len(groups), len(view.overlap) == 0)
    for arc in range(len(price)):
        place, driven = places[arc], view.weights[arc]
        if driven > 0:
            likely[place] += view.flow[arc] + 1e-6 / (1 + view.slack[arc])
            if place % 3 == 2 or weight[place] not in (0.0, driven):
                plain[place // 3] = False
            weight[place] = max(weight[place], driven)
    times = np.zeros(3 * len(groups))
    for k in range(len(groups)):
        a, b, c = 3 * k, 3 * k + 1, 3 * k + 2
        if plain[k]:
            first, second = (a, b) if likely[a] >= likely[b] else (b, a)
            times[first] = _worst(packed, groups[k], 1.0 * (first == a), 1.0 * (first == b), 0.0)[0]
            if weight[second] > 0:
                both = _worst(packed, groups[k], weight[a], weight[b], 0.0)[0]
                times[second] = (both - weight[first] * times[first]) / weight[second]
        else:
            x, y, z = likely[a] * weight[a], likely[b] * weight[b], likely[c] * weight[c]
            corner = _worst(packed, groups[k], x, y, z)[1]
            for place in range(3):
                times[a + place] = packed.matrix[corner, place]
    for arc in range(len(price)):
        price[arc] = view.weights[arc] * times[places[arc]]
    return 0.0, 0.0, 0.0


@subkernel
def _touched(packed: Packed, columns: Ints) -> tuple[Ints, Ints]:
    """The groups of these columns, and for each column 3 × its group's place in that list + its own place."""
    # Left uninitialised, so that a short route in a city costs nothing per group; `groups` verifies an entry.
    listed_at = np.empty(len(packed.integers) - packed.vectors.shape[1], np.int32)
    groups, places = np.empty(len(columns), np.int32), np.empty(len(columns), np.int32)
    count = 0
    for arc in range(len(columns)):
        group, place = divmod(packed.integers[columns[arc]], 3)
        if not (0 <= listed_at[group] < count and groups[listed_at[group]] == group):
            listed_at[group], groups[count] = count, group
            count += 1
        places[arc] = 3 * listed_at[group] + place
    return groups[:count], places


@inlined
def _worst(packed: Packed, group: int, x: float, y: float, z: float) -> tuple[float, int]:
    begins = packed.vectors.shape[1] + group
    most, worst = -np.inf, 0
    for corner in range(packed.integers[begins], packed.integers[begins + 1]):
        total = packed.matrix[corner, 0] * x + packed.matrix[corner, 1] * y + packed.matrix[corner, 2] * z
        if total > most:
            most, worst = total, corner
    return most, worst
