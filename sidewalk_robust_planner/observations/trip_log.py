"""The trip log: every traversal that a robot or a fleet has measured, in SQLite."""

import itertools
import os
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.dates import LATEST_S
from sidewalk_robust_planner.files.limits import MAX_ROWS, MAX_SECONDS, check_limit
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.observations.times import LongTimes

FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"SRPL")
_SCHEMA = """CREATE TABLE times (
    entered_us INTEGER NOT NULL,  -- microseconds since 1970, UTC
    robot TEXT NOT NULL,
    trip TEXT NOT NULL,
    segment TEXT NOT NULL,
    from_node TEXT NOT NULL,
    seconds REAL NOT NULL CHECK (seconds >= 0),
    PRIMARY KEY (entered_us, robot, trip, segment)
) WITHOUT ROWID"""
_COLUMNS = "entered_us, robot, trip, segment, from_node, seconds"
_INSERT = f"INSERT INTO times ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"
_CAUSES = {
    "FULL": "cannot grow, because the disk is full: free some space",
    "IOERR": "cannot be read or written: check that the disk is sound and not full",
    "READONLY": "cannot be written: check the permissions of the file and its folder",
    "CANTOPEN": "cannot be opened: check the path and the permissions of the file and its folder",
    "NOTADB": "is not a trip log, or is damaged: name another file",
}
_DAMAGED = "is damaged: keep it for `sqlite3 LOG .recover`, and log to a new file"


class LogLocked(InputError):
    """Another program holds the log, so a later attempt may succeed."""


@dataclass(frozen=True, kw_only=True, slots=True)
class SegmentTime:
    """One whole traversal. `at_s` is when the segment was entered, in seconds since 1970."""

    at_s: float
    robot: str
    trip: str
    segment: str
    from_node: str
    seconds: float

    def __post_init__(self) -> None:
        if not 0 <= self.seconds <= MAX_SECONDS:
            raise InputError(
                f"segment {quoted(self.segment)}: seconds must be from 0 to {MAX_SECONDS:,.0f},"
                f" not {self.seconds}"
            )
        if not 0 <= self.at_s < LATEST_S:
            raise InputError(
                f"segment {quoted(self.segment)}: must be entered between the years 1970 and 2200"
            )


def is_trip_log(path: str | Path) -> bool:
    """Whether the file is SQLite at all. `TripLog` checks the rest."""
    with suppress(OSError, ValueError):
        if Path(path).is_file():
            # Closing a descriptor of its own would drop the locks that SQLite holds on the file for this
            # process, so SQLite does the looking.
            try:
                probe = sqlite3.connect(f"{Path(path).resolve().as_uri()}?immutable=1", uri=True)
                try:
                    return bool(probe.execute("PRAGMA page_count").fetchone()[0])
                finally:
                    probe.close()
            except sqlite3.Error as error:
                return _code(error) not in ("NOTADB", "CANTOPEN")
            except UnicodeDecodeError:
                return True
    return False


