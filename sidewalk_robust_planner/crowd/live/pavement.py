"""The network as ground to walk on: straight pieces, the obstacles on them and the walls round them."""

import numpy as np
import shapely

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.physics.agents import Records, record_type, records
from sidewalk_robust_planner.crowd.physics.kernels import kernel
from sidewalk_robust_planner.crowd.physics.obstacles import OBSTACLE, SPACING_M, scatter
from sidewalk_robust_planner.crowd.physics.rng import key_of, mixed
from sidewalk_robust_planner.crowd.physics.walls import Walls, walls_of
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD, CrowdProfile
from sidewalk_robust_planner.crowd.sidewalks import sidewalks_of
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.graph import Network
from sidewalk_robust_planner.network.robot import Robot

LONGEST_PIECE_M = 30.0
CLEAR_M = 2.0
"""No obstacle's centre is nearer than this to a bend or a junction."""

PIECE = record_type(
    "x y tx ty length half_width per_day obstacles_per_m "
    "sign "  # 1 if it points the way that its segment is drawn, else −1
    "start_m",  # how far along the segment its drawn start lies
    ("rng_state", "u8"),
    ("segment", "i4"),
    ("back", "i4"),  # the same piece the other way
    ("first_onward", "i4"),  # the range of pieces that leave its end, `back` among them
    ("last_onward", "i4"),
    ("first_obstacle", "i4"),
    ("last_obstacle", "i4"),
)


