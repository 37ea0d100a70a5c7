"""Everything about a request except its two ends."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.uncertainty.method import Method

DEFAULT_TIME_LIMIT_S = 10.0
SOLVERS = ("search", "reference")

Direction = tuple[int, bool]
"""A segment's index, and whether it is driven from its `from_node` to its `to_node`."""


@dataclass(frozen=True, kw_only=True)
class Query:
    """None means the default: the model's method, ten seconds, all hours pooled, the computer's clock."""

    method: Method | str | None = None
    time_limit_s: float | None = None
    depart_s: float | None = None
    now_s: float | None = None
    closed: Collection[int] = frozenset()
    """A route that starts inside one of these may still leave it."""
    closed_directions: Collection[Direction] = frozenset()
    extra_s: Mapping[Direction, float] = field(default_factory=dict)
    """Added to the objective in proportion to the part driven. None is below 0."""
    fit_slow: bool = True
    solver: str = "search"

    def __post_init__(self) -> None:
        try:
            positive = self.time_limit_s is None or self.time_limit_s > 0
        except TypeError:
            positive = False
        if not positive:
            raise InputError(f"the time limit must be more than 0 seconds, not {self.time_limit_s!r}")
        if self.solver not in SOLVERS:
            raise InputError(f'the solver must be "search" or "reference", not {self.solver!r}')
