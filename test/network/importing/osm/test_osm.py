import bz2
import gzip
import math

import osmium
import pytest
from maps import CROSSING, FOOTWAY, ORIGIN, SIDEWALK, by_id, distance_m, from_osm, write_osm

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.importing.maps import import_map, read_map
from sidewalk_robust_planner.network.robot import Robot

RAISED = {"barrier": "kerb", "kerb": "raised"}
LIGHT = {"highway": "crossing", "crossing": "traffic_signals"}
NODES = {3: (0, 0), 5: (30, 0), 9: (30, 40), 4: (30, 90), 7: (80, 40)}
WAYS = {12: ([3, 5, 9, 4], {**SIDEWALK, "name": "Mikonkatu", "width": "320 cm"}), 13: ([9, 7], FOOTWAY)}


def signals(network):
    """The sets of ways that share a wait."""
    names = {segment.signal for segment in network.segments} - {""}
    return sorted(sorted({s.osm_way for s in network.segments if s.signal == name}) for name in names)


def test_ways_are_cut_at_junctions_and_follow_their_bends(tmp_path):
    segments = by_id(from_osm(tmp_path, NODES, WAYS).network)
    assert {k: s.length_m for k, s in segments.items()} == pytest.approx(
        {"w12:3-9": 70, "w12:9-4": 50, "w13:9-7": 50}, abs=0.03
    )
    first = segments["w12:3-9"]
    assert (first.kind, first.width_m, first.name, first.osm_way) == ("sidewalk", 3.2, "Mikonkatu", 12)


def test_an_unchanged_street_keeps_its_ids_in_a_newer_extract(tmp_path):
    before = from_osm(tmp_path, NODES, WAYS).network
    nodes = {1: (200, 0), 2: (60, 0), **NODES}
    ways = {1: ([1, 7], FOOTWAY), 2: ([2, 5], {"highway": "service"}), **dict(reversed(WAYS.items()))}
    assert set(from_osm(tmp_path, nodes, ways).network.segments) > set(before.segments)


def test_ids_do_not_depend_on_the_robot(tmp_path):
    ways = {**WAYS, 13: ([9, 7], {**FOOTWAY, "width": "0.8"})}
    assert from_osm(tmp_path, NODES, ways, robot=Robot(width_m=1)).network.segment_ids == (
        "w12:3-9",
        "w12:9-4",
    )


def test_every_container_and_order_gives_the_same_network(tmp_path):
    plain = write_osm(tmp_path, NODES, WAYS)
    expected = read_map(plain).network.segments
    (tmp_path / "a.osm.gz").write_bytes(gzip.compress(plain.read_bytes()))
    (tmp_path / "a.osm.bz2").write_bytes(bz2.compress(plain.read_bytes()))
    (tmp_path / "interpreter").write_bytes(plain.read_bytes())
    (tmp_path / "wide.osm").write_text(plain.read_text(), encoding="utf-16")
    with osmium.SimpleWriter(str(tmp_path / "a.osm.pbf")) as writer:
        for found in osmium.FileProcessor(str(plain)):
            writer.add(found)
    write_osm(tmp_path, dict(reversed(NODES.items())), WAYS, ways_first=True)
    for name in ("a.osm.gz", "a.osm.bz2", "interpreter", "wide.osm", "a.osm.pbf", "map.osm"):
        assert read_map(tmp_path / name).network.segments == expected, name


def test_ways_not_yet_uploaded_are_read(tmp_path):
    network = from_osm(tmp_path, {**NODES, -1: (80, 0)}, {**WAYS, -2: ([7, -1], FOOTWAY)}).network
    assert distance_m(network, 3, -1) == pytest.approx(160, abs=0.05)


def test_a_way_clipped_by_the_extract_is_not_bridged(tmp_path):
    imported = from_osm(tmp_path, NODES, {12: ([100, 3, 5, 101, 9, 4], SIDEWALK)})
    assert imported.network.segment_ids == ("w12:3-5", "w12:9-4")
    assert any("clipped" in note for note in imported.notes)


def test_parallel_ways_and_loops_keep_distinct_ids(tmp_path):
    ways = {1: ([3, 5], FOOTWAY), 2: ([3, 5], FOOTWAY), 3: ([5, 9, 4, 7, 5], FOOTWAY)}
    assert from_osm(tmp_path, NODES, ways).network.segment_ids == ("w1:3-5", "w2:3-5", "w3:5-4", "w3:4-5")