class Pavement:
    """Each straight piece once in each direction. A seed always puts the same obstacles on a segment."""

    def __init__(self, network: Network, robot: Robot, crowd: CrowdProfile, seed: int) -> None:
        if network.xy is None:
            raise InputError("the live crowd needs a network with geometry, and this one is an edge list")
        self.network = network
        self.sidewalks = sidewalks_of(network, robot, crowd)
        drawn = _cut(network)
        sidewalks = self.sidewalks[drawn.segment]
        drawn.half_width, drawn.per_day = sidewalks.width_m / 2, sidewalks.per_day
        drawn.obstacles_per_m = sidewalks.furnished * crowd.obstacles_per_100_m / 100
        ordinal = np.arange(len(drawn)) - np.searchsorted(drawn.segment, drawn.segment)
        drawn.rng_state = mixed(
            mixed(sidewalks.key, np.full(1, key_of(seed), np.uint64)), ordinal.astype(np.uint64)
        )
        self._lines = shapely.linestrings(np.stack([_starts(drawn), _ends(drawn)], axis=1))
        self._tree = shapely.STRtree(self._lines)
        self.obstacles, self.boxes = self._furnish(drawn, crowd.obstacle_placement == "edge")
        """The obstacles in the frames of their pieces, and as rows of map-frame x, y, yaw and side."""
        self.pieces, self.forward = _join(drawn)
        """Sorted by the point that they leave; and the indices of those that point as drawn."""

    def near(self, x: float, y: float, radius_m: float) -> Ints:
        """The pieces within a radius, as places in `forward`."""
        return np.sort(self._tree.query(shapely.Point(x, y), "dwithin", radius_m))

    def boxes_on(self, near: Ints) -> Floats:
        """The rows of `boxes` on those pieces."""
        pieces = self.pieces[self.forward[near]]
        ranges = map(np.arange, pieces.first_obstacle, pieces.last_obstacle)
        return self.boxes[np.concatenate([np.zeros(0, int), *ranges])]

    def walls(self, near: Ints) -> Walls:
        """The outline of those pieces, and of their obstacles."""
        half_width = self.pieces.half_width[self.forward[near]]
        ground = shapely.union_all(shapely.buffer(self._lines[near], half_width, quad_segs=3)).simplify(0.02)
        rings = [*outlines(self.boxes_on(near))]
        for polygon in shapely.get_parts(ground) if len(near) else ():
            # A sliver between two sidewalks that nearly touch is an accident of the drawing.
            holes = [hole for hole in polygon.interiors if shapely.Polygon(hole).area > 1]
            for ring in (polygon.exterior, *holes):
                walkable_inside = not any(ring is hole for hole in holes)
                rings.append(shapely.get_coordinates(ring)[:: 1 if ring.is_ccw == walkable_inside else -1])
        return walls_of(rings)

    def _furnish(self, drawn: Records, at_edge: bool) -> tuple[Records, Floats]:
        obstacles = records(OBSTACLE, int((drawn.length // SPACING_M + 1).sum()))
        obstacles = obstacles[: _scatter_all(drawn, obstacles, at_edge)]
        owner = np.repeat(np.arange(len(drawn)), drawn.last_obstacle - drawn.first_obstacle)
        on = drawn[owner]
        x = on.x + on.tx * obstacles.along - on.ty * obstacles.across
        y = on.y + on.ty * obstacles.along + on.tx * obstacles.across
        # Only those who walk an obstacle's own piece steer round it, so it must be out of the others' way.
        box, piece = self._tree.query(shapely.points(x, y), "dwithin", CLEAR_M - 0.01)
        kept = ~np.isin(np.arange(len(owner)), box[piece != owner[box]])
        drawn.first_obstacle = np.searchsorted(owner[kept], np.arange(len(drawn)))
        drawn.last_obstacle = np.searchsorted(owner[kept], np.arange(len(drawn)), "right")
        return obstacles[kept], np.column_stack([x, y, np.arctan2(on.ty, on.tx), obstacles.side])[kept]


def live_obstacles(
    network: Network, seed: int = 0, *, robot: Robot | None = None, crowd: CrowdProfile = DEFAULT_CROWD
) -> Floats:
    """The squares that the live crowd walks round, as rows of map-frame x, y, yaw and side in metres."""
    return Pavement(network, robot or Robot(), crowd, seed).boxes


def outlines(boxes: Floats) -> Floats:
    """The four corners of each box, clockwise."""
    angles = boxes[:, 2:3] + np.pi / 4 - np.pi / 2 * np.arange(4)
    return (
        boxes[:, None, :2] + np.stack([np.cos(angles), np.sin(angles)], axis=-1) * boxes[:, None, 3:] / 2**0.5
    )


def _starts(pieces: Records) -> Floats:
    return np.column_stack([pieces.x, pieces.y])


def _ends(pieces: Records) -> Floats:
    return _starts(pieces) + np.column_stack([pieces.tx, pieces.ty]) * pieces.length[:, None]


def _cut(network: Network) -> Records:
    lines = [network.line(segment) for segment in range(len(network.segments))]
    owner = np.repeat(np.arange(len(lines)), [len(line) for line in lines])
    points = np.concatenate(lines)
    steps = np.diff(points, axis=0)
    length = np.hypot(*steps.T)
    parts = np.ceil(length / LONGEST_PIECE_M).astype(int) * ((owner[1:] == owner[:-1]) & (length > 1e-6))
    step = np.repeat(np.arange(len(steps)), parts)
    if not len(step):
        raise InputError("the live crowd needs sidewalks to walk on, and every segment here has length 0")
    pieces = records(PIECE, len(step))
    pieces.segment, pieces.length, pieces.sign = owner[step], length[step] / parts[step], 1.0
    pieces.tx, pieces.ty = (steps[step] / length[step, None]).T
    share = (np.arange(len(step)) - np.searchsorted(step, step)) / parts[step]
    pieces.x, pieces.y = (points[step] + steps[step] * share[:, None]).T
    before = np.cumsum(pieces.length) - pieces.length
    pieces.start_m = before - before[np.searchsorted(pieces.segment, pieces.segment)]
    return pieces


def _join(drawn: Records) -> tuple[Records, Ints]:
    """Add each piece's reverse, and link the pieces that meet at a point."""
    reverse = drawn.copy()
    reverse.x, reverse.y = _ends(drawn).T
    reverse.tx, reverse.ty, reverse.sign = -drawn.tx, -drawn.ty, -1.0
    pieces = np.concatenate([drawn, reverse], dtype=PIECE).view(np.recarray)
    # An odd offset keeps round coordinates off the boundaries of the rounding.
    tail = np.unique(np.floor(_starts(pieces) * 1000 + 0.37) @ [1, 1j], return_inverse=True)[1]
    order = np.argsort(tail, kind="stable")
    place = np.argsort(order)
    head = np.roll(tail, len(drawn))
    pieces.back = np.roll(place, len(drawn))
    pieces.first_onward = np.searchsorted(tail[order], head)
    pieces.last_onward = np.searchsorted(tail[order], head, "right")
    return pieces[order], place[: len(drawn)]


@kernel
def _scatter_all(pieces: Records, obstacles: Records, at_edge: bool) -> int:
    count = 0
    for piece in pieces:
        piece.first_obstacle = count
        end_m, width_m = piece.length - CLEAR_M, 2.0 * piece.half_width
        count += scatter(obstacles[count:], CLEAR_M, end_m, width_m, piece.obstacles_per_m, at_edge, piece)
        piece.last_obstacle = count
    return count
