"""The product of small SVC sets, one for each group of segments (eq. 13, 14, 16 and 17)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.uncertainty.method import Arrays, UncertaintySet, stored
from sidewalk_robust_planner.uncertainty.oracle import Oracle, pack
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.svc.corners import upper_corners
from sidewalk_robust_planner.uncertainty.svc.dual import DualSolver
from sidewalk_robust_planner.uncertainty.svc.polytope import Polytope, fit_polytope
from sidewalk_robust_planner.uncertainty.svc.tables import cut, value


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupedSvc(UncertaintySet):
    """`kept` holds all groups end to end, each padded to three dimensions.

    `members` are a group's segments, -1 where there is none or none any more. `counts` are its dimensions and
    its rows in `directions`, in `support` (with α as a fourth column) and in `corners`.
    """

    kept: Arrays

    def arrays(self) -> dict[str, Any]:
        return dict(self.kept)

    def polytopes(self) -> Iterator[tuple[Ints, Polytope]]:
        """Each group's segments and set."""
        kept = self.kept
        ends = np.cumsum(kept["counts"], axis=0)
        for group, (size, kernels, vectors, _) in enumerate(kept["counts"]):
            directions = kept["directions"][ends[group, 1] - kernels : ends[group, 1], :size]
            support = kept["support"][ends[group, 2] - vectors : ends[group, 2]]
            polytope = Polytope(directions, support[:, :size], support[:, 3], kept["theta"][group])
            yield kept["members"][group, :size], polytope


def fit_groups(
    seconds: Floats, rows: Ints, groups: Sequence[Ints], nu: float, *, multiple: bool, solver: DualSolver
) -> GroupedSvc:
    """A set for each group, on some of the rows."""
    parts = []
    for group in groups:
        polytope, centre = fit_polytope(seconds[group][:, rows], nu, multiple=multiple, solver=solver)
        parts.append(_flat(group, polytope, centre, upper_corners(polytope, centre)))
    return restore_groups(_joined(parts), len(seconds))


def carry_groups(fitted: GroupedSvc, source: Ints, scenarios: Scenarios, nu: float) -> GroupedSvc:
    """Keep every set as it is. A new segment stands alone, on the interval that holds 1 − ν of its times."""
    now_at = np.full(len(fitted.centre_s) + 1, -1, dtype=np.int32)
    now_at[source[source >= 0]] = np.flatnonzero(source >= 0)
    parts: list[Arrays] = [{**fitted.kept, "members": now_at[fitted.kept["members"]]}]
    for new in np.flatnonzero(source < 0):
        ends = np.quantile(scenarios.seconds[new], [nu / 2, 1 - nu / 2])
        interval = Polytope(np.ones((1, 1)), ends[:, None], np.full(2, 0.5), float(np.ptp(ends)) / 2)
        parts.append(_flat(np.array([new]), interval, ends[1:], ends[1:, None]))
    return restore_groups(_joined(parts), len(source))


def restore_groups(arrays: Arrays, segments: int) -> GroupedSvc:
    """The set for checked arrays."""
    members = stored(arrays, "members", (None, 3), np.int32)
    counts = stored(arrays, "counts", (len(members), 4), np.int32)
    centres = stored(arrays, "centres", (len(members), 3))
    stored(arrays, "theta", (len(members),))
    stored(arrays, "directions", (counts[:, 1].sum(), 3))
    stored(arrays, "support", (counts[:, 2].sum(), 4))
    corners = stored(arrays, "corners", (counts[:, 3].sum(), 3))
    places = np.flatnonzero(members.ravel() >= 0)
    places = places[np.argsort(members.ravel()[places])]
    if (
        not np.array_equal(members.ravel()[places], np.arange(segments))
        or counts.min() < 1
        or centres.min() < 0
    ):
        raise InputError("the fitted set's groups are damaged")
    first_corner = np.concatenate([[0], np.cumsum(counts[:, 3])])
    alone = np.maximum.reduceat(corners, first_corner[:-1])
    packed = pack(
        vectors=[alone.ravel()[places]], matrix=corners, integers=np.concatenate([places, first_corner])
    )
    # The corner with the greatest sum comes first. It is a better start than the middle, unless negative.
    outermost = corners[first_corner[:-1]]
    start = np.where(outermost.min(axis=1, keepdims=True) >= 0, outermost, centres)
    return GroupedSvc(centre_s=start.ravel()[places], oracle=Oracle(packed, value, cut), kept=arrays)


def _flat(group: Ints, polytope: Polytope, centre: Floats, corners: Floats) -> Arrays:
    counts = [len(group), len(polytope.directions), len(polytope.alpha), len(corners)]
    return {
        "members": (_padded(group[None] + 1) - 1).astype(np.int32),
        "counts": np.array([counts], dtype=np.int32),
        "centres": _padded(centre[None]),
        "theta": np.array([polytope.theta]),
        "directions": _padded(polytope.directions),
        "support": np.column_stack([_padded(polytope.support), polytope.alpha]),
        "corners": _padded(corners),
    }


def _padded(rows: Floats | Ints) -> Floats:
    wide = np.zeros((len(rows), 3))
    wide[:, : rows.shape[1]] = rows
    return wide


def _joined(parts: Sequence[Arrays]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
