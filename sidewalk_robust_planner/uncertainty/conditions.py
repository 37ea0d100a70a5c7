"""How the hour and fresh measurements move each segment's times."""

import threading
from dataclasses import dataclass

import numpy as np

from sidewalk_robust_planner.arrays import Floats
from sidewalk_robust_planner.uncertainty.model import Model


@dataclass(frozen=True, kw_only=True, eq=False)
class Adjustment:
    """A segment's time u becomes `shift_s + scale * u`, which is never negative."""

    shift_s: Floats
    scale: Floats


class Conditions:
    """The fresh measurements on one aligned model. Any thread may call any method."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._lock = threading.Lock()
        self._latest: dict[int, tuple[float, float]] = {}

    def observe(self, segment: int, seconds: float, at_s: float) -> None:
        with self._lock:
            self._latest[segment] = (seconds, at_s)

    def carry_over(self, older: "Conditions") -> None:
        self._latest.update(older._latest)

    def adjustment(self, depart_s: float | None, now_s: float) -> Adjustment | None:
        if not self._latest:
            return None
        mean_s = self._model.scenarios.mean_s
        shift_s = np.zeros_like(mean_s)
        with self._lock:
            for segment, (seconds, at_s) in self._latest.items():
                age_s = abs((now_s if depart_s is None else depart_s) - at_s)
                shift_s[segment] = max(seconds - mean_s[segment], 0) * np.exp(-age_s / 1800)
        return Adjustment(shift_s=shift_s, scale=np.ones_like(mean_s))
