"""Telling a turn-back from a robot that waits while its GPS drifts backward."""

from collections.abc import Iterable, Iterator

from sidewalk_robust_planner.observations.matching.cells import Cells
from sidewalk_robust_planner.observations.matching.viterbi import Match

_LONGEST_HELD = 1800
"""Matches: half an hour."""


class Turns:
    """Holds back the matches after a turn on a segment, until it shows whether the robot really went back."""

    def __init__(self, cells: Cells, drifting_mps: float) -> None:
        self._cells, self._drifting_mps = cells, drifting_mps
        self._last: Match | None = None
        self._held: list[Match] = []

    def settled(self, matches: Iterable[Match], *, everything: bool) -> Iterator[Match]:
        """The matches, with each slow retreat that ends in a second turn made part of the forward drive."""
        for match in matches:
            turned, self._last = self._turns(match), match
            if self._held and turned and self._drifted(match):
                held, self._held = self._held, []
                yield from (each._replace(cell=each.cell ^ 1, entered=()) for each in held)
                yield match._replace(entered=())
            elif self._held and match.entered == () and len(self._held) < _LONGEST_HELD:
                self._held.append(match)
            else:
                yield from self._held
                self._held = [match] if turned else []
                if not turned:
                    yield match
        if everything:
            yield from self._held
            self._held = []

    def reset(self) -> None:
        """Forget where the robot was."""
        self._last = None

    def _turns(self, match: Match) -> bool:
        if match.entered is not None or self._last is None:
            return False
        return self._cells.arc_of(self._last.cell) ^ 1 == self._cells.arc_of(match.cell)

    def _drifted(self, until: Match) -> bool:
        along_m = [self._cells.along_m(match.cell) for match in self._held]
        return max(along_m) - min(along_m) < self._drifting_mps * (until.at_s - self._held[0].at_s)
