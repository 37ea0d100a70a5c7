import numpy as np
from comparisons import blocks
from scipy.spatial import procrustes

from sidewalk_robust_planner.drawing.schematic import schematic
from sidewalk_robust_planner.network.graph import Network, Segment


def test_a_grid_without_geometry_is_drawn_as_a_grid():
    *_, disparity = procrustes(blocks(8).xy, schematic(blocks(8, geometry=False)).xy)
    assert disparity < 0.02


def test_islands_loops_and_segments_of_no_length_get_places_of_their_own():
    ends = [("a", "b", 0), ("b", "b", 30), ("b", "c", 50), ("x", "y", 20)]
    network = Network(Segment(id=a + b, from_node=a, to_node=b, length_m=length) for a, b, length in ends)
    xy = schematic(network).xy
    assert np.isfinite(xy).all()
    assert len(np.unique(xy.round(1), axis=0)) == 5