def test_a_one_way_against_the_drawing_is_turned(tmp_path):
    network = from_osm(tmp_path, NODES, {1: ([3, 5, 9], {**FOOTWAY, "oneway:foot": "-1"})}).network
    assert [distance_m(network, 9, 3), distance_m(network, 3, 9)] == pytest.approx([70, math.inf], abs=0.05)
    assert network.line(0)[0] == pytest.approx([30, 40], abs=0.02)


@pytest.mark.parametrize("short_way", [FOOTWAY, CROSSING])
@pytest.mark.parametrize(("robot", "expected_m"), [(Robot(), 120), (Robot(max_kerb_m=0.15), 20)])
def test_a_wheeled_robot_goes_round_a_raised_kerb(tmp_path, short_way, robot, expected_m):
    nodes = {1: (0, 0), 2: (10, 0, RAISED), 3: (20, 0), 4: (0, 50), 5: (20, 50)}
    network = from_osm(
        tmp_path, nodes, {1: ([1, 2, 3], short_way), 2: ([1, 4, 5, 3], SIDEWALK)}, robot=robot
    ).network
    assert distance_m(network, 1, 3) == pytest.approx(expected_m, abs=0.05)


def test_a_sidewalk_passes_the_kerb_of_a_crossing_that_leaves_it(tmp_path):
    nodes = {1: (0, 0), 2: (10, 0, RAISED), 3: (20, 0), 4: (10, 12)}
    network = from_osm(tmp_path, nodes, {1: ([1, 2, 3], SIDEWALK), 2: ([2, 4], CROSSING)}).network
    assert network.segment_ids == ("w1:1-2", "w1:2-3")
    assert distance_m(network, 1, 3) == pytest.approx(20, abs=0.05)


def test_no_half_of_a_barred_crossing_is_left_to_end_in_the_road(tmp_path):
    nodes = {1: (0, -30), 2: (0, 0, RAISED), 3: (5, 0), 4: (10, 0), 5: (10, -30)}
    ways = {1: ([1, 2], SIDEWALK), 2: ([2, 3], CROSSING), 3: ([3, 4], CROSSING), 4: ([4, 5], SIDEWALK)}
    assert from_osm(tmp_path, nodes, ways).network.segment_ids == ("w1:1-2", "w4:4-5")


def test_the_report_counts_the_crossings_whose_kerbs_are_unknown(tmp_path):
    nodes = {**NODES, 3: (0, 0, {"kerb": "flush"})}
    notes = from_osm(
        tmp_path, nodes, {1: ([3, 5], CROSSING), 2: ([9, 4], CROSSING), 3: ([5, 9], SIDEWALK)}
    ).notes
    assert notes[0].startswith("Kerbs: 1 of 2 crossing segments have none mapped")


def test_a_way_stays_usable_up_to_a_locked_gate_from_both_sides(tmp_path):
    nodes = {1: (0, 0), 2: (50, 0, {"barrier": "gate", "locked": "yes"}), 3: (80, 0)}
    network = from_osm(tmp_path, nodes, {1: ([1, 2, 3], FOOTWAY)}).network
    assert network.length_m == pytest.approx([49.5, 29.5], abs=0.02)
    assert distance_m(network, 1, 3) == math.inf


@pytest.mark.parametrize(("own_tags", "expected_m"), [({}, math.inf), ({"kerb": "lowered"}, 20)])
def test_a_kerb_drawn_as_a_line_counts_where_it_meets_a_way(tmp_path, own_tags, expected_m):
    nodes = {1: (0, 0), 2: (10, 0, own_tags), 3: (20, 0), 4: (10, 9)}
    network = from_osm(tmp_path, nodes, {1: ([1, 2, 3], FOOTWAY), 2: ([2, 4], RAISED)}).network
    assert distance_m(network, 1, 3) == pytest.approx(expected_m, abs=0.05)


@pytest.mark.parametrize("middle", [CROSSING, FOOTWAY, {**FOOTWAY, "footway": "traffic_island"}])
def test_a_crossing_in_five_ways_has_one_signal(tmp_path, middle):
    nodes = {0: (-50, 0), 1: (0, 0), 2: (5, 0, LIGHT), 3: (10, 0), 4: (13, 1), 5: (18, 1, LIGHT), 6: (23, 1)}
    ways = {n: ([n - 1, n], {1: SIDEWALK, 4: middle}.get(n, CROSSING)) for n in range(1, 7)}
    assert signals(from_osm(tmp_path, nodes, ways).network) == [[2, 3, 5, 6]]


