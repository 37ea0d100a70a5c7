"""Finished tiles on disk, so that an interrupted campaign resumes where it stopped."""

import hashlib
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats
from sidewalk_robust_planner.crowd.campaign.tile import Tile
from sidewalk_robust_planner.errors import InputError

_APPLICATION_ID = 0x53525043


class Checkpoint:
    """Tiles are filed under their inputs and the simulator's source, so a stale one is never used."""

    def __init__(self, path: str | Path) -> None:
        self._path = Path(path)
        sources = (file.read_bytes() for file in sorted(Path(__file__).parents[1].rglob("*.py")))
        self._simulator = hashlib.sha256(b"".join(sources)).hexdigest()
        with self._reporting():
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._database = database = sqlite3.connect(path, isolation_level=None)
            try:
                if database.execute("PRAGMA page_count").fetchone() == (0,):
                    database.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
                if database.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
                    raise sqlite3.DatabaseError("it is another program's database")
                database.execute("PRAGMA synchronous = OFF")
                database.execute(
                    "CREATE TABLE IF NOT EXISTS tiles (key TEXT PRIMARY KEY, cells BLOB NOT NULL)"
                )
            except sqlite3.Error:
                database.close()
                raise

    def get(self, tile: Tile) -> tuple[Floats, Bools] | None:
        """The tile's result, if it was kept and is whole."""
        with self._reporting():
            row = self._database.execute(
                "SELECT cells FROM tiles WHERE key = ?", [self._key(tile)]
            ).fetchone()
        try:
            cells = np.frombuffer(zlib.decompress(row[0]), "<f8").reshape(2, len(tile.scenarios), -1)
        except (TypeError, ValueError, zlib.error):
            return None
        return cells[0], cells[1] > 0

    def put(self, tile: Tile, result: tuple[Floats, Bools]) -> None:
        """Keep a tile's result."""
        cells = zlib.compress(np.array(result, "<f8").tobytes(), 1)
        with self._reporting():
            self._database.execute("INSERT OR REPLACE INTO tiles VALUES (?, ?)", [self._key(tile), cells])

    def close(self) -> None:
        self._database.close()

    def _key(self, tile: Tile) -> str:
        return self._simulator + tile.fingerprint()

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise InputError(
                f"{self._path}: cannot keep the campaign's progress ({error}): remove it or write elsewhere"
            ) from None
