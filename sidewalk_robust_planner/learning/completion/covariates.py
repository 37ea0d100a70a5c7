"""What the map says of each segment, before any measurement."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sidewalk_robust_planner.arrays import Bools, Floats, Ints
from sidewalk_robust_planner.network.graph import DERIVED, SOURCES, Network
from sidewalk_robust_planner.network.robot import Robot

_KINDS_TOLD_APART = 8
_WITH_SIGNAL = " with a signal"


def unsignalled(kind: str) -> str:
    """The kind as the network names it."""
    return kind.removesuffix(_WITH_SIGNAL)


@dataclass(frozen=True, kw_only=True, eq=False)
class Covariates:
    """One entry for each segment. A crossing with a signal is a kind of its own."""

    kinds: tuple[str, ...]
    length_m: Floats
    width_m: Floats
    pedestrians_per_day: Floats
    """0 where the network has no count."""
    free_flow_s: Floats
    sources: Ints
    """Places in `SOURCES`."""

    @classmethod
    def of(cls, network: Network, robot: Robot) -> "Covariates":
        segments, place = network.segments, {source: index for index, source in enumerate(SOURCES)}
        return cls(
            kinds=tuple([s.kind + _WITH_SIGNAL if s.signal else s.kind for s in segments]),
            length_m=network.length_m,
            width_m=network.width_m,
            pedestrians_per_day=np.array([s.pedestrians_per_day or 0.0 for s in segments], dtype=float),
            free_flow_s=network.free_flow_s(robot),
            sources=np.frombuffer(bytes([place[s.source] for s in segments]), dtype=np.uint8),
        )

    @cached_property
    def kind_codes(self) -> tuple[list[str], Ints]:
        """The kinds that occur, and each segment's place among them."""
        code = {kind: place for place, kind in enumerate(sorted(set(self.kinds)))}
        return list(code), np.fromiter(map(code.__getitem__, self.kinds), np.intp, len(self.kinds))

    @property
    def derived(self) -> Bools:
        return np.array([source in DERIVED for source in SOURCES])[self.sources]

    @property
    def signalled(self) -> Bools:
        names, kind = self.kind_codes
        return np.array([name.endswith(_WITH_SIGNAL) for name in names])[kind]

    @property
    def crossing(self) -> Bools:
        names, kind = self.kind_codes
        return np.array([unsignalled(name) == "crossing" for name in names])[kind]

    def of_kind(self, kind: str) -> Bools:
        names, code = self.kind_codes
        return code == (names.index(kind) if kind in names else -1)

    def common_kinds(self, segments: Ints) -> list[str]:
        """The kinds most frequent among these segments: as many as an estimate can tell apart."""
        counts = Counter(self.kinds[segment] for segment in segments.tolist())
        return [kind for kind, _ in counts.most_common(_KINDS_TOLD_APART)]
