"""Square obstacles in the frame of a straight sidewalk: metres along it, and to the left of its middle."""

from sidewalk_robust_planner.crowd.physics.agents import Record, Records, record_type
from sidewalk_robust_planner.crowd.physics.kernels import kernel, kernel_part
from sidewalk_robust_planner.crowd.physics.rng import exponential, uniform

OBSTACLE = record_type("along across side")
SMALLEST_M, LARGEST_M = 1.0, 1.4
GAP_M = 1.1
"""What every obstacle leaves free on one side, and the least width of a sidewalk that has any."""
SPACING_M = 5.0
"""The least distance between two, so that there is room to change sides."""


@kernel_part
def shape(obstacle: Record, width_m: float, at_edge: bool, owner: Record) -> None:
    """Draw an obstacle's size and its place across. On a narrow sidewalk it overhangs the edge."""
    obstacle.side = SMALLEST_M + (LARGEST_M - SMALLEST_M) * uniform(owner)
    outermost = 0.5 * (width_m - obstacle.side)
    innermost = max(GAP_M - outermost, 0.0)
    share, sign = uniform(owner), 1.0 if uniform(owner) < 0.5 else -1.0
    obstacle.across = sign * (innermost + max(outermost - innermost, 0.0) * (1.0 if at_edge else share))


@kernel
def scatter(
    obstacles: Records,
    start_m: float,
    end_m: float,
    width_m: float,
    per_m: float,
    at_edge: bool,
    owner: Record,
) -> int:
    """Fill `obstacles` in order, at a rate per metre that is the same all along, and say how many."""
    if per_m <= 0.0:
        return 0
    slack = 1.0 / per_m - SPACING_M
    # The first gap is that of a walk which began long before, or short stretches would get too few.
    first = uniform(owner) / per_m
    along = start_m + (first if first < SPACING_M else SPACING_M + slack * exponential(owner))
    count = 0
    while along < end_m:
        obstacles[count].along = along
        shape(obstacles[count], width_m, at_edge, owner)
        along += SPACING_M + slack * exponential(owner)
        count += 1
    return count
