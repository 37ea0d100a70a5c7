"""A pandas data frame as a table, so that it is read by the same rules as a file."""

from datetime import date, timedelta
from typing import TYPE_CHECKING

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, check_limit
from sidewalk_robust_planner.files.tables.reader import Table, TableOptions
from sidewalk_robust_planner.files.tables.records import BREAK

if TYPE_CHECKING:
    import pandas as pd

_NAME = "the data frame"


def table_of(frame: "pd.DataFrame", options: TableOptions) -> Table:
    """An index with names or of dates counts as columns. Messages number the rows as `iloc` does."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"times must be a path or a pandas data frame, not a {type(frame).__name__}")
    if frame.empty:
        raise InputError(f"{_NAME}: is empty")
    if frame.columns.nlevels > 1:
        raise InputError(f"{_NAME}: has {frame.columns.nlevels} levels of column names: keep the segment ids")
    check_limit(_NAME, frame.size, MAX_CELLS, "cells")
    columns = list(frame.items())
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level).to_series()
        if name is None and values.dtype.kind == "M":
            name = "time"
        if name not in frame.columns and (name is not None or values.dtype.kind == "O"):
            columns.insert(0, (name or "", values))
    return Table(
        name=_NAME,
        header=tuple(_cell(name).strip() for name, _ in columns),
        units=("",) * len(columns),
        records=list(map(BREAK.join, zip(*(_cells(values) for _, values in columns), strict=True))),
        row_numbers=range(len(frame)),
        options=options,
        point_is_usual=True,
    )


def _cells(values: "pd.Series") -> list[str]:
    text = str if values.dtype.kind in "fiub" else _cell
    return ["" if gap else text(value) for value, gap in zip(values.tolist(), values.isna(), strict=True)]


def _cell(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    return str(value).replace(BREAK, "")
