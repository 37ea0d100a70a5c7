"""A user's own pedestrian counts, as a table of `segment` and `pedestrians_per_day`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.options import NO_OPTIONS, TableOptions
from sidewalk_robust_planner.files.tables.reader import read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network

MAX_PER_DAY = 1e6


def with_counts(network: Network, path: str | Path, options: TableOptions = NO_OPTIONS) -> Network:
    """The network with those counts in place of its own. An empty cell leaves a segment as it is."""
    table = read_table(path, options, expected=("segment", "pedestrians_per_day"))
    id_column = table.place("segment", "id")
    count_column = table.place("pedestrians_per_day", "count")
    ids, numbers = table.known_ids(id_column, network.segment_ids), table.numbers(count_column)
    counts: dict[str, float] = {}
    for row, (name, count) in enumerate(zip(ids, numbers, strict=True)):
        if count > MAX_PER_DAY:
            raise table.error(
                row, count_column, f"{count:g} people a day is over the limit of {MAX_PER_DAY:,.0f}"
            )
        if name is not None and not np.isnan(count) and counts.setdefault(name, float(count)) != count:
            raise table.error(row, id_column, f"{quoted(name)} already has another count: keep one")
    if not counts:
        raise InputError(f"{path}: has no count for any segment of this network: check the segment ids")
    if None in ids:
        first = quoted(table.texts(id_column)[ids.index(None)])
        table.warn(f"left out {ids.count(None)} counts of segments that the network lacks, such as {first}")
    segments = [
        replace(s, pedestrians_per_day=counts[s.id]) if s.id in counts else s for s in network.segments
    ]
    return network.replaced(segments)
