"""Splitting delimited text into rows, and finding the header among them."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_LINE_BYTES, check_limit
from sidewalk_robust_planner.files.names import key_of

SEPARATORS = ",;\t|"
BREAK = "\0"
"""Stands between the cells of a record. Decoded text never holds it."""
HEADER_WITHIN = 50
"""How many rows with content may stand above the header."""
ZIP_MARK = b"PK\x03\x04"
_CONTENT = re.compile(r"[^\s\0]")
_FIRST_CELLS = 100


class Record(NamedTuple):
    """A row as one string, which takes a tenth of the memory of a list of cells. `row` counts from 1."""

    row: int
    text: str


class Heading(NamedTuple):
    """Where the header is among some records, and how many expected names it has."""

    place: int
    hits: int


class SizeGauge:
    """Refuses a table past the limits from its raw pieces, before it takes up any memory."""

    def __init__(self, name: object, max_rows: int, row_noun: str) -> None:
        self._name, self._max_rows, self._row_noun = name, max_rows, row_noun
        self._counts = dict.fromkeys("\n\r" + SEPARATORS, 0)
        self._line_bytes = 0
        self._is_zip: bool | None = None

    def __call__(self, piece: bytes) -> None:
        if self._is_zip is None:
            self._is_zip = piece.startswith(ZIP_MARK)
        if self._is_zip:
            return
        codes = np.frombuffer(piece, dtype=np.uint8)
        for mark in self._counts:
            self._counts[mark] += int(np.count_nonzero(codes == ord(mark)))
        newlines, returns, *separators = self._counts.values()
        last_end = max(piece.rfind(b"\n"), piece.rfind(b"\r"))
        self._line_bytes = len(piece) - last_end - 1 + (self._line_bytes if last_end < 0 else 0)
        check_limit(self._name, max(newlines, returns) - HEADER_WITHIN, self._max_rows, self._row_noun)
        check_limit(self._name, max(separators), MAX_CELLS, "cells")
        check_limit(self._name, self._line_bytes, MAX_LINE_BYTES, "bytes in a line")


def records_of(lines: Iterable[str], separator: str, name: object) -> Iterator[Record]:
    """The rows that have any content."""
    remaining = iter(lines)
    for row, line in enumerate(remaining, 1):
        if len(line) > MAX_COLUMNS:
            check_limit(name, line.count(separator) + 1, MAX_COLUMNS, "columns")
        if line.startswith("```") or re.fullmatch(r'"?sep=."?', line):
            continue
        if '"' not in line:
            text = line.replace(separator, BREAK)
        else:
            # Only a line with an open quote may take more lines, and then the quote must close properly.
            spans = line.count('"') % 2 == 1
            source = itertools.chain([line], remaining if spans else ())
            try:
                text = BREAK.join(
                    next(
                        csv.reader(
                            map("{}\n".format, source),
                            delimiter=separator,
                            strict=spans,
                            skipinitialspace=True,
                        )
                    )
                )
            except csv.Error:
                raise InputError(
                    f"{name}, row {row}: a quotation mark is not closed, or a cell is far too long"
                ) from None
        if _CONTENT.search(text):
            yield Record(row, text)


def find_separator(lines: Sequence[str], expected: frozenset[str], name: object) -> str:
    """The separator that a `sep=` line names, or else the one that gives the best header and even rows."""
    if declared := re.fullmatch(r'"?sep=([^"\w])"?', lines[0]):
        return declared[1]

    def merit(separator: str) -> tuple[int, int]:
        sample: list[Record] = []
        try:
            sample.extend(itertools.islice(records_of(lines, separator, name), HEADER_WITHIN))
        except InputError:
            if not sample:
                return -1, 0
        heading = find_heading(sample, expected)
        widths = [record.text.count(BREAK) for record in sample[heading.place :]]
        return heading.hits, widths.count(widths[0]) if widths and widths[0] else 0

    start = "".join(line[:10_000] for line in itertools.islice(filter(str.strip, lines), HEADER_WITHIN))
    present = [separator for separator in SEPARATORS if separator in start]
    if len(present) > 1:
        return max(present, key=merit)
    # A single column of numbers with decimal commas has no separator.
    if present == [","] and merit(";") >= max(merit(","), (1, 0)):
        return ";"
    return present[0] if present else ","


def find_heading(records: Sequence[Record], expected: frozenset[str]) -> Heading:
    """The header is the first row with expected names, or else the first that fills the table's width."""
    rows = [
        [cell.strip() for cell in record.text.split(BREAK, _FIRST_CELLS)[:_FIRST_CELLS]]
        for record in records[:HEADER_WITHIN]
    ]
    # Columns that no row uses come from trailing separators.
    used = max((len(BREAK.join(cells).rstrip(BREAK).split(BREAK)) for cells in rows[-10:]), default=0)
    width = min(used, Counter(map(len, rows)).most_common(1)[0][0]) if rows else 0
    first_full, hit_before = None, False
    for place, cells in enumerate(rows):
        # An index column has no name.
        full = len(cells) >= width and all(cells[1:width]) and not re.match(r"#\s?\w", cells[0])
        hits = len(expected.intersection(key_of(cell[:200]) for cell in cells if cell))
        # Below a possible header, times that happen to equal numeric ids are not a header.
        numeric = (first_full is not None or hit_before) and all(cell[0].isdigit() for cell in cells if cell)
        hit_before = hit_before or hits > 0
        if hits >= 2 - full and not numeric:
            if first_full is not None and hits < 2:
                break
            return Heading(place, hits)
        if first_full is None and (
            (full and not numeric) or (hits and len(cells) == 1 and cells[0].isdigit())
        ):
            first_full = place
    return Heading(first_full or 0, 0)
