from streets import mapped, street

from sidewalk_robust_planner.drawing.street_names import street_names, whereabouts


def test_a_sidewalk_takes_the_road_that_it_follows_and_a_crossing_the_one_that_it_crosses():
    network = street(
        {"points": [(0, 8), (96, 8)]},
        {"points": [(96, 8), (104, 8)], "kind": "crossing", "name": "Mill Lane"},
        {"points": [(0, 8), (0, 150)], "kind": "path"},
        {"points": [(0, 400), (0, 500)]},
        around=[
            mapped("road", (-50, 0), (100, 0), name="Mill Lane"),
            mapped("road", (100, -50), (100, 50), name="High Street"),
            mapped("road", (0, 9), (96, 9), name="Tunnel", layer=-1),
        ],
    )
    assert street_names(network, range(4)) == ["Mill Lane", "High Street", "", ""]
    assert [whereabouts(network, index) for index in (2, 3)] == ["path near Mill Lane", "s3"]
