"""Writing a file so that a reader, or a crash, sees the old content or the new and nothing between."""

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.kinds import TRIP_LOG, is_database


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` if the block succeeds.

    A missing folder is created. Raises InputError if `path` cannot be written, or is a trip log.
    """
    with reporting_write(path):
        target = _replaceable(path)
        scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            with suppress(OSError):
                scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_folder(path: str | Path) -> None:
    """Raise now the InputError that writing `path` would raise for its folder. Nothing is created."""
    with reporting_write(path):
        target = _file_at(path)
        folder = next(parent for parent in target.parents if parent.exists())
        if not folder.is_dir():
            raise InputError(f"{path}: cannot be written: {folder.name} is a file, not a folder")
        try:
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written: the folder {folder} takes no new file ({error.strerror})"
            ) from None


@contextmanager
def reporting_write(path: str | Path) -> Iterator[None]:
    """Turn the system's errors into an InputError that names the output."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def _file_at(path: str | Path) -> Path:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise InputError(f"{path}: cannot be written: it is a folder or a device, so name a file")
    return target


def _replaceable(path: str | Path) -> Path:
    if is_database(target := _file_at(path)):
        raise InputError(f"{path}: is {TRIP_LOG.noun}, which is never replaced: name another output")
    return target
