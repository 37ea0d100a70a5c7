"""Whether some times belong to a network."""

import warnings
from collections.abc import Collection

import numpy as np

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.observations.times import LongTimes


def check_coverage(name: str, known: int, unknown: Collection[str], network: Network) -> None:
    """A few unknown segments are what a map edit leaves. Mostly unknown ones are another network's.

    A table of a whole city still fits one district of it, since the smaller of the two sets the bar.
    """
    if not unknown:
        return
    examples = ", ".join(map(quoted, list(unknown)[:3])) + (", …" if len(unknown) > 3 else "")
    total = known + len(unknown)
    if 2 * known < min(total, len(network.segments)):
        raise InputError(
            f"{name}: only {known} of its {total} segments are in the network: it has {examples} where the"
            f" network has ids like {quoted(network.segment_ids[0])}. Use the network that it was made for"
        )
    warnings.warn(
        f"{name}: ignored {len(unknown)} of its {total} segments, which the network lacks: {examples}",
        InputWarning,
        stacklevel=2,
    )


def on_network(times: LongTimes, network: Network, name: str) -> LongTimes:
    """The times of the network's segments."""
    if not len(times):
        raise InputError(f"{name}: holds no times")
    segments = dict.fromkeys(times.segment)
    unknown = [segment for segment in segments if segment not in network.segment_index]
    check_coverage(name, len(segments) - len(unknown), unknown, network)
    if not unknown:
        return times
    return times.take(np.array([segment in network.segment_index for segment in times.segment]))
