"""The paper's forces (eq. 22–24), as accelerations. Lanes hold an agent's eight neighbours."""

from typing import NamedTuple

from sidewalk_robust_planner.crowd.physics.agents import Record, Records
from sidewalk_robust_planner.crowd.physics.kernels import kernel_inline, kernel_part
from sidewalk_robust_planner.crowd.physics.rng import uniform
from sidewalk_robust_planner.crowd.physics.simd import Lanes, decay, gather, root, total
from sidewalk_robust_planner.crowd.physics.walls import facing

SLOW_SHARE = 0.25
NOISE_AFTER_S = 1.0


class Around(NamedTuple):
    """Where the neighbours are and how they move. An unused lane has n = 0, so it exerts nothing."""

    distance: Lanes
    nx: Lanes
    """With `ny`, the unit vector from the neighbour to the agent."""
    ny: Lanes
    contact: Lanes
    """The distance at which the two would touch."""
    vx: Lanes
    vy: Lanes


@kernel_inline
def around(me: Record, agents: Records) -> Around:
    """Gather an agent's neighbours into lanes."""
    others = me.neighbours
    dx, dy = me.x - gather(agents.x, others), me.y - gather(agents.y, others)
    distance = root(dx * dx + dy * dy)
    inverse = 1.0 / max(distance, 1e-9)
    contact = me.radius + gather(agents.radius, others)
    return Around(
        distance, dx * inverse, dy * inverse, contact, gather(agents.vx, others), gather(agents.vy, others)
    )


@kernel_inline
def isotropic(me: Record, gap: Lanes, cosine: Lanes) -> Lanes:
    """A w(λ) exp(−d / B), with w(λ) = λ + (1 − λ)(1 + cos φ) / 2: eq. 22 and 23. Less in a gap."""
    weight = me.anisotropy + (1.0 - me.anisotropy) * 0.5 * (1.0 + cosine)
    return me.a_iso * (1.0 - me.squeezing) * weight * decay(max(gap, 0.0) * (1.0 / me.b_iso))


@kernel_inline
def mean(me: Record, near: Around, cosine: Lanes) -> Lanes:
    """A exp(−b / B) from the front half, with b = ½√((|d| + |d − y|)² − |y|²), y = (vⱼ − vᵢ) VD: eq. 24."""
    yx, yy = (near.vx - me.vx) * me.vd, (near.vy - me.vy) * me.vd
    later_x, later_y = near.nx * near.distance - yx, near.ny * near.distance - yy
    both = near.distance + root(later_x * later_x + later_y * later_y)
    # Head on, b is 0, and rounding can take its square below that.
    b = 0.5 * root(max(both * both - (yx * yx + yy * yy), 0.0))
    return me.a_mean * (cosine > 0.0) * decay(max(b - near.contact, 0.0) * (1.0 / me.b_mean))


@kernel_inline
def social_force(me: Record, near: Around) -> tuple[float, float]:
    """The sum of both forces over the neighbours."""
    cosine = 0.0 - (near.nx * me.ex + near.ny * me.ey)
    strength = isotropic(me, near.distance - near.contact, cosine) + mean(me, near, cosine)
    return total(strength * near.nx), total(strength * near.ny)


@kernel_inline
def wall_force(me: Record, pieces: Records) -> tuple[float, float, float]:
    """The isotropic force of the walls in reach, and the gap to the nearest."""
    fx, fy, nearest = 0.0, 0.0, 99.0
    for place in range(me.wall_count):
        distance, nx, ny = facing(pieces[me.walls[place]], me.x, me.y)
        gap = distance - me.radius
        nearest = min(nearest, gap)
        if gap < 8.0 * me.b_iso:
            strength = isotropic(me, gap, -(nx * me.ex + ny * me.ey))
            fx, fy = fx + strength * nx, fy + strength * ny
    return fx, fy, nearest


@kernel_part
def renew_noise(me: Record, step_s: float) -> None:
    """An agent that stays slow gets a random force, and a new one each second."""
    if me.vx * me.ex + me.vy * me.ey >= SLOW_SHARE * me.speed or me.speed == 0.0:
        me.slow_s = me.noise_x = me.noise_y = 0.0
        return
    before = int(me.slow_s / NOISE_AFTER_S)
    me.slow_s += step_s
    if int(me.slow_s / NOISE_AFTER_S) > before:
        me.noise_x, me.noise_y = me.noise * (2.0 * uniform(me) - 1.0), me.noise * (2.0 * uniform(me) - 1.0)
