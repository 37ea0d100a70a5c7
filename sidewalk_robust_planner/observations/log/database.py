"""The trip log's SQLite file: its format, opening it, and what SQLite's errors mean for the user."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sidewalk_robust_planner.errors import InputError

FORMAT_VERSION = 2
_APPLICATION_ID = int.from_bytes(b"SRPL")
_OUTCOME = "outcome TEXT NOT NULL DEFAULT 'done' CHECK (outcome IN ('done', 'failed'))"
_SCHEMA = f"""CREATE TABLE times (
    entered_us INTEGER NOT NULL,  -- microseconds since 1970, UTC
    robot TEXT NOT NULL,
    trip TEXT NOT NULL,
    segment TEXT NOT NULL,
    from_node TEXT NOT NULL,
    seconds REAL NOT NULL CHECK (seconds >= 0),
    {_OUTCOME},
    PRIMARY KEY (entered_us, robot, trip, segment)
) WITHOUT ROWID"""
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


def open_log(path: Path, *, write: bool, wait_s: float) -> sqlite3.Connection:
    """A connection to a log of a known version. With `write`, a missing one is made, an old one migrated."""
    if write:
        path.parent.mkdir(parents=True, exist_ok=True)
    else:
        path.stat()
    database = _connect(path, "mode=rwc", wait_s) if write else _connect_to_read(path, wait_s)
    try:
        if write and _is_blank(database):
            _create(database)
        _check_format(database, path)
        if write:
            if database.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise InputError(f"{path}: {_DAMAGED}")
            database.execute("PRAGMA journal_mode = WAL")
            # Robots are switched off without warning, so a commit waits for the disk.
            database.execute("PRAGMA synchronous = FULL")
            _migrate(database)
        else:
            database.execute("PRAGMA query_only = ON")
    except BaseException:
        database.close()
        raise
    return database


def version_of(database: sqlite3.Connection) -> int:
    """The version of the format. Version 1 has no `outcome`."""
    return int(database.execute("PRAGMA user_version").fetchone()[0])


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    """Everything that the block writes is stored, or nothing."""
    database.execute("BEGIN IMMEDIATE")
    try:
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turn the errors of SQLite and of the system into an InputError that says what to do."""
    try:
        yield
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if _code(error) in ("BUSY", "LOCKED"):
            raise LogLocked(f"{path}: is locked by another program: close that program") from None
        raise InputError(f"{path}: {_CAUSES.get(_code(error), _DAMAGED)}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be opened: {error.strerror}") from None


def _connect(path: Path, mode: str, wait_s: float = 0.0) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?{mode}"
    return sqlite3.connect(address, uri=True, timeout=wait_s, isolation_level=None, check_same_thread=False)


def _connect_to_read(path: Path, wait_s: float) -> sqlite3.Connection:
    database = _connect(path, "mode=rw", wait_s)
    try:
        _is_blank(database)
    except Exception as error:
        database.close()
        # Reading a WAL database makes files beside it, which a read-only folder forbids. With no such
        # files there, the main file is complete.
        if _code(error) not in ("CANTOPEN", "READONLY") or Path(f"{path}-wal").exists():
            raise
        return _connect(path, "immutable=1")
    return database


def _is_blank(database: sqlite3.Connection) -> bool:
    questions = ("SELECT count(*) FROM sqlite_master", "PRAGMA application_id")
    return not any(database.execute(question).fetchone()[0] for question in questions)


def _create(database: sqlite3.Connection) -> None:
    with transaction(database):
        if _is_blank(database):  # Another process may have come first.
            database.execute(_SCHEMA)
            database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _migrate(database: sqlite3.Connection) -> None:
    """Adding a column with a default rewrites no row, and a logger of version 1 can go on inserting."""
    if version_of(database) < FORMAT_VERSION:
        with transaction(database):
            if version_of(database) < FORMAT_VERSION:  # Another process may have come first.
                database.execute(f"ALTER TABLE times ADD COLUMN {_OUTCOME}")
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _check_format(database: sqlite3.Connection, path: Path) -> None:
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise InputError(f"{path}: is not a trip log: name a file that segment_logger wrote")
    version = version_of(database)
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: is a trip log of version {version}, and this release reads up to"
            f" {FORMAT_VERSION}: upgrade sidewalk_robust_planner"
        )
    if not database.execute("SELECT 1 FROM sqlite_master WHERE type = 'table' AND name = 'times'").fetchone():
        raise InputError(f"{path}: {_DAMAGED}")


def _code(error: Exception) -> str:
    """`BUSY` for SQLITE_BUSY and all its refinements."""
    return [*(getattr(error, "sqlite_errorname", None) or "").split("_"), "", ""][1]
