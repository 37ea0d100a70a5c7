import math
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from gazebo_street import crossing_street
from streets import mapped, street

from sidewalk_robust_planner.crowd.gazebo.model_pool import ModelPool, read_pool
from sidewalk_robust_planner.crowd.gazebo.world import write_world
from sidewalk_robust_planner.crowd.live.pavement import live_obstacles
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.frame import LatLon
from sidewalk_robust_planner.network.graph import Network, Segment
from sidewalk_robust_planner.network.robot import Robot

HOSTILE = '"/><include><uri>model://x</uri></include> --> ]]> &amp; {{ 7*7 }} a::b \x00\x1b'


def bent(datum=LatLon(59.3361, 18.0682), name="bend", far_m=300):  # noqa: B008
    """An L, a straight street from its end, and a segment of no length."""
    line = np.array([[0.0, 0], [30, 0], [30, 40]])
    return Network(
        [
            Segment(id=name, name=name, from_node="a", to_node="b", length_m=70, width_m=3, line=line),
            Segment(id="far", from_node="b", to_node="c", length_m=far_m, width_m=4, osm_way=1),
            Segment(id="nil", from_node="c", to_node="d", length_m=0, width_m=0),
        ],
        positions={"a": (0, 0), "b": (30, 40), "c": (30 + far_m, 40), "d": (30 + far_m, 40)},
        datum=datum,
    )


def written(tmp_path, network, **options):
    write_world(network, tmp_path / "world.sdf", **options)
    return ElementTree.parse(tmp_path / "world.sdf").find("world")


def numbers(element, path):
    return [float(text) for text in element.findtext(path).split()]


def mesh(tmp_path, world, name):
    """The triangles of an STL file that the world names."""
    content = (tmp_path / world.findtext(f".//visual[@name='{name}']//uri")).read_bytes()
    return np.frombuffer(content, "3f4, (3,3)f4, u2", offset=84)["f1"].astype(float)


def top_m(triangles, x, y):
    """The highest of the triangles over a point, or None."""
    heights = []
    for corners in triangles[shapely.intersects_xy(shapely.polygons(triangles[..., :2]), x, y)]:
        plane = np.column_stack([corners[:, :2], np.ones(3)])
        if abs(np.linalg.det(plane)) > 1e-9:
            heights.append(np.linalg.solve(plane, corners[:, 2]) @ [x, y, 1])
    return max(heights, default=None)


def test_the_sidewalk_follows_a_bend_at_the_segments_width(tmp_path):
    sidewalks = mesh(tmp_path, written(tmp_path, bent()), "sidewalks")
    assert [top_m(sidewalks, *point) for point in [(15, 1.45), (31.45, 20), (30.9, -0.9)]] == [0, 0, 0]
    assert [top_m(sidewalks, *point) for point in [(15, 1.55), (31.55, 20), (28, 2)]] == [None] * 3


def test_a_ramp_of_8_percent_leads_from_each_kerb_down_to_the_road(tmp_path):
    world = written(tmp_path, crossing_street())
    crossing, roads = (mesh(tmp_path, world, name) for name in ("crossings", "roads"))
    heights = [top_m(crossing, 21.8, y) for y in (1.26, 2, 2.75, 6, 10, 10.74)]
    assert heights == pytest.approx([0, -0.06, -0.12, -0.12, -0.06, 0], abs=0.006)
    assert top_m(roads, 5, 1.3) == pytest.approx(-0.12, abs=0.02)
    assert top_m(roads, 5, 1.2) is None


def test_buildings_have_their_height_and_leave_a_passage_open(tmp_path):
    outline = mapped("building", (5, -9), (15, -9), (15, 9), (5, 9), (5, -9), height_m=21)
    bow_tie = mapped("building", (0, 20), (9, 29), (9, 20), (0, 29), (0, 20))
    world = written(tmp_path, street({"points": [(0, 0), (20, 0)]}, around=[outline, bow_tie]))
    buildings = mesh(tmp_path, world, "buildings")
    assert [top_m(buildings, *point) for point in [(10, 5), (1, 24.5)]] == pytest.approx([21, 12])
    assert top_m(buildings, 10, 1.2) is None


@pytest.mark.parametrize("kind", ["crossing", "sidewalk"])
def test_a_network_of_one_kind_of_segment_and_no_surroundings_is_a_world(tmp_path, kind):
    world = written(tmp_path, street({"points": [(0, 0), (9, 0)], "kind": kind}))
    z = numbers(world, "model[@name='robot']/pose")[2]
    assert z == pytest.approx(-0.12 if kind == "crossing" else 0, abs=0.021)


def test_there_is_ground_under_every_part_of_a_street_of_five_kilometres(tmp_path):
    ground = written(tmp_path, bent(far_m=5000)).find(".//collision[@name='ground']")
    middle_m, length_m = numbers(ground, "pose")[0], numbers(ground, "geometry/box/size")[0]
    assert middle_m - length_m / 2 < 0 < 5030 < middle_m + length_m / 2


