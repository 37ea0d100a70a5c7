"""Appending to the trip log without making the caller wait for the disk."""

import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.observations.log.database import LogLocked
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.times import SegmentTime

MAX_WAITING = 100_000
_RETRY_S = 0.5


class LogWriter:
    """Stores times from a thread of its own, and calls `on_stored` there with the new ones afterwards.

    While the log is locked or the disk is full, times wait in memory and `problem` says why.
    """

    def __init__(self, path: str | Path, on_stored: Callable[[list[SegmentTime]], None]) -> None:
        self.problem = ""
        self.stored = 0
        self.dropped = 0
        self._path, self._on_stored = Path(path), on_stored
        self._log: TripLog | None = None
        self._waiting: list[SegmentTime] = []
        self._changed = threading.Condition()
        self._closing = False
        try:
            self._open()
        except LogLocked as error:
            self.problem = str(error)
        self._thread = threading.Thread(target=self._run, name="log_writer", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def put(self, times: Iterable[SegmentTime]) -> None:
        for time in times:
            with self._changed:
                if len(self._waiting) < MAX_WAITING:
                    self._waiting.append(time)
                    self._changed.notify_all()
                else:
                    self.dropped += 1

    def drain(self, timeout_s: float) -> bool:
        """Wait until everything put so far is stored. False if it is not."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._waiting, timeout_s)

    def close(self) -> None:
        """Make a last attempt to store what waits."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join()

    def _run(self) -> None:
        closing = False
        while not closing:
            with self._changed:
                if self.problem:
                    self._changed.wait_for(lambda: self._closing, _RETRY_S)
                else:
                    self._changed.wait_for(lambda: self._closing or self._waiting)
                closing, batch = self._closing, list(self._waiting)
            self._store(batch)
        self._shut()

    def _store(self, batch: list[SegmentTime]) -> None:
        try:
            new = self._open().append(batch) if batch or self.problem else []
        except InputError as error:
            self.problem = str(error)
            return
        self.problem = ""
        self.stored += len(new)
        if new:
            self._on_stored(new)
        if self._log is not None:
            self._log.checkpoint()
        with self._changed:
            del self._waiting[: len(batch)]
            self._changed.notify_all()

    def _open(self) -> TripLog:
        # Writes to a log that someone has deleted or replaced would succeed, and be lost.
        if self._log is None or self._log.is_detached():
            self._shut()
            self._log = TripLog(self._path, write=True, wait_s=_RETRY_S)
        return self._log

    def _shut(self) -> None:
        if self._log is not None:
            self._log.checkpoint()
            self._log.close()
            self._log = None
