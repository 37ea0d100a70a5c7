"""The one reader of tables, and the one writer."""

import gzip
import itertools
import math
import re
import warnings
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO

from sidewalk_robust_planner.errors import InputError, InputWarning
from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.files.limits import MAX_CELLS, MAX_ROWS, check_limit
from sidewalk_robust_planner.files.names import folded, key_of
from sidewalk_robust_planner.files.numbers import UNITS
from sidewalk_robust_planner.files.tables.grid import plain_text
from sidewalk_robust_planner.files.tables.options import NO_OPTIONS, TableOptions
from sidewalk_robust_planner.files.tables.records import (
    BREAK,
    HEADER_WITHIN,
    ZIP_MARK,
    Record,
    SizeGauge,
    find_heading,
    find_separator,
    records_of,
)
from sidewalk_robust_planner.files.tables.table import Table
from sidewalk_robust_planner.files.tables.workbook import workbook_records
from sidewalk_robust_planner.files.text import decode, quoted, read_bytes

__all__ = ["NO_OPTIONS", "Table", "TableOptions", "check_csv_name", "read_table", "write_csv", "write_rows"]

_SUMMARY = re.compile(
    r"[\s\0]*(grand total|totals?|sum|summe|gesamt|average|mean):?\s*\0[^a-z]*", re.IGNORECASE
)
_FORMULA = re.compile(r"'*\s*[-=+@]")
_NEEDS_QUOTES = re.compile(r'[,;|"\t\r\n]')


def read_table(
    path: str | Path,
    options: TableOptions = NO_OPTIONS,
    *,
    expected: Iterable[str] = (),
    row_limit: tuple[int, str] = (MAX_ROWS, "rows"),
) -> Table:
    """Read delimited text or .xlsx, gzipped or not. It has at least one row.

    Give the `expected` column names: they tell the header from a title or notes above it.
    """
    keys = frozenset(map(key_of, expected)) - {""}
    data = read_bytes(path, inspect=SizeGauge(path, *row_limit))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file: save it as .xlsx or CSV")
    if data.startswith(ZIP_MARK):
        return _table(iter(workbook_records(data, path, options.sheet, keys)), str(path), options, keys, ",")
    text = decode(data, path, encoding=options.encoding, advice="pass --encoding, such as --encoding cp1250")
    del data  # One copy of a large file at a time is enough.
    lines = text.split("\n")
    del text
    separator = find_separator(lines, keys, path)
    return _table(records_of(lines, separator, path), str(path), options, keys, separator)


def _table(
    rows: Iterator[Record], name: str, options: TableOptions, keys: frozenset[str], separator: str
) -> Table:
    top = list(itertools.islice(rows, HEADER_WITHIN + 1))
    if not top:
        raise InputError(f"{name}: is empty")
    heading, *top = top[find_heading(top, keys).place :]
    header = tuple(map(plain_text, re.sub(r"^# +", "", heading.text).rstrip(BREAK + " ").split(BREAK)))
    units = _units(top[0].text, len(header)) if top else None
    records, row_numbers = [], array("q")
    for row, text in itertools.chain(top[units is not None :], rows):
        if text.count(BREAK) != len(header) - 1:
            if text.startswith("#") and text.rstrip(BREAK).count(BREAK) < len(header) - 1:
                continue
            text = _fitted(text, len(header), f"{name}, row {row}")
        if text != heading.text or not text[:1].isalpha():  # Files joined end to end repeat the header.
            records.append(text)
            row_numbers.append(row)
    check_limit(name, len(records) * len(header), MAX_CELLS, "cells")
    while records and _SUMMARY.fullmatch(records[-1]):
        label = quoted(records.pop().strip(BREAK).split(BREAK)[0])
        warnings.warn(
            f"{name}, row {row_numbers.pop()}: left out the {label} row", InputWarning, stacklevel=3
        )
    if not records:
        raise InputError(f"{name}: has no rows under its header")
    return Table(
        name=name,
        header=header,
        units=units or ("",) * len(header),
        records=records,
        row_numbers=row_numbers,
        options=options,
        point_is_usual=separator == ",",
    )


def _units(text: str, width: int) -> tuple[str, ...] | None:
    """The cells of a row that holds units and nothing else."""
    if re.search(r"\d", text):
        return None
    cells = [folded(cell).strip("()[]") for cell in text.split(BREAK)]
    known = {"", "-", *UNITS["s"], *UNITS["m"]}
    return (*cells, *[""] * width)[:width] if known.issuperset(cells) else None


def _fitted(text: str, width: int, where: str) -> str:
    """Drop empty cells beyond the header. Any other difference means that cells may have shifted."""
    cells = text.split(BREAK)
    if len(cells) < width:
        raise InputError(
            f"{where}: has {len(cells)} of the header's {width} cells: complete or delete the row"
        )
    if extra := next(filter(str.strip, cells[width:]), None):
        raise InputError(
            f"{where}: {quoted(extra)} is beyond the header's {width} columns:"
            " name its column, or put cells that hold the separator in quotes"
        )
    return BREAK.join(cells[:width])


def write_csv(path: str | Path, header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """Write UTF-8 CSV atomically, gzipped if the name ends in `.gz`. None and NaN are empty cells.

    Text that a spreadsheet would run as a formula gets an apostrophe, which `read_table` removes.
    """
    check_csv_name(path)
    opener = gzip.open if Path(path).suffix.lower() == ".gz" else open
    with (
        replacing(path) as scratch,
        opener(scratch, "wt", encoding="utf-8", errors="replace", newline="") as file,
    ):
        write_rows(file, header, rows)


def check_csv_name(path: str | Path) -> None:
    """Refuse a name that promises a workbook."""
    if Path(path).suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise InputError(f"{path}: tables are written as CSV, so end the name in .csv or .csv.gz")


def write_rows(file: IO[str], header: Iterable[object], rows: Iterable[Iterable[object]]) -> None:
    """`write_csv` to a stream."""
    for row in itertools.chain([header], rows):
        file.write(",".join(map(_cell, row)) + "\n")


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else float.__repr__(value)
    if isinstance(value, bool):
        return str(value).lower()
    text = "" if value is None else str(value).replace(BREAK, "")
    if _FORMULA.match(text) and not re.fullmatch(r"-\d+(\.\d+)?", text):
        text = "'" + text
    # Semicolons and tabs are quoted too, since a spreadsheet may split on them and run what follows.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
