"""Two sidewalks and the crossing between them, short enough for a test in Gazebo.

(22,12) --- s3 --- (34,12) - s4 - (42,12)
   | s2, over the road at y = 6
(22,0) --- s1 --- (8,0) - s0 - (0,0)
"""

from streets import mapped, street


def crossing_street():
    return street(
        {"points": [(0, 0), (8, 0)]},
        {"points": [(8, 0), (22, 0)]},
        {"points": [(22, 0), (22, 12)], "kind": "crossing", "crosses": "residential"},
        {"points": [(22, 12), (34, 12)]},
        {"points": [(34, 12), (42, 12)]},
        around=[
            mapped("road", (-20, 6), (60, 6), value="residential", width_m=9.5),
            mapped("building", (0, -1), (20, -1), (20, -12), (0, -12), (0, -1), height_m=9),
        ],
    )
