"""A city block whose best routes can be worked out by hand.

         (0,10) +------ calm, 120 m ------+ (100,10)      left, 28.3 m
                |                         |              /    \\
    W -- in --- A ------ busy, 100 m ---- B=C -- out -- E      F           X -- island -- Y at y = 200
  (-20,0)     (0,0)                    (100,0)    (120,0) \\    /(140,0)
                                                          right, 29.0 m

`busy` takes 72 s, but 140 s in 3 scenarios of 20: 82.2 s on average, against a steady 86.4 s on `calm`.
B and C are at one place, joined by `zero`. `right` takes 0.5 s longer than `left`.
"""

import numpy as np

from sidewalk_robust_planner.learning.fitting import fit
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.legs import distances_along
from sidewalk_robust_planner.observations.times import WideTimes

DATUM = LatLon(60.17, 24.94)
SPEED_MPS = 5 / 3.6
PLACES = {
    "W": (-20, 0),
    "A": (0, 0),
    "B": (100, 0),
    "C": (100, 0),
    "E": (120, 0),
    "F": (140, 0),
    "X": (0, 200),
    "Y": (10, 200),
}
WAYS = {
    "in": ("W", "A"),
    "busy": ("A", "B"),
    "calm": ("A", "B", (0, 10), (100, 10)),
    "zero": ("B", "C"),
    "out": ("C", "E"),
    "left": ("E", "F", (130, 10)),
    "right": ("E", "F", (130, -10.5)),
    "island": ("X", "Y"),
}


def block():
    segments = []
    for name, (tail, head, *bends) in WAYS.items():
        line = np.array([PLACES[tail], *bends, PLACES[head]], dtype=float)
        length_m = float(distances_along(line)[-1])
        segments.append(Segment(id=name, from_node=tail, to_node=head, length_m=length_m, line=line))
    return Network(segments, positions=PLACES, datum=DATUM, timezone="Europe/Helsinki")


def block_model(network, *, jammed="busy", jam_s=68.0, **options):
    seconds = np.tile(network.free_flow_s(), (200, 1))
    seconds[np.arange(200) % 20 < 3, network.index_of(jammed)] += jam_s
    return fit(network, WideTimes(network.segment_ids, seconds, None), **options)
