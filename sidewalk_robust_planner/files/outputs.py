"""Checking, before any long work, that outputs can be written and will destroy nothing."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.files.atomic import check_folder, reporting_write
from sidewalk_robust_planner.files.kinds import PICTURE, Kind, other_content
from sidewalk_robust_planner.files.tables.reader import check_csv_name


def check_outputs(*outputs: tuple[Path | None, Kind], inputs: Iterable[Path | None] = ()) -> None:
    """Check each (path, kind of file) that is about to be written. A path of None is skipped.

    An output may replace only an empty file or one of its own kind, and never an input or another output.

    Raises:
        InputError: For that, for a name that does not suit the kind, or for a folder that cannot be written.
    """
    sources, taken = [source for source in inputs if source is not None], set()
    for path, kind in outputs:
        if path is None:
            continue
        if ".csv" in kind.suffixes:
            check_csv_name(path)
        if kind is PICTURE:
            picture_format(path)
        check_folder(path)
        for source in sources:
            with suppress(OSError):
                if source.samefile(path):
                    raise InputError(f"{path}: is also an input of this command: name another output")
        if (real := Path(os.path.realpath(path))) in taken:
            raise InputError(f"{path}: is named for two outputs of this command: give each its own name")
        taken.add(real)
        with reporting_write(path):
            found = other_content(real, kind)
        if found:
            raise InputError(f"{path}: is {found}, and would be replaced by {kind.noun}: name another output")


def picture_format(path: str | Path) -> str:
    """The format that a picture's name asks for."""
    suffix = Path(path).suffix.lower()
    if suffix not in PICTURE.suffixes:
        raise InputError(f"{path}: a picture's name must end in .png, .svg, .pdf or .jpg")
    return suffix.removeprefix(".")
