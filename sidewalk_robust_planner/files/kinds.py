"""The kinds of file that the commands write, known by their content."""

import gzip
import re
import sqlite3
import zlib
from contextlib import closing, suppress
from io import BufferedIOBase
from pathlib import Path
from typing import NamedTuple

from sidewalk_robust_planner.files.limits import MAX_LINE_BYTES

_HEAD_BYTES = 4096
_JOURNALS = ("-wal", "-shm", "-journal")


class Kind(NamedTuple):
    """`opening` matches the first bytes of such a file, and `suffixes` are its usual endings."""

    noun: str
    opening: bytes
    suffixes: tuple[str, ...] = ()


def table_kind(noun: str, first_columns: str) -> Kind:
    """A CSV table whose header starts with these comma-separated names."""
    return Kind(noun, re.escape(first_columns.encode()) + rb"[,\r\n]", (".csv", ".gz"))


_GEOJSON = (".geojson", ".json")
TRIP_LOG = Kind("a trip log or another database", rb"SQLite format 3\0")
MODEL = Kind("a model", rb"PK\x03\x04.{26}model\.json", (".model",))
NETWORK = Kind("a network", rb'\s*\{.*"format_version"\s*:', _GEOJSON)
NAV2_GRAPH = Kind("a Nav2 graph", rb'\s*\{.*"name"\s*:\s*"graph"', _GEOJSON)
ROUTE = Kind(
    "a route", rb'(\s*\{.*"name":\s*"route"|<\?xml.*<gpx [^>]*"sidewalk-planner")', (*_GEOJSON, ".gpx")
)
WORLD = Kind("a Gazebo world", rb"\s*<.*<sdf\b", (".sdf", ".world"))
REPORT = Kind("a report", rb"<!DOCTYPE html>.*<title>Does robust routing pay\?", (".html", ".htm"))
PICTURE = Kind(
    "a picture",
    rb"\x89PNG|\xff\xd8\xff|%PDF|\s*<.*<svg\b",
    (".png", ".svg", ".pdf", ".jpg", ".jpeg"),
)
LONG_TIMES = table_kind("a long table of times", "time,trip,segment,seconds")
# `simulate` dates its scenarios in one week of January 2024, so measured times are another kind.
SIMULATED_TIMES = Kind(
    "a table of simulated times", rb"time,[^\n]*\n2024-01-(1[5-9]|2[01])T[\d:.+-]+,\d", (".csv", ".gz")
)
_KNOWN = (
    *(MODEL, NETWORK, NAV2_GRAPH, ROUTE, WORLD, REPORT, PICTURE, LONG_TIMES, SIMULATED_TIMES),
    Kind("a map or other JSON", rb'\s*[{\[]\s*["{\[]'),
    Kind("a map, a track or a page", rb"\s*<[?!\w]|.{6}OSMHeader"),
    Kind("a workbook or an archive", rb"PK\x03\x04|\xd0\xcf\x11\xe0"),
    Kind("another table", rb"\xff\xfe|\xfe\xff|(?=[^\0]*\Z).*[,;\t|]"),
)


def other_content(path: Path, kind: Kind) -> str | None:
    """What the file at `path` holds, if writing one of this `kind` there would destroy something else.

    Content that nothing recognises, such as a damaged file's, is taken to be what its suffix says.
    """
    if is_database(path):
        return None if kind is TRIP_LOG else TRIP_LOG.noun
    if not path.is_file() or not path.stat().st_size:
        return None
    head = _head(path)
    for each in (kind, *_KNOWN):
        if re.match(each.opening, head, re.DOTALL):
            return None if each is kind else each.noun
    return None if path.suffix.lower() in kind.suffixes else "another kind of file"


def is_database(path: Path) -> bool:
    """Whether the path is an SQLite database, or the name of a journal that belongs to one."""
    if path.name.endswith(_JOURNALS) and is_database(path.with_name(path.name.rpartition("-")[0] or "-")):
        return True
    if not path.is_file():
        return False
    # Closing a descriptor of our own would drop the locks that SQLite holds on the file for this process.
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as probe:
            return bool(probe.execute("PRAGMA page_count").fetchone()[0])
    except sqlite3.Error as error:
        return error.sqlite_errorcode not in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CANTOPEN)
    except UnicodeDecodeError:
        return True


def _head(path: Path) -> bytes:
    with suppress(gzip.BadGzipFile, EOFError, zlib.error), gzip.open(path) as unpacked:
        return _opening(unpacked)
    with path.open("rb") as file:
        return _opening(file).removeprefix(b"\xef\xbb\xbf")


def _opening(file: BufferedIOBase) -> bytes:
    """The start of the first line, however long that is, and of what follows it."""
    line = file.readline(MAX_LINE_BYTES)
    return line[:-1][:_HEAD_BYTES] + line[-1:] + file.read(_HEAD_BYTES)