def test_two_crossings_at_a_corner_have_a_signal_each(tmp_path):
    lit = {**CROSSING, "crossing:signals": "yes"}
    network = from_osm(
        tmp_path, {1: (0, 0), 2: (12, 0), 3: (12, 12)}, {1: ([1, 2], lit), 2: ([2, 3], lit)}
    ).network
    assert signals(network) == [[1], [2]]


def test_a_plain_footway_through_two_lights_a_block_apart_waits_twice(tmp_path):
    nodes = {1: (0, 0), 2: (6, 0, LIGHT), 3: (12, 0), 4: (100, 0), 5: (106, 0, LIGHT), 6: (112, 0)}
    assert signals(from_osm(tmp_path, nodes, {1: (list(nodes), FOOTWAY)}).network) == [[1], [1]]


def test_a_push_button_on_a_sidewalk_is_no_signal(tmp_path):
    assert (
        signals(from_osm(tmp_path, {**NODES, 5: (30, 0, {"highway": "traffic_signals"})}, WAYS).network) == []
    )


def test_attractions_fade_with_distance_from_a_segments_middle(tmp_path):
    nodes = {1: (-20, 0), 2: (20, 0), 3: (0, 15, {"shop": "supermarket"}), 4: (0, -30, {"amenity": "cafe"})}
    nodes |= {5: (0, 80, {"railway": "station"}), 6: (0, 1, {"amenity": "bench"})}
    (segment,) = from_osm(tmp_path, nodes, {1: ([1, 2], SIDEWALK)}).network.segments
    assert segment.attractions == pytest.approx(3 * (1 - 15 / 75) + (1 - 30 / 75))


def test_the_default_datum_survives_a_slightly_larger_extract(tmp_path):
    larger = write_osm(tmp_path, {**NODES, 1: (250, 250)}, {**WAYS, 1: ([7, 1], FOOTWAY)})
    assert read_map(larger).network.datum == ORIGIN


def test_too_many_highways_are_refused_unless_a_box_leaves_few(tmp_path, monkeypatch):
    monkeypatch.setattr("sidewalk_robust_planner.network.importing.osm.reader.MAX_SEGMENTS", 2)
    nodes, ways = {**NODES, 1: (5000, 0), 2: (5050, 0)}, {**WAYS, 1: ([1, 2], FOOTWAY)}
    with pytest.raises(InputError, match=r"limit of 2 highways \(see --bbox"):
        from_osm(tmp_path, nodes, ways)
    assert from_osm(tmp_path, nodes, ways, bbox=(24.93, 60.16, 24.95, 60.18)).network.segments


@pytest.mark.parametrize("key", ["public_transport", "railway"])
def test_a_platform_carries_a_sidewalk_on_and_one_that_joins_nothing_is_left_out(tmp_path, key):
    nodes = {n: (20 * n, 0) for n in range(1, 5)} | {5: (0, 9), 6: (20, 9)}
    ways = {
        1: ([1, 2], SIDEWALK),
        3: ([3, 4], SIDEWALK),
        2: ([2, 3], {key: "platform"}),
        4: ([5, 6], {key: "platform"}),
    }
    assert from_osm(tmp_path, nodes, ways).network.segment_ids == ("w1:1-2", "w2:2-3", "w3:3-4")


def test_a_program_gives_the_commands_options_as_keywords(tmp_path):
    (tmp_path / "robot.yaml").write_text("width_m: 2.6")
    path = write_osm(tmp_path, NODES, WAYS)
    network = import_map(
        path, robot=tmp_path / "robot.yaml", datum=(60.2, 24.9), bbox="24,60,25,61", timezone="CET"
    )
    assert (network.segment_ids, network.datum.lat, network.timezone) == (("w12:3-9", "w12:9-4"), 60.2, "CET")
    with pytest.raises(InputError, match='drawn, tagged or assumed, not "all"'):
        import_map(path, sidewalks="all")


def test_progress_only_rises(tmp_path):
    shares = []
    from_osm(tmp_path, NODES, WAYS, progress=shares.append)
    assert len(shares) > 3
    assert shares == sorted(shares)