def test_the_robot_has_the_profiles_size_and_limits_and_a_range_sensor_only_if_asked(tmp_path):
    profile = Robot(width_m=0.8, speed_mps=2, acceleration_mps2=0.5)
    robot = written(tmp_path, bent(), robot=profile, start="b").find("model[@name='robot']")
    assert numbers(robot, "link/collision//radius") == [0.4]
    assert numbers(robot, "plugin/max_linear_velocity") == [2]
    assert numbers(robot, "plugin/max_linear_acceleration") == [0.5]
    left, right = (numbers(robot, f"link[@name='{side}_wheel']/pose")[1] for side in ("left", "right"))
    assert numbers(robot, "plugin/wheel_separation") == pytest.approx([left - right])
    assert numbers(robot, "pose")[:2] == pytest.approx([30, 40])
    assert {sensor.get("type") for sensor in robot.iter("sensor")} == {"imu", "contact", "navsat"}
    assert written(tmp_path, bent(), lidar=True).find(".//sensor[@type='gpu_lidar']") is not None


def test_the_obstacles_are_those_that_the_live_crowd_walks_round_and_the_robot_starts_beside_them(tmp_path):
    network = bent(far_m=1000)
    boxes = live_obstacles(network, 3)
    x, y, _, side = boxes[np.argmin(np.abs(boxes[:, 1] - 40))]
    world = written(tmp_path, network, seed=3, start="{},{}".format(*network.frame.to_lat_lon((x, 40))))
    obstacles = mesh(tmp_path, world, "obstacles")
    assert len(boxes) > 3
    assert [top_m(obstacles, *box[:2]) for box in boxes] == pytest.approx([1] * len(boxes))
    assert len(obstacles) == 10 * len(boxes)
    start = numbers(world, "model[@name='robot']/pose")[:2]
    assert side / 2 + 0.27 < np.abs(np.subtract(start, (x, y))).max() < 2


def test_a_hostile_name_stays_text_and_the_map_keeps_its_credit(tmp_path):
    world = written(tmp_path, bent(name=HOSTILE))
    assert not world.findall(".//include")
    assert world.findtext(".//{urn:sidewalk_robust_planner}segment") == HOSTILE[:-2] + "  "
    assert "© OpenStreetMap contributors" in (tmp_path / "world.sdf").read_text(encoding="utf-8")


def test_an_edge_list_cannot_become_a_world(tmp_path):
    with pytest.raises(InputError, match="without geometry"):
        write_world(Network([Segment(id="s", from_node="a", to_node="b", length_m=1)]), tmp_path / "w.sdf")


def test_the_pool_names_exactly_the_pedestrians_of_the_world(tmp_path):
    world = written(tmp_path, bent(), pedestrians=5)
    pool = read_pool(tmp_path / "world.sdf")
    assert pool.world == "sidewalks"
    idle = {place.name: list(place[1:4]) for place in pool.place({}, (0, 0))}
    assert idle == {model.get("name"): numbers(model, "pose")[:3] for model in world.findall("model")[2:]}


@pytest.mark.parametrize(
    ("text", "problem"),
    [("{}", "not an SDF file"), ("<sdf/>", "no named <world>"), ('<sdf><world name="w"/></sdf>', "no model")],
)
def test_another_file_than_an_exported_world_is_refused(tmp_path, text, problem):
    (tmp_path / "other.sdf").write_text(text)
    with pytest.raises(InputError, match=problem):
        read_pool(tmp_path / "other.sdf")


def test_a_person_keeps_their_model_and_the_nearest_get_the_models():
    pool = ModelPool("w", 2)
    first = pool.place({7: (1, 0, 0), 8: (2, 0, 0), 9: (50, 0, 0), 10: (math.nan, 0, 0)}, (0, 0))
    assert [place.x for place in first] == [1, 2]
    second = pool.place({7: (1, 0, 0), 8: (40, 0, 0), 9: (50, 0, 0)}, (49, 0))
    assert [place.x for place in second] == [50, 40]
    third = pool.place({8: (41, 0, 0)}, (49, 0))
    assert third[0].z < -2
    assert third[1][1:4] == (41, 0, 0)


def test_the_pool_grows_only_for_people_within_reach_and_shrinks_at_a_restart():
    pool = ModelPool("w", 2)
    assert not pool.shortfall({1: (1, 0, 0), 2: (2, 0, 0), 3: (40, 0, 0)}, (0, 0))
    pool.size = pool.shortfall({1: (1, 0, 0), 2: (2, 0, 0), 3: (11, 0, 0)}, (0, 0)).stop
    assert pool.size >= 3
    pool.restart()
    assert pool.size == 2


def test_nobody_is_put_on_top_of_the_robot():
    pool = ModelPool("w", 2, robot_radius_m=0.3)
    pool.place({1: (0.6, 0, 0)}, (0, 0))
    stays, absent = pool.place({1: (0.3, 0, 0), 2: (0, 0.1, 0)}, (0, 0))
    assert (stays.x, absent.z) == (0.6, -10)
