"""Guarding a command's inputs against its outputs."""

from contextlib import suppress
from pathlib import Path

from sidewalk_robust_planner.errors import InputError


def refuse_to_overwrite(output: Path, *inputs: Path | None) -> None:
    """Stop before a slip of the hand replaces a file that the command reads."""
    for source in filter(None, inputs):
        with suppress(OSError):
            if source.samefile(output):
                raise InputError(f"{output}: is also an input of this command: name another output")
