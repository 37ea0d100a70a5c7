"""A network without geometry, from a table of segments."""

import difflib
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from sidewalk_robust_planner.files.limits import MAX_SEGMENTS, check_limit
from sidewalk_robust_planner.files.names import folded, key_of
from sidewalk_robust_planner.files.tables.reader import NO_OPTIONS, Table, TableOptions, read_table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.network.graph import Network, Segment

_UNITS = {"length_m": "m", "width_m": "m", "free_flow_s": "s", "pedestrians_per_day": ""}
_COLUMNS = ("segment", "from", "to", *_UNITS, "oneway", "kind", "osm_way", "name", "signal")


def read_edge_list(path: str | Path, options: TableOptions = NO_OPTIONS) -> Network:
    """Read `segment,from,to,length_m` and the optional fields. The zone is `options.timezone`, or UTC."""
    table = read_table(path, options, expected=_COLUMNS, row_limit=(MAX_SEGMENTS, "segments"))
    check_limit(path, len(table), MAX_SEGMENTS, "segments")
    (ids,) = table.ids(table.place("segment", "segment_id", "id"))
    tails, heads = table.ids(table.place("from", "from_node"), table.place("to", "to_node"))
    _check_unique(table, ids)
    fields = {"id": ids, "from_node": tails, "to_node": heads, **_numbers(table), **_descriptions(table)}
    _warn_of_misspelt_columns(table)
    segments = (
        Segment(**{name: value for name, value in zip(fields, row, strict=True) if value not in (None, "")})
        for row in zip(*fields.values(), strict=True)
    )
    return Network(segments, timezone=options.timezone or "UTC")


def _check_unique(table: Table, ids: list[str]) -> None:
    first_rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        if (first := first_rows.setdefault(name, row)) != row:
            raise table.error(
                row,
                None,
                f"segment {quoted(name)} is also in row {table.row_numbers[first]}: give each its own id",
            )


def _numbers(table: Table) -> dict[str, list[Any]]:
    names = [name for name in _UNITS if name == "length_m" or table.find(name) is not None]
    values = table.matrix(names, units=[_UNITS[name] for name in names])
    gaps = np.isnan(values)
    if gaps[:, 0].any():
        raise table.error(
            int(gaps[:, 0].argmax()), "length_m", "has no value: every segment needs its length"
        )
    return dict(zip(names, np.where(gaps, np.array(None), values).T.tolist(), strict=True))


def _descriptions(table: Table) -> dict[str, list[Any]]:
    fields: dict[str, list[Any]] = {
        name: table.convert(name, _composed) for name in ("name", "signal") if table.find(name) is not None
    }
    if table.find("kind") is not None:
        fields["kind"] = table.convert("kind", lambda cell: folded(cell).rstrip("."))
    if table.find("oneway") is not None:
        fields["oneway"] = table.flags("oneway").tolist()
    if table.find("osm_way") is not None:
        # It only says where a segment came from, so whatever is not one way's number is left out.
        ways = (cell.removesuffix(".0") for cell in table.texts("osm_way"))
        fields["osm_way"] = [
            int(way) if way.removeprefix("-").isdecimal() and len(way) < 19 else None for way in ways
        ]
    return fields


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)


def _warn_of_misspelt_columns(table: Table) -> None:
    """Other columns are the user's own, but a misspelt `oneway` would send a robot the wrong way."""
    absent = {key_of(name): name for name in _COLUMNS[3:] if table.find(name) is None}
    for name in table.header[:100]:
        if near := difflib.get_close_matches(key_of(name[:100]), absent, n=1, cutoff=0.8):
            table.warn(f'ignored the column {quoted(name)}: did you mean "{absent[near[0]]}"?')
