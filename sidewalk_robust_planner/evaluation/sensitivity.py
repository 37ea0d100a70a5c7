"""The paper's one-way sensitivity analysis (section 4.3): its cases, and what is kept of each."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.evaluation.crossvalidation.grids import BASELINES, FREE_FLOW, Family, family_of
from sidewalk_robust_planner.evaluation.crossvalidation.intervals import Estimate
from sidewalk_robust_planner.evaluation.crossvalidation.results import CRITERIA, Criterion, Evaluation
from sidewalk_robust_planner.network.robot import BEHAVIOURS, Robot
from sidewalk_robust_planner.uncertainty.method import Method

PAPER_CROWD = CrowdProfile(forces="paper")
_FASTEST_MPS = 10.0


class Case(NamedTuple):
    """One campaign of simulation. `name` names its files."""

    name: str
    robot: Robot
    crowd: CrowdProfile


class Level(NamedTuple):
    """One value of one factor. Every factor has the base case as one of its levels."""

    factor: str
    label: str
    case: Case


def levels_for(robot: Robot) -> list[Level]:
    """The paper's levels around this robot: 1.5 and 2 times its speed, and its width beside 0.75 and 1 m."""
    crowd = replace(PAPER_CROWD, obstacle_placement="edge")

    def level(factor: str, label: str, name: str, changed: Robot | CrowdProfile) -> Level:
        setting = (changed, crowd) if isinstance(changed, Robot) else (robot, changed)
        return Level(factor, label, Case("base" if changed in (robot, crowd) else name, *setting))

    speeds = dict.fromkeys(min(robot.speed_mps * times, _FASTEST_MPS) for times in (1, 1.5, 2))
    return [
        *(
            level("Robot speed", f"{3.6 * v:.3g} km/h", f"speed-{3.6 * v:.3g}", replace(robot, speed_mps=v))
            for v in speeds
        ),
        *(
            level("Robot width", f"{width:g} m", f"width-{width:g}", replace(robot, width_m=width))
            for width in sorted({robot.width_m, 0.75, 1.0})
        ),
        *(level("Robot behaviour", way, way, replace(robot, behaviour=way)) for way in BEHAVIOURS),
        *(
            level("Pedestrian speed", label, f"walking-{times:g}", replace(crowd, speed_factor=times))
            for label, times in (("−10%", 0.9), ("normal", 1.0), ("+10%", 1.1))
        ),
        *(
            level("Pedestrian volume", label, f"volume-{times:g}", replace(crowd, volume=times))
            for label, times in (("normal", 1.0), ("+50%", 1.5), ("+100%", 2.0))
        ),
    ]


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """One case's figures. `gains[method, criterion, baseline]` is the baseline's delay less the method's."""

    methods: tuple[Method, ...]
    free_flow: Mapping[Criterion, Estimate]
    gains: Mapping[tuple[Method, Criterion, Method], Estimate]
    capped_share: float
    """The share of simulated runs in which the robot did not get through."""

    @classmethod
    def of(cls, evaluation: Evaluation, capped_share: float) -> "Outcome":
        return cls(
            methods=tuple(method for method in evaluation.methods if method != FREE_FLOW),
            free_flow={criterion: evaluation.delay(FREE_FLOW, criterion) for criterion in CRITERIA},
            gains={
                (method, criterion, baseline): evaluation.gain(method, criterion, over=baseline)
                for method in evaluation.methods
                for criterion in CRITERIA
                for baseline in BASELINES
            },
            capped_share=capped_share,
        )

    @property
    def families(self) -> list[Family]:
        return list(dict.fromkeys(map(family_of, self.methods)))

    @property
    def best(self) -> Method:
        """The robust setting with the least worst delay, which is the one that the paper quotes."""
        robust = (method for method in self.methods if method not in BASELINES)
        return max(robust, key=lambda method: self.gains[method, "worst", FREE_FLOW].value)
