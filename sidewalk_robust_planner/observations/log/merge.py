"""Merging a fleet's trip logs."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from sidewalk_robust_planner.files.atomic import replacing
from sidewalk_robust_planner.observations.log.trip_log import TripLog


def merge_logs(sources: Sequence[Path], target: Path) -> tuple[int, int]:
    """Add the sources' times to `target`, all or none. Returns how many were new, and how many it now has."""
    if target.exists():
        return _merge([source for source in sources if source.resolve() != target.resolve()], target)
    with replacing(target) as scratch:
        return _merge(sources, scratch)


def _merge(sources: Sequence[Path], target: Path) -> tuple[int, int]:
    with TripLog(target, write=True) as log:
        return log.merge(_opened(sources)), len(log)


def _opened(paths: Sequence[Path]) -> Iterator[TripLog]:
    """One at a time, since a fleet can have more logs than a process may have open files."""
    for path in paths:
        with TripLog(path) as log:
            yield log
