"""The matcher's tunables, each with its basis. The node and `log match` both use the defaults.

Errors are standard deviations along one axis. Costs are negative natural logarithms of probabilities.
benchmarks/matching.py and benchmarks/real_drive.py show the effect of a change.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class PoseParams:
    """Which poses are used, and what is assumed of them until they show their own error."""

    finest_s: float = 0.09
    """Closer poses are skipped. At ten a second, a robot drives in a straight line to a centimetre."""
    reordered_s: float = 0.25
    """A stamp that is older than the last by less than this was overtaken. By more, the clock went back."""
    gap_s: float = 5.0
    """A longer silence breaks the drive: it is enough for a robot to pass a short segment unseen."""
    sparsest_s: float = 15.0
    """A source that is always slow may be silent for 2.5 of its intervals, up to this: about a segment."""
    worst_accuracy_m: float = 20.0
    """A pose that states a larger error counts as no fix. It could be on either side of a wide street."""
    warm_up: int = 10
    """Poses seen before the first is matched, enough for a median of their jitter."""
    assumed_drift_m: float = 3.0
    """Of a source that states none. It gives a median error of 3.5 m, as consumer receivers have."""
    most_learned_drift_m: float = 4.0
    """A wrong match looks like a large drift, and must not come to excuse itself."""
    least_drift_m: float = 2.0
    """Allowed for however quiet the poses have been, since a quiet minute says little about the next."""
    precise_jitter_m: float = 0.25
    """Poses are precise below this jitter, and twice it of stated error: RTK and lidar are far below."""
    sidewalk_offset_m: float = 1.5
    """How far precise poses lie from a segment's line: half a sidewalk, and a map's error."""
    proof_steps: int = 15
    """Steps on the network after which precise poses are believed when they leave it: half a segment."""
    walking_mps: float = 1.4
    """The least cruising speed assumed, which is the paper's robot's."""
    top_speeds_mps: tuple[float, float] = (3.5, 10.0)
    """The limits of the speed allowed, twice the usual one: a running person's, and `Robot`'s highest."""


@dataclass(frozen=True, kw_only=True)
class ViterbiParams:
    """The hidden Markov model of a robot on the network, and how long its decoder waits."""

    step_s: float = 0.95
    """Poses are averaged over this, in which a robot drives about one cell. A 1 Hz source stays as it is."""
    drift_s: float = 30.0
    """The correlation time of the drift. Multipath changes as a walker passes a building."""
    least_jitter_m: float = 0.5
    """Half a cell."""
    degrees_of_freedom: float = 8.0
    """Of Student's t for a position's error, so that one wild position cannot overrule the rest."""
    restart_cost: float = 12.0
    """To go where no drive leads. It must exceed the cost of a few wild positions."""
    restart_misfit: float = 3.0
    """Restarts are tried each time the best drive has gathered this much cost: every step if it is lost."""
    turn_cost: float = 9.0
    """To turn back within a segment. Drift that runs backward must stay cheaper. 11 does about as well."""
    leave_plan_cost: float = 5.0
    """To leave the route that the robot was given: once in 150 junctions."""
    creep_mps: float = 0.4
    creep_cost_per_m: float = 1.0
    """Below that speed moving costs this, or a standing robot would follow each forward swing of drift."""
    precise_weight: float = 0.4
    """Scales the costs of turning and of leaving the plan, since precise poses cannot feign either."""
    beam_cost: float = 18.0
    beam_width: int = 150
    """Hypotheses kept: those within a restart and a half of the best, up to this many."""
    decisive_cost: float = 8.0
    """A costlier hypothesis is not waited for. Below a turn's, or nothing would ever be decided."""
    doubtful_cost: float = 3.0
    """A drive that costs less than this more than the best, 1 to 20, is its rival."""
    lag_steps: tuple[int, int] = (3, 10)
    """Steps held back, for precise and other poses, in which a turn can show that it is worth its cost."""
    longest_undecided: int = 120
    """Steps after which the best hypothesis is taken, which bounds the memory and the work of a step."""
    drifting_mps: float = 0.25
    """Going back more slowly than this, on average, is drift: 3 m in a third of `drift_s`."""


@dataclass(frozen=True, kw_only=True)
class TimingParams:
    """What counts as a whole traversal, a wait and a failure."""

    at_node_m: float = 0.5
    """With precise poses, a robot this near a node is at it: about its own length."""
    kerb_m: float = 1.0
    """A robot waits this much further from a crossing, as people do."""
    wait_s: float = 4.0
    """A shorter delay is no stop, just slowing down."""
    unplaced_wait_s: float = 10.0
    """A longer wait within the poses' error of a node could be on either side, so neither gets a time."""
    longest_wait_s: float = 6 * 3600.0
    """A robot that stands for longer is parked. It bounds the poses kept."""
    backing_up_m: float = 2.0
    """Going back less is a manoeuvre, and part of the time. Nav2's recovery backs up 0.3 m."""
    off_sidewalk_m: float = 3.0
    """A robot with precise poses that is further beyond a segment's edge has left it: a lane's width."""
    at_goal_m: float = 2.0
    """Standing this near the route's goal, and three errors more, is a hand-over and no wait."""
    least_drive_m: float = 7.0
    """A shorter drive gives no times: a drift of one metre spans this while the robot stands."""
    shortest_in_drifts: float = 1.5
    """A segment shorter than this many times the drift cannot be told from its neighbours."""
    fastest_in_cruises: float = 1.6
    """A traversal faster than this many times the cruising speed was the error's doing."""
    stall_s: float = 8.0
    """Standing this long before backing out makes a failure. Turning on the spot takes 3 s at 1 rad/s."""
    least_depth_in_errors: float = 3.0
    """A failure lies this many errors, or cells, into its segment. Drift at a junction reaches less far."""
    driving_mps: float = 0.5
    """A robot that failed came in faster than this, which is twice the fastest drift."""


@dataclass(frozen=True, kw_only=True)
class MatchParams:
    """All the matcher's tunables."""

    poses: PoseParams = field(default_factory=PoseParams)
    viterbi: ViterbiParams = field(default_factory=ViterbiParams)
    timing: TimingParams = field(default_factory=TimingParams)
