"""Whether each row of a long table is a traversal or a failure, as robots and people spell it."""

import numpy as np

from sidewalk_robust_planner.arrays import Bools
from sidewalk_robust_planner.files.names import folded, key_of
from sidewalk_robust_planner.files.numbers import MISSING
from sidewalk_robust_planner.files.tables.reader import Table
from sidewalk_robust_planner.files.text import quoted
from sidewalk_robust_planner.observations.times import DONE, FAILED

_CANCELLED = "cancelled"
_SPELLINGS = {
    DONE: "done ok okay success succeeded successful complete completed finished passed arrived reached true",
    FAILED: "failed fail failure abort aborted error blocked stuck stalled timeout timedout gaveup false",
    _CANCELLED: "cancelled canceled preempted interrupted skipped",
}
_OUTCOMES = {word: outcome for outcome, words in _SPELLINGS.items() for word in words.split()}


def read_outcomes(table: Table) -> tuple[Bools, Bools]:
    """Which rows failed, and which were called off and so say nothing of their segment.

    The column is `outcome`, `status` or `result`, or else true and false under `success` or `failed`.
    """
    outcomes = np.array(_outcomes(table) or [DONE] * len(table))
    return outcomes == FAILED, outcomes == _CANCELLED


def _outcomes(table: Table) -> list[str] | None:
    if (column := table.find("outcome", "status", "result")) is not None:
        cells = table.texts(column)
        meanings = {cell: _meaning(cell) for cell in dict.fromkeys(cells)}
        unknown = [cell for cell, meaning in meanings.items() if meaning is None]
        if not unknown:
            return [meanings[cell] or DONE for cell in cells]
        # A column that has none of the words may be about something else, unless it has the format's name.
        told = any(meaning for cell, meaning in meanings.items() if folded(cell) not in MISSING)
        if told or table.find("outcome") is not None:
            raise table.error(
                cells.index(unknown[0]), column, f"{quoted(unknown[0])} is neither {DONE} nor {FAILED}"
            )
        table.warn(
            f"ignored the column {quoted(table.header[column])}, which holds {quoted(unknown[0])}:"
            f" if it tells failures apart, write {DONE} or {FAILED} in it"
        )
    for names, if_true, if_false in ((("failed",), FAILED, DONE), (("success", "succeeded"), DONE, FAILED)):
        if (column := table.find(*names)) is not None:
            flags = zip(table.texts(column), table.flags(column), strict=True)
            return [DONE if folded(cell) in MISSING else if_true if on else if_false for cell, on in flags]
    return None


def _meaning(cell: str) -> str | None:
    """ROS actions write `STATUS_ABORTED`, and Nav2's commander `TaskResult.FAILED`."""
    word = key_of(cell).removeprefix("status").removeprefix("taskresult")
    return DONE if folded(cell) in MISSING else _OUTCOMES.get(word)
