"""What an import kept, what it dropped and why, and how connected the result is."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Ints
from sidewalk_robust_planner.network.connectivity import Gap, component_of
from sidewalk_robust_planner.network.importing.imported import Dropped, Imported, km
from sidewalk_robust_planner.network.importing.osm.rules import CARRIAGEWAY
from sidewalk_robust_planner.network.importing.sidewalks.coverage import coverage
from sidewalk_robust_planner.network.last_stretch import UNCHECKED

LISTED_GAPS = 5
_MOST_REASONS = 20


def describe(imported: Imported, gaps: list[Gap]) -> str:
    """The report that `import` prints."""
    network = imported.network
    lines = [f"Kept {len(network.segments):,} segments, {km(network.length_m.sum())}"]
    lines += _table((segment.kind, segment.length_m) for segment in network.segments)
    if any(segment.source != "drawn" for segment in network.segments):
        lines += ["By source", *_table((segment.source, segment.length_m) for segment in network.segments)]
    if ways := [(one.reason, one.length_m) for one in imported.dropped if len(one.line) > 1]:
        lines += [f"Dropped {len(ways):,} lines, {km(sum(length_m for _, length_m in ways))}", *_table(ways)]
    if barriers := Counter(one.reason for one in imported.dropped if len(one.line) == 1):
        lines.append(f"Cut at {barriers.total():,} nodes that the robot cannot pass")
        lines += [f"  {_cell(reason)}{count:>7,}" for reason, count in barriers.most_common(_MOST_REASONS)]
    parts = component_of(network)
    lines += [*_connection(imported, parts, gaps), *coverage(imported, parts == 0)]
    if signals := {segment.signal for segment in network.segments} - {""}:
        lines.append(f"Signalled crossings: {len(signals):,}")
    lines += imported.notes
    if not network.surroundings:
        lines.append(f"Surroundings: {UNCHECKED}")
    if network.datum is not None:
        lines.append(f"Datum {network.datum.lat},{network.datum.lon}; time zone {network.timezone}")
    return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)


def _cell(text: str) -> str:
    return f"{text[:36]:<36}"


def _table(lengths_m: Iterable[tuple[str, float]]) -> list[str]:
    groups: dict[str, list[float]] = defaultdict(list)
    for name, length_m in lengths_m:
        groups[name].append(length_m)
    rows = sorted(groups.items(), key=lambda row: -sum(row[1]))
    if len(rows) > _MOST_REASONS:
        rows[_MOST_REASONS - 1 :] = [("other", [m for _, group in rows[_MOST_REASONS - 1 :] for m in group])]
    return [f"  {_cell(name)}{len(group):>7,}{km(sum(group)):>12}" for name, group in rows]


def _connection(imported: Imported, parts: Ints, gaps: list[Gap]) -> Iterator[str]:
    network = imported.network
    if not parts.any():
        yield "Connected: all of it"
        return
    lengths_m = np.bincount(parts, network.length_m)
    share = lengths_m[0] / max(lengths_m.sum(), 1e-9)
    yield (
        f"Connected: the main part has {np.count_nonzero(parts == 0):,} segments, {share:.0%} of the length;"
        f" the other {km(lengths_m[1:].sum())} is in islands ({parts.max():,})"
    )
    dropped = [*imported.barriers, *imported.dropped]
    for gap in gaps[:LISTED_GAPS]:
        lat, lon = network.frame.to_lat_lon(gap.link[0])
        place = f"{gap.length_m:.1f} m at {lat:.6f},{lon:.6f}"
        cause = _cause(gap, dropped)
        yield f"  a gap of {place} cuts off {km(gap.joins_m)}{cause}"


def _cause(gap: Gap, dropped: list[Dropped]) -> str:
    """Say when a gap is there for a reason, so that nobody closes it with a line over a kerb."""
    for one in reversed(dropped):
        if one.reason != CARRIAGEWAY and np.hypot(*(one.line[[0, -1], None] - gap.link).T).min() < 1.0:
            return f" (blocked: {one.reason[:36]})"
    if gap.length_m < 0.05:
        return " (the lines touch but share no node, and may be on different levels)"
    link = shapely.linestrings(gap.link)
    for one in dropped:
        if one.reason == CARRIAGEWAY and len(one.line) > 1 and link.crosses(shapely.linestrings(one.line)):
            name = (one.road or {}).get("name", "")[:36]
            return f" (across a carriageway{f': {name}' if name else ''})"
    return ""
