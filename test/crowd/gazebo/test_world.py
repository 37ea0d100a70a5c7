import math
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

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


@pytest.fixture(scope="module")
def check_world(tmp_path_factory):
    if not (shutil.which("pkg-config") and shutil.which("c++")):
        pytest.skip("validating SDF needs pkg-config and a C++ compiler")
    for library in ("sdformat", *(f"sdformat{major}" for major in range(15, 11, -1))):
        flags = subprocess.run(["pkg-config", "--cflags", "--libs", library], capture_output=True, text=True)
        if flags.returncode == 0:
            program = tmp_path_factory.mktemp("sdformat") / "check_world"
            source = Path(__file__).with_name("check_world.cc")
            subprocess.run(["c++", "-std=c++17", source, "-o", program, *flags.stdout.split()], check=True)
            # libsdformat writes a log under HOME.
            return lambda path: subprocess.run(
                ["env", f"HOME={program.parent}", program, path], capture_output=True, text=True
            )
    pytest.skip("libsdformat-dev is not installed")


def test_libsdformat_accepts_the_worlds_and_refuses_a_broken_one(check_world, tmp_path):
    path = tmp_path / "world.sdf"
    write_world(bent(datum=None), path, pedestrians=0)
    assert check_world(path).stdout.splitlines() == ["models 4", "slabs 3"]

    write_world(bent(name=HOSTILE), path, pedestrians=7)
    found = check_world(path)
    assert (found.returncode, found.stderr) == (0, "")
    assert found.stdout.splitlines() == ["models 11", "slabs 3", "latitude 59.3361", "longitude 18.0682"]

    path.write_text(path.read_text().replace("<child>left_wheel", "<child>no_wheel"))
    assert check_world(path).returncode == 1


def test_the_pavement_follows_a_bend_at_the_segments_width(tmp_path):
    east, north, _ = written(tmp_path, bent()).findall("model[@name='pavement']/link/visual")
    assert numbers(east, "pose") == pytest.approx([15, 0, -0.01, 0, 0, 0])
    assert numbers(north, "pose") == pytest.approx([30, 20, -0.01, 0, 0, math.pi / 2], abs=1e-4)
    assert numbers(north, "geometry/box/size")[:2] == [40 + 1.5, 3]


def test_there_is_ground_under_every_part_of_a_street_of_five_kilometres(tmp_path):
    tiles = written(tmp_path, bent(far_m=5000)).findall("model[@name='ground']/link/collision")
    centres = np.array([numbers(tile, "pose")[:2] for tile in tiles])
    half_m = numbers(tiles[0], "geometry/box/size")[0] / 2
    assert all((np.abs(centres - (x, 40)).max(axis=1) <= half_m).any() for x in range(0, 5031, 10))


def test_the_robot_has_the_profiles_width_and_speed_and_starts_on_the_pavement(tmp_path):
    robot = written(tmp_path, bent(), robot=Robot(width_m=0.8, speed_mps=2)).find("model[@name='robot']")
    assert numbers(robot, "link/collision/geometry/box/size")[1] == 0.8
    assert numbers(robot, "plugin/max_linear_velocity") == [2]
    left, right = (numbers(robot, f"link[@name='{side}_wheel']/pose")[1] for side in ("left", "right"))
    assert numbers(robot, "plugin/wheel_separation") == [left - right]
    assert numbers(robot, "pose")[:2] in ([15, 0], [30, 20])


def test_the_obstacles_are_those_that_the_live_crowd_walks_round(tmp_path):
    network = bent(far_m=1000)
    boxes = written(tmp_path, network, seed=3).findall("model[@name='obstacles']/link/collision")
    found = [
        [*np.take(numbers(box, "pose"), [0, 1, 5]), numbers(box, "geometry/box/size")[0]] for box in boxes
    ]
    assert len(found) > 3
    np.testing.assert_allclose(found, live_obstacles(network, 3), atol=1e-4)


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
    assert idle == {model.get("name"): numbers(model, "pose")[:3] for model in world.findall("model")[4:]}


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