class TripLog:
    """An open log. With `write`, a missing one is created. One thread at a time may use it."""

    def __init__(self, path: str | Path, *, write: bool = False, wait_s: float = 5.0) -> None:
        self.path = Path(path)
        with self._explained():
            if write:
                self.path.parent.mkdir(parents=True, exist_ok=True)
            else:
                self.path.stat()
            self._db = self._connect("mode=rwc" if write else "mode=rw", wait_s)
            try:
                self._prepare(write=write)
                self._identity = self.path.stat()
            except BaseException:
                self._db.close()
                raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        with self._explained():
            return int(self._db.execute("SELECT count(*) FROM times").fetchone()[0])

    def close(self) -> None:
        self._db.close()

    def checkpoint(self) -> None:
        """Move recent times from the `-wal` file into the log itself, if that can be done now.

        Then someone who copies or moves the log alone gets everything.
        """
        with suppress(sqlite3.Error):
            self._db.execute(f"PRAGMA wal_checkpoint({'TRUNCATE' if self.is_detached() else 'PASSIVE'})")

    def is_detached(self) -> bool:
        """Whether the file has been deleted, moved or replaced since it was opened."""
        try:
            return not os.path.samestat(self._identity, self.path.stat())
        except OSError:
            return True

    def append(self, times: Iterable[SegmentTime]) -> list[SegmentTime]:
        """Store all of them or none, and return those that were new. They are on the disk by then."""
        with self._explained(), self._transaction():
            return [time for time in times if self._db.execute(_INSERT, _row(time)).rowcount]

    def merge(self, others: Iterable["TripLog"]) -> int:
        """Add the times of all the other logs or of none, and return how many were new."""
        before = self._db.total_changes
        with self._explained(), self._transaction():
            for other in others:
                for rows in other._batches():
                    self._db.executemany(_INSERT, rows)
            check_limit(self.path, len(self), MAX_ROWS, "times")
        return self._db.total_changes - before

    def times(self) -> LongTimes:
        """Everything, oldest first."""
        check_limit(self.path, len(self), MAX_ROWS, "times")
        numbers, texts = [np.empty((0, 2))], [np.empty((4, 0), dtype=object)]
        for rows in self._batches():
            entered_us, *names, seconds = zip(*rows, strict=True)
            numbers.append(np.column_stack([np.array(entered_us) / 1e6, seconds]))
            texts.append(np.array([list(map(sys.intern, column)) for column in names], dtype=object))
        at_s, all_seconds = np.concatenate(numbers).T.copy()
        robot, trip, segment, from_node = np.concatenate(texts, axis=1)
        return LongTimes(
            segment=segment, seconds=all_seconds, at_s=at_s, trip=trip, robot=robot, from_node=from_node
        )

    def _batches(self) -> Iterator[list[Any]]:
        """Checked rows. SQLite has no checksums, and lets any program put text in a column of numbers."""
        with self._explained():
            cursor = self._db.execute(
                f"SELECT {_COLUMNS} FROM times ORDER BY entered_us, robot, trip, segment"
            )
            for count in itertools.count(10_000, 10_000):
                if not (rows := cursor.fetchmany(10_000)):
                    return
                check_limit(self.path, count - 10_000, MAX_ROWS, "times")
                if not all(map(_is_sound, rows)):
                    wrong = next(row for row in rows if not _is_sound(row))
                    raise InputError(
                        f"{self.path}: the row {str(wrong)[:150]} is not a valid time: delete it"
                    )
                yield rows

    def _connect(self, mode: str, wait_s: float) -> sqlite3.Connection:
        address = f"{self.path.resolve().as_uri()}?{mode}"
        return sqlite3.connect(
            address, uri=True, timeout=wait_s, isolation_level=None, check_same_thread=False
        )

    def _prepare(self, *, write: bool) -> None:
        try:
            blank = self._is_blank()
        except sqlite3.OperationalError as error:
            # Reading a WAL database makes files beside it, which a read-only folder forbids. With no such
            # files there, the main file is complete.
            if write or _code(error) not in ("CANTOPEN", "READONLY") or Path(f"{self.path}-wal").exists():
                raise
            self._db.close()
            self._db = self._connect("immutable=1", 0)
            blank = self._is_blank()
        if write and blank:
            with self._transaction():
                if self._is_blank():
                    self._db.execute(_SCHEMA)
                    self._db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                    self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._check_format()
        if write:
            if self._db.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise InputError(f"{self.path}: {_DAMAGED}")
            self._db.execute("PRAGMA journal_mode = WAL")
            # Robots are switched off without warning, so a commit waits for the disk.
            self._db.execute("PRAGMA synchronous = FULL")
        else:
            self._db.execute("PRAGMA query_only = ON")

    def _is_blank(self) -> bool:
        questions = ("SELECT count(*) FROM sqlite_master", "PRAGMA application_id")
        return not any(self._db.execute(question).fetchone()[0] for question in questions)

    def _check_format(self) -> None:
        if self._db.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise InputError(f"{self.path}: is not a trip log: name a file that segment_logger wrote")
        version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: is a trip log of version {version}, and this release reads up to"
                f" {FORMAT_VERSION}: upgrade sidewalk_robust_planner"
            )
        if not self._db.execute(
            "SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'times'"
        ).fetchone():
            raise InputError(f"{self.path}: {_DAMAGED}")

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._db.execute("COMMIT")
        finally:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            if _code(error) in ("BUSY", "LOCKED"):
                raise LogLocked(f"{self.path}: is locked by another program: close that program") from None
            raise InputError(f"{self.path}: {_CAUSES.get(_code(error), _DAMAGED)}") from None
        except OSError as error:
            raise InputError(f"{self.path}: cannot be opened: {error.strerror}") from None


def _code(error: Exception) -> str:
    """`BUSY` for SQLITE_BUSY and all its refinements."""
    return [*(getattr(error, "sqlite_errorname", None) or "").split("_"), "", ""][1]


def _row(time: SegmentTime) -> tuple[object, ...]:
    return round(time.at_s * 1e6), time.robot, time.trip, time.segment, time.from_node, time.seconds


def _is_sound(row: tuple[Any, ...]) -> bool:
    entered_us, robot, trip, segment, from_node, seconds = row
    return (
        type(robot) is type(trip) is type(segment) is type(from_node) is str
        and type(entered_us) is int
        and type(seconds) is float
        and 0 <= entered_us < LATEST_S * 1e6
        and 0 <= seconds <= MAX_SECONDS
    )
