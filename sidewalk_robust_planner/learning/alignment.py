"""Matching a model's segments to those of a network that may have been edited since."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.network.graph import Network


@dataclass(frozen=True, kw_only=True)
class AlignmentParams:
    """A segment keeps its times unless its length changed by both of these. Less is a nudged node."""

    resized_share: float = 0.05
    resized_m: float = 0.5


ALIGNMENT = AlignmentParams()


def places_in_model(segment_ids: tuple[str, ...], length_m: Floats, network: Network) -> Ints:
    """Each of the network's segments' place among a model's, or -1 if it is new or was resized."""
    if network.segment_ids == segment_ids:
        source = np.arange(len(segment_ids))
    else:
        place = {name: index for index, name in enumerate(segment_ids)}
        source = np.array([place.get(name, -1) for name in network.segment_ids])
    known = source >= 0
    if 2 * known.sum() < len(source):
        raise InputError(
            f"the model knows only {known.sum()} of the network's {len(source)} segments, so it was "
            "fitted for another network: fit one for this network"
        )
    was_m = length_m[source]
    resized = known & (
        np.abs(network.length_m - was_m) > np.maximum(ALIGNMENT.resized_m, ALIGNMENT.resized_share * was_m)
    )
    for changed, how in ((~known, "new"), (resized, "resized")):
        if changed.any():
            warnings.warn(
                f"segments that are {how} since the model was fitted borrow their times from similar "
                f"ones: {_listed(network.segment_ids[i] for i in np.flatnonzero(changed))}",
                InputWarning,
                stacklevel=3,
            )
    return np.where(resized, -1, source)


def _listed(names: Iterable[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    return ", ".join(quoted[:3]) + (f" and {len(quoted) - 3} more" if len(quoted) > 3 else "")
