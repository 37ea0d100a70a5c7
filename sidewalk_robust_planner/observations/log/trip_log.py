"""The trip log: every traversal and failure that a robot or a fleet has measured."""

import itertools
import os
import sqlite3
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.limits import MAX_ROWS, MAX_SECONDS, check_limit
from sidewalk_robust_planner.files.tables.dates import LATEST_S
from sidewalk_robust_planner.observations.log.database import explained, open_log, transaction, version_of
from sidewalk_robust_planner.observations.times import DONE, FAILED, LongTimes, SegmentTime

_COLUMNS = "entered_us, robot, trip, segment, from_node, seconds"
_INSERT = f"INSERT INTO times ({_COLUMNS}, outcome) VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING"


class TripLog:
    """An open log. With `write`, a missing one is created and an old one migrated. Not thread-safe."""

    def __init__(self, path: str | Path, *, write: bool = False, wait_s: float = 5.0) -> None:
        self.path = Path(path)
        with explained(self.path):
            self._db = open_log(self.path, write=write, wait_s=wait_s)
            self._identity = self.path.stat()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __len__(self) -> int:
        with explained(self.path):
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

    def append(self, times: Iterable[SegmentTime], *, unless_overlapping: bool = False) -> list[SegmentTime]:
        """Store all of them or none, and return those that were new. They are on the disk by then.

        With `unless_overlapping`, a time is not new if another recording of the same drive has given it.
        """
        with explained(self.path), transaction(self._db):
            unseen = (time for time in times if not (unless_overlapping and self._overlaps(time)))
            return [time for time in unseen if self._db.execute(_INSERT, _row(time)).rowcount]

    def merge(self, others: Iterable["TripLog"]) -> int:
        """Add the times of all the other logs or of none, and return how many were new."""
        before = self._db.total_changes
        with explained(self.path), transaction(self._db):
            for other in others:
                for rows in other._batches():
                    self._db.executemany(_INSERT, rows)
            check_limit(self.path, len(self), MAX_ROWS, "times")
        return self._db.total_changes - before

    def times(self) -> LongTimes:
        """Everything, oldest first."""
        check_limit(self.path, len(self), MAX_ROWS, "times")
        numbers, texts = [np.empty((0, 2))], [np.empty((5, 0), dtype=object)]
        for rows in self._batches():
            entered_us, *names, seconds, outcomes = zip(*rows, strict=True)
            numbers.append(np.column_stack([np.array(entered_us) / 1e6, seconds]))
            texts.append(
                np.array([list(map(sys.intern, column)) for column in (*names, outcomes)], dtype=object)
            )
        at_s, all_seconds = np.concatenate(numbers).T.copy()
        robot, trip, segment, from_node, outcome = np.concatenate(texts, axis=1)
        return LongTimes(
            segment=segment,
            seconds=all_seconds,
            at_s=at_s,
            trip=trip,
            robot=robot,
            from_node=from_node,
            failed=outcome == FAILED,
        )

    def _overlaps(self, time: SegmentTime) -> bool:
        """A robot cannot enter a segment the same way twice in half its time. A nameless one may be any."""
        span_us = [round((time.at_s + side * max(time.seconds / 2, 2)) * 1e6) for side in (-1, 1)]
        query = (
            "SELECT 1 FROM times WHERE entered_us BETWEEN ? AND ? AND segment = ? AND from_node IN (?, '')"
            " AND (? IN (robot, '') OR robot = '')"
        )
        return bool(self._db.execute(query, (*span_us, time.segment, time.from_node, time.robot)).fetchone())

    def _batches(self) -> Iterator[list[Any]]:
        """Checked rows. SQLite has no checksums, and lets any program put text in a column of numbers."""
        with explained(self.path):
            outcome = "outcome" if version_of(self._db) > 1 else f"'{DONE}'"
            cursor = self._db.execute(
                f"SELECT {_COLUMNS}, {outcome} FROM times ORDER BY entered_us, robot, trip, segment"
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


def _row(time: SegmentTime) -> tuple[object, ...]:
    names = time.robot, time.trip, time.segment, time.from_node
    return round(time.at_s * 1e6), *names, time.seconds, FAILED if time.failed else DONE


def _is_sound(row: tuple[Any, ...]) -> bool:
    entered_us, robot, trip, segment, from_node, seconds, outcome = row
    return (
        type(robot) is type(trip) is type(segment) is type(from_node) is str
        and type(entered_us) is int
        and type(seconds) is float
        and 0 <= entered_us < LATEST_S * 1e6
        and 0 <= seconds <= MAX_SECONDS
        and outcome in (DONE, FAILED)
    )
