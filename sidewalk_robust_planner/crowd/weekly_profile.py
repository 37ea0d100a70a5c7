"""The weekly profile: each hour's share of a mean day's people."""

from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.tables.options import NO_OPTIONS, TableOptions
from sidewalk_robust_planner.files.tables.reader import read_table
from sidewalk_robust_planner.files.text import quoted

BUNDLED = Path(__file__).parents[1] / "example" / "weekly_profile.csv"
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def load_week(path: str | Path | None = None, options: TableOptions = NO_OPTIONS) -> Floats:
    """7 × 24 shares that sum to 7, Monday first. The file has columns `day` and 0 to 23, in any unit."""
    if not path:
        path, options = BUNDLED, NO_OPTIONS
    table = read_table(path, options, expected=("day", *map(str, range(24))))
    day_column = table.place("day", "weekday")
    hours = [table.place(str(h), f"{h:02}", f"{h}.0", f"{h}:00", f"{h:02}:00") for h in range(24)]
    values = np.column_stack([table.numbers(column, required=True) for column in hours])
    rows: dict[str, int] = {}
    for row, text in enumerate(table.texts(day_column)):
        name = text.lower().rstrip(".")
        day = next((day for day in DAYS if len(name) >= 2 and day.startswith(name)), None)
        if day is None:
            raise table.error(row, day_column, f"{quoted(text)} is not a day: write Mon, Tue and so on")
        if rows.setdefault(day, row) != row:
            raise table.error(row, day_column, f"{quoted(text)} is given twice: keep one")
    for day in DAYS:
        if day not in rows:
            raise InputError(f"{path}: has no row for {day.title()}: give all seven days")
    if not 0 < values.sum() < np.inf:
        raise InputError(f"{path}: its values sum to {values.sum():g}: give each hour's share of the people")
    return values[[rows[day] for day in DAYS]] * (7 / values.sum())
