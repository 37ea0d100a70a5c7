"""Who and what each agent reacts to: its eight nearest visible neighbours (ReactToN) and nearest walls."""

import math
from typing import NamedTuple

import numpy as np

from sidewalk_robust_planner.arrays import Floats, Ints
from sidewalk_robust_planner.crowd.physics.agents import Record, Records
from sidewalk_robust_planner.crowd.physics.kernels import kernel, kernel_inline, kernel_part
from sidewalk_robust_planner.crowd.physics.simd import WIDTH
from sidewalk_robust_planner.crowd.physics.walls import SIGHT_M, Walls, hidden, in_sight_of, squared_distance

LOOK_EVERY_S = 0.3
WALL_REACH_M = 1.5


class CellList(NamedTuple):
    """Working memory of the cell list. Cell c holds `members[starts[c]:starts[c + 1]]`, at `x` and `y`."""

    starts: Ints
    members: Ints
    x: Floats
    y: Floats
    found: Ints
    squares: Floats


def cells_for(capacity: int) -> CellList:
    """Room for that many agents."""
    size = capacity + WIDTH
    starts, members, found = (np.zeros(count, np.int32) for count in (2 * size, size, size))
    return CellList(starts, members, np.zeros(size), np.zeros(size), found, np.zeros(size))


@kernel
def look_around(agents: Records, moving: int, count: int, walls: Walls, cells: CellList) -> None:
    """Renew the lists of the first `moving` agents, who see all `count`."""
    grid = _file(agents, count, cells)
    for index in range(moving):
        me = agents[index]
        first, last = in_sight_of(walls, me.x, me.y)
        clear = _list_walls(me, walls.pieces, first, last, cells.squares)
        # A circle a little wider than the one that held eight last time nearly always holds eight again.
        radius = min(me.search_m, SIGHT_M) if count > 2 * WIDTH and me.search_m > 0.0 else SIGHT_M
        while True:
            seen = 0
            for candidate in range(_within(me, radius, grid, cells)):
                other, square = cells.found[candidate], cells.squares[candidate]
                if other != index and (
                    square < clear or not hidden(walls.pieces, first, last, me, agents[other])
                ):
                    cells.found[seen], cells.squares[seen] = other, square
                    seen += 1
            if seen >= WIDTH or radius >= SIGHT_M:
                break
            radius = min(1.5 * radius, SIGHT_M)
        furthest = _keep_nearest(cells.found, cells.squares, seen)
        me.search_m = 1.1 * math.sqrt(furthest) + 0.05 if seen >= WIDTH else SIGHT_M
        me.neighbour_count = min(seen, WIDTH)
        for lane in range(WIDTH):
            me.neighbours[lane] = cells.found[lane] if lane < seen else index


@kernel_part
def _file(agents: Records, count: int, cells: CellList) -> tuple[float, float, float, int, int]:
    """Counting sort into cells of about one agent each. Gives the corner, cells per metre and the shape."""
    west = south = math.inf
    east = north = -math.inf
    for index in range(count):
        me = agents[index]
        west, east, south, north = min(west, me.x), max(east, me.x), min(south, me.y), max(north, me.y)
    width, height = east - west, north - south
    scale, columns, rows = 0.0, 1, 1
    if count > 2 * WIDTH:
        scale = 1.0 / max(math.sqrt(width * height / count), (width + height) / count, 1.0)
        columns, rows = int(width * scale) + 1, int(height * scale) + 1
    for cell in range(columns * rows + 1):
        cells.starts[cell] = 0
    for index in range(count):
        cell = int((agents[index].y - south) * scale) * columns + int((agents[index].x - west) * scale)
        cells.found[index] = cell
        cells.starts[cell] += 1
    for cell in range(columns * rows):
        cells.starts[cell + 1] += cells.starts[cell]
    for index in range(count):
        cells.starts[cells.found[index]] -= 1
        place = cells.starts[cells.found[index]]
        cells.members[place], cells.x[place], cells.y[place] = index, agents[index].x, agents[index].y
    return west, south, scale, columns, rows


@kernel_inline
def _within(me: Record, radius: float, grid: tuple[float, float, float, int, int], cells: CellList) -> int:
    """Put everyone within the radius in `cells.found`, and say how many they are."""
    west, south, scale, columns, rows = grid
    left = max(int((me.x - radius - west) * scale), 0)
    right = min(int((me.x + radius - west) * scale) + 1, columns)
    bottom = max(int((me.y - radius - south) * scale), 0)
    top = min(int((me.y + radius - south) * scale) + 1, rows)
    x, y, found = me.x, me.y, 0
    for row in range(bottom, top):
        for place in range(cells.starts[row * columns + left], cells.starts[row * columns + right]):
            dx, dy = cells.x[place] - x, cells.y[place] - y
            square = dx * dx + dy * dy
            cells.found[found], cells.squares[found] = cells.members[place], square
            found += square < radius * radius
    return found


@kernel_inline
def _keep_nearest(found: Ints, squares: Floats, count: int) -> float:
    """Drop the furthest until eight are left, and give the squared distance of the furthest of those."""
    while count > 0:
        worst, furthest = 0, 0.0
        for place in range(count):
            if squares[place] > furthest:
                worst, furthest = place, squares[place]
        if count <= WIDTH:
            return furthest
        count -= 1
        found[worst], squares[worst] = found[count], squares[count]
    return 0.0


@kernel_inline
def _list_walls(me: Record, pieces: Records, first: int, last: int, squares: Floats) -> float:
    """List the nearest pieces in reach, and give the squared distance of the very nearest."""
    reach = me.radius + WALL_REACH_M + me.top_speed * LOOK_EVERY_S
    clear, count = math.inf, 0
    for index in range(first, last):
        square = squared_distance(pieces[index], me.x, me.y)
        clear = min(clear, square)
        if square < reach * reach and (count < WIDTH or square < squares[WIDTH - 1]):
            count = min(count + 1, WIDTH)
            place = count - 1
            while place > 0 and squares[place - 1] > square:
                me.walls[place], squares[place] = me.walls[place - 1], squares[place - 1]
                place -= 1
            me.walls[place], squares[place] = index, square
    me.wall_count = count
    return clear
