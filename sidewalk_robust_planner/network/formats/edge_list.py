"""A network without geometry, from a table of segments."""

import unicodedata
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.names import folded
from sidewalk_robust_planner.files.numbers import MISSING
from sidewalk_robust_planner.files.tables.reader import NO_OPTIONS, Table, TableOptions, read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.formats import edge_columns
from sidewalk_robust_planner.network.formats.edge_columns import NAMES
from sidewalk_robust_planner.network.graph import SOURCES, Network, Segment
from sidewalk_robust_planner.network.robot import Robot

_STEPS = {"steps", "stairs", "stairway", "staircase"}


def read_edge_list(path: str | Path, options: TableOptions = NO_OPTIONS) -> Network:
    """Read `segment,from,to,length_m` and the optional fields. The zone is `options.timezone`, or UTC."""
    expected = edge_columns.expected_names()
    table = read_table(path, options, expected=expected, row_limit=(MAX_SEGMENTS, "segments"))
    check_limit(path, len(table), MAX_SEGMENTS, "segments")
    tails, heads = _one_spelling(table, table.ids(*edge_columns.end_columns(table)))
    fields = {"id": _segment_ids(table, tails, heads), "from_node": tails, "to_node": heads}
    fields |= _numbers(table) | _descriptions(table)
    edge_columns.warn_of_ignored(table, set(fields))
    _warn_of_steps(table)
    segments = (
        Segment(**{name: value for name, value in zip(fields, row, strict=True) if value not in (None, "")})
        for row in zip(*fields.values(), strict=True)
    )
    return Network(segments, timezone=options.timezone or "UTC")


def _segment_ids(table: Table, tails: list[str], heads: list[str]) -> list[str]:
    """Without a column of ids a segment is `FROM-TO`, and a second one between those nodes `FROM-TO#2`."""
    if (column := table.find(*NAMES["segment"])) is None:
        seen: Counter[str] = Counter()
        ids = []
        for name in map("{}-{}".format, tails, heads):
            seen[name] += 1
            ids.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    else:
        (ids,) = table.ids(column)
    first_rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if (first := first_rows.setdefault(name, row)) != row:
            raise table.error(
                row,
                None,
                f"segment {quoted(name)} is also in row {table.row_numbers[first]}: give each its own id",
            )
    return ids


def _one_spelling(table: Table, ends: list[list[str]]) -> list[list[str]]:
    """`Depot` and `depot` are one place. `a` and `A`, or `7` and `007`, may be two codes, and stay apart."""
    if table.options.ids == "as-written":
        return ends
    first: dict[str, str] = {}
    joined: dict[str, str] = {}
    apart: dict[str, str] = {}
    for name in dict.fromkeys(name for pair in zip(*ends, strict=True) for name in pair):
        other = first.setdefault(" ".join(folded(name).split()).lstrip("0"), name)
        if other != name:
            (joined if _is_typed(name) and _is_typed(other) else apart)[name] = other
    for found, outcome in (
        (joined, "taken as one: pass --ids as-written if they are two"),
        (apart, "kept apart: spell them alike if they are one"),
    ):
        if found:
            name, other = next(iter(found.items()))
            more = f", and {len(found) - 1:,} more such pairs," * (len(found) > 1)
            table.warn(f"the nodes {quoted(other)} and {quoted(name)}{more} are {outcome}")
    return [[joined.get(name, name) for name in names] for names in ends]


def _is_typed(name: str) -> bool:
    """Whether it starts with a word as a person writes one, unlike the code `aB3x`."""
    word = name.split()[0].rstrip("0123456789_-")
    return len(word) > 2 and word.isalpha() and word in (word.lower(), word.upper(), word.title())


def _numbers(table: Table) -> dict[str, list[Any]]:
    measures = edge_columns.measures(table)
    places, units, scales = zip(*measures.values(), strict=True)
    columns = dict(zip(measures, table.matrix(places, units=units, scale=scales).T, strict=True))
    unknown = np.full(len(table), np.nan)
    given_m, speed_mps = columns.get("length_m", unknown), Robot().speed_mps
    columns["length_m"] = np.where(
        np.isnan(given_m), speed_mps * columns.get("free_flow_s", unknown), given_m
    )
    if (gaps := np.isnan(columns["length_m"])).any():
        place = measures.get("length_m", measures.get("free_flow_s")).place  # type: ignore[union-attr]
        raise table.error(
            int(gaps.argmax()), place, "has no value: every segment needs its length or its time"
        )
    if count := int(np.isnan(given_m).sum()):
        table.warn(
            f"the lengths of {count:,} segments are estimated from their times, at {3.6 * speed_mps:g} km/h"
        )
    return {
        name: np.where(np.isnan(values), np.array(None), values).tolist() for name, values in columns.items()
    }


def _descriptions(table: Table) -> dict[str, list[Any]]:
    at = {field: place for field, names in NAMES.items() if (place := table.find(*names)) is not None}
    fields: dict[str, list[Any]] = {}
    for name in at.keys() & {"name", "signal"}:
        fields[name] = table.convert(at[name], lambda cell: unicodedata.normalize("NFC", cell))
    if "signal" in fields:
        # A column of yes and no says which segments have lights, and not which of them share one.
        fields["signal"] = [_signal(cell, row) for row, cell in enumerate(fields["signal"])]
    for name in at.keys() & {"kind", "crosses"}:
        fields[name] = table.convert(
            at[name], lambda cell: "" if folded(cell) in MISSING else folded(cell).rstrip(".")
        )
    for name in at.keys() & {"oneway", "button"}:
        fields[name] = table.flags(at[name]).tolist()
    if "two_way" in at and "oneway" not in at:
        filled = [folded(cell) not in MISSING for cell in table.texts(at["two_way"])]
        fields["oneway"] = (~table.flags(at["two_way"]) & filled).tolist()
    if "osm_way" in at:
        # It only says where a segment came from, so whatever is not one way's number is left out.
        ways = (cell.removesuffix(".0") for cell in table.texts("osm_way"))
        fields["osm_way"] = [
            int(way) if way.removeprefix("-").isdecimal() and len(way) < 19 else None for way in ways
        ]
    # In other tables `source` is a node, or where the data came from.
    if table.find("source") is not None and set(sources := table.convert("source", folded)) <= {"", *SOURCES}:
        fields["source"] = sources
    return fields


def _signal(cell: str, row: int) -> str:
    word = folded(cell)
    return (
        f"signal {row}" if word in ("yes", "true") else "" if word in ("no", "false", "0", *MISSING) else cell
    )


def _warn_of_steps(table: Table) -> None:
    for name in ("kind", "type", "highway"):
        if table.find(name) is not None:
            rows = [row for row, cell in enumerate(table.texts(name)) if folded(cell) in _STEPS]
            if rows:
                table.warn(
                    f"{len(rows):,} segments are steps, the first in {table.where(rows[0], name)}, and an"
                    " edge list's segments are all driven: delete the rows that the robot cannot take"
                )
