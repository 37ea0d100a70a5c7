"""The rows of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from typing import Any

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, MAX_WORKBOOK_BYTES, check_limit
from sidewalk_robust_planner.files.names import folded, suggestion
from sidewalk_robust_planner.files.tables.records import BREAK, Record, find_heading
from sidewalk_robust_planner.files.text import quoted

_SHEET_ROWS = 2**20


def workbook_records(data: bytes, name: object, sheet: str | None, expected: frozenset[str]) -> list[Record]:
    """The rows of the named sheet, or else of the one sheet that has the expected header."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        check_limit(name, unpacked, MAX_WORKBOOK_BYTES, "bytes when unpacked")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            sheets = _sheets(data, name, sheet)
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl passes on whatever its zip, XML and number parsers raise.
        raise InputError(f"{name}: is damaged or not an .xlsx workbook: save it as .xlsx or CSV") from None
    filled = [title for title, records in sheets.items() if records]
    fitting = [title for title in filled if find_heading(sheets[title], expected).hits] or filled
    if len(fitting) > 1:
        raise InputError(f"{name}: has the sheets {', '.join(map(quoted, fitting[:9]))}: choose with --sheet")
    return sheets[fitting[0]] if fitting else []


def _sheets(data: bytes, name: object, wanted: str | None) -> dict[str, list[Record]]:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)
    )
    if wanted is None:
        chosen = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    else:
        chosen = [sheet for sheet in values.worksheets if folded(sheet.title) == folded(wanted)]
        if not chosen:
            raise InputError(
                f"{name}: has no sheet {quoted(wanted)}: {suggestion(wanted, values.sheetnames)}"
            )
    return {sheet.title: _records(sheet, formulas[sheet.title], name) for sheet in chosen}


def _records(sheet: Any, formulas: Any, name: object) -> list[Record]:
    records: list[Record] = []
    width = 0
    for row, (values, written) in enumerate(zip(_rows(sheet), _rows(formulas), strict=True), 1):
        width = max(width, len(values))
        check_limit(name, row, _SHEET_ROWS, "rows in a sheet")
        check_limit(name, (len(records) + 1) * width, MAX_CELLS // 10, "cells in a sheet")
        for cell, source in zip(values, written, strict=True) if values else ():
            # A formula's empty text result is marked as text. One never calculated is not.
            if cell.value is None and source.data_type == "f" and cell.data_type == "n":
                raise InputError(
                    f"{name}, cell {source.coordinate}: the formula has no stored result:"
                    " open the file in a spreadsheet and save it"
                )
        cells = [_text(cell.value) for cell in values]
        if any(map(str.strip, cells)):
            records.append(Record(row, BREAK.join(cells)))
    return [Record(row, text + BREAK * (width - 1 - text.count(BREAK))) for row, text in records]


def _rows(sheet: Any) -> Iterator[Any]:
    # Many programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, int | float) and abs(value) >= 1e15:
        # A spreadsheet keeps 15 digits. This form lets the check for rounded ids see that.
        return f"{value:.14E}"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value).replace(BREAK, "")
