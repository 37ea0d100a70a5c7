"""The tunables of derived sidewalks. docs/your-town.md states the rules that use them."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SidewalkParams:
    """Lengths are in metres. An offset is a distance from the road's centre line."""

    station_m: float = 2.0
    """Between the points at which a side is examined: about a sidewalk's width."""
    tolerance_m: float = 0.2
    """How far the simplified line may stray from those points. Less than any clearance below."""
    width_m: float = 2.0
    """Of a sidewalk whose tags give none: two wheelchairs pass on it."""
    furniture_m: float = 0.5
    """Between the kerb and the part that is walked on, for lamps and signs."""
    planting_strip_m: float = 2.2
    """Added in North America and Australasia, whose streets have wider lanes and a strip of grass."""
    least_offset_m: float = 2.3
    """Half of one lane and half a narrow sidewalk. A street with less room has no sidewalk."""
    narrow_lanes: float = 0.75
    """Of their usual width, where walls show the estimate to be too wide: 2.25 m, a car and its mirrors."""
    wall_m: float = 1.0
    """The clearance kept from a wall where there is room."""
    least_wall_m: float = 0.45
    """The clearance without which there is no sidewalk."""
    frontage_m: float = 1.8
    """From a row of facades to the middle of its sidewalk. Drawn ones lie 1.3 to 2.5 m out."""
    frontage_share: float = 0.7
    """Of a block's side, built up to one line. Detached houses behind gardens cover less."""
    frontage_reach_m: float = 7.0
    """A row further than this beyond the estimated sidewalk stands behind gardens or forecourts."""
    turning_circle_m: float = 7.0
    """The radius to the kerb: a car's turning circle, with some room."""
    sidewalk_reach_m: float = 12.0
    """A drawn sidewalk up to this far beyond the estimated one is the same sidewalk."""
    path_reach_m: float = 4.0
    """The same for a parallel path that is not tagged as a sidewalk. Twice this beside a silent street."""
    median_m: float = 30.0
    """Opposite one-way roads this close, with no building between, are a dual carriageway."""
    island_m: float = 100.0
    """A block with a shorter perimeter is a traffic island."""
    shortest_m: float = 9.0
    """A shorter scrap of sidewalk is an artefact, such as the corner between two drawn ones."""
    corner_m: float = 16.0
    """The longest straight line that takes a sidewalk round a corner or past a tight bend."""
    join_m: float = 6.0
    """From a loose end to a way that it was meant to meet: the error of an estimated offset."""
    snap_m: float = 1.5
    """A join this near a node goes to that node."""
    driveway_m: float = 12.0
    """The widest driveway over which two drawn ends are joined."""
    alongside_m: float = 32.0
    """A service road that keeps to the sidewalk's line for longer is a frontage road, not an entrance."""
    approach_m: float = 15.0
    """How far from the road a path's steps, gates and kerbs are taken to belong to its entrance."""
    junction_m: float = 22.0
    """A mapped crossing this near a junction is that junction's."""
    minor_kmh: float = 50.0
    """No crossing is invented over a faster street: the usual limit in towns."""
    minor_lanes: int = 3
    """Nor over one with more lanes."""
    town_kmh: float = 65.0
    """No sidewalk is assumed beside a faster road. 40 mph is the highest limit of built-up streets."""
    underpass_m: float = 80.0
    """No sidewalk is assumed in a longer tunnel."""


PARAMS = SidewalkParams()
