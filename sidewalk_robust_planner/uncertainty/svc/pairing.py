"""Dimensional separation: which segments share an SVC set."""

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.compiled import kernel
from sidewalk_robust_planner.uncertainty.covariance import standardised

_BLOCK = 512


def random_groups(count: int, seed: int) -> list[Ints]:
    """Pairs at random, and one triple if the count is odd."""
    order = np.random.default_rng(seed).permutation(count)
    return list(np.split(order, range(2, count - 1, 2)))


def correlated_groups(seconds: Floats, seed: int) -> list[Ints]:
    """Agglomerative clustering that stops at pairs: the most strongly correlated free segments join first.

    A large map is first halved again and again, by correlation with a random segment, into blocks whose
    correlation matrices are small. A segment left over joins the pair that it follows most closely.
    """
    groups: list[Ints] = []
    random = np.random.default_rng(seed)
    blocks: list[Ints] = [np.arange(len(seconds))]
    unit = np.concatenate(
        [standardised(part).astype(np.float32) for part in np.array_split(seconds, len(seconds) // 2048 + 1)]
    )
    while blocks:
        block = blocks.pop()
        if len(block) > _BLOCK:
            ranked = block[np.argsort(np.abs(unit[block] @ unit[random.choice(block)]), kind="stable")]
            blocks += np.split(ranked, [len(block) // 4 * 2])
        else:
            groups += [block[group] for group in _pair_up(np.abs(unit[block] @ unit[block].T))]
    return groups


def _pair_up(closeness: Floats) -> list[Ints]:
    count = len(closeness)
    if count <= 3:
        return [np.arange(count)]
    firsts, seconds = np.triu_indices(count, 1)
    order = np.argsort(-closeness[firsts, seconds], kind="stable")
    pairs = _greedy_pairs(firsts[order], seconds[order], count)
    groups = list(pairs)
    for left in np.setdiff1d(np.arange(count), pairs):
        nearest = int(closeness[left][pairs].max(axis=1).argmax())
        groups[nearest] = np.append(groups[nearest], left)
    return groups


@kernel
def _greedy_pairs(firsts: Ints, seconds: Ints, count: int) -> Ints:
    pairs, taken = np.empty((count // 2, 2), np.int64), np.zeros(count, np.bool_)
    made = 0
    for k in range(len(firsts)):
        first, second = firsts[k], seconds[k]
        if not (taken[first] or taken[second]):
            taken[first] = taken[second] = True
            pairs[made, 0], pairs[made, 1] = first, second
            made += 1
    return pairs
