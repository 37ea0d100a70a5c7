import math
import shutil
from datetime import UTC, datetime

import gpxpy.gpx
import numpy as np
import pytest
from drives import START_S, degrees_of, street, write_bag
from small_tables import mutations, saved

from sidewalk_robust_planner import InputError, InputWarning
from sidewalk_robust_planner.observations.tracks.load import load_tracks

STREET = street()
ROWS = np.array([(START_S, -5, 2, 0.5), (START_S + 1.5, 30, -12, 4)])
LOST = (START_S + 3, math.nan, math.nan, 0)


def poses(path, **options):
    (track,) = load_tracks(path, STREET, **options)
    return track.poses


def same(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.01, rtol=0)


def gpx(version="1.1"):
    segment, track, document = gpxpy.gpx.GPXTrackSegment(), gpxpy.gpx.GPXTrack(), gpxpy.gpx.GPX()
    for (at_s, x, y, _), hdop in zip([*ROWS, (LOST[0], 0, 0, 0)], (1, 5, None), strict=True):
        point = gpxpy.gpx.GPXTrackPoint(*degrees_of(x, y), time=datetime.fromtimestamp(at_s, UTC))
        point.horizontal_dilution, point.type_of_gpx_fix = hdop, "3d" if hdop else "none"
        segment.points.append(point)
    track.segments.append(segment)
    document.tracks.append(track)
    return document.to_xml(version)


@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_gpx_that_another_library_wrote_is_read(tmp_path, version):
    same(poses(saved(tmp_path, gpx(version))), [(START_S, -5, 2, 0), (START_S + 1.5, 30, -12, 10), LOST])


def test_gpx_that_was_cut_short_gives_the_points_it_has(tmp_path):
    with pytest.warns(InputWarning, match="only its first 2 points"):
        assert len(poses(saved(tmp_path, gpx().rpartition("<fix>")[0]))) == 2


@pytest.mark.parametrize(
    "text",
    [
        "time,x,y,accuracy_m\n1700000000,-5,2,0.5\n1700000001.5,30,-12,4\n1700000003,,,0\n",
        "Time;X (m);Y (m);Accuracy\n1700000003000;nan;;0\n1700000001500;30,0;−12;4\n1700000000000;-5;2;0,5\n",
        "stamp,lat,lon,sigma_m,status\n2023-11-14T22:13:20Z,60.17001795,24.93990993,0.5,0\n"
        "2023-11-14T22:13:21.5Z,60.16989229 N,24.94054041°E,4,2\n2023-11-14T22:13:23Z,60.2,24.9,0,-1\n",
    ],
    ids=["metres", "a spreadsheet's, newest first", "degrees"],
)
def test_a_table_of_poses_is_read(tmp_path, text):
    same(poses(saved(tmp_path, text)), [*ROWS, LOST])


def test_a_table_of_several_robots_is_a_track_for_each(tmp_path):
    text = "time,robot,x,y\n1700000000,a,1,2\n1700000000,b,3,4\n1700000001,a,5,6\n"
    tracks = load_tracks(saved(tmp_path, text), STREET)
    assert [(track.robot, track.poses[:, 1].tolist()) for track in tracks] == [("a", [1, 5]), ("b", [3])]


@pytest.mark.parametrize(("storage", "suffix"), [("MCAP", "mcap"), ("SQLITE3", "db3")])
@pytest.mark.parametrize("frame", [None, "map"], ids=["NavSatFix", "Odometry"])
def test_a_bag_is_read_from_its_folder_or_its_file_and_without_its_metadata(tmp_path, storage, suffix, frame):
    bag = write_bag(tmp_path / "bag", storage, {"/where": (frame, ROWS), "/odom": ("odom", ROWS[:1])})
    same(poses(bag), ROWS)
    same(poses(bag / f"bag.{suffix}"), ROWS)
    (bag / "metadata.yaml").unlink()
    same(poses(bag), ROWS)


def test_odometry_in_its_own_frame_is_placed_by_the_bags_latest_transform(tmp_path):
    transforms = [(START_S - 1, 100, 0, 0), (START_S + 1, 0, 50, math.pi / 2)]
    bag = write_bag(tmp_path / "bag", "MCAP", {"/odom": ("odom", ROWS), "/tf": ("odom", transforms)})
    same(poses(bag), [(START_S, 95, 2, 0), (START_S + 1.5, 12, 80, 0)])


def test_a_bags_topic_and_frame_can_be_chosen(tmp_path):
    topics = {"/fix": (None, [(LOST[0], 0, 0, -1)]), "/a": ("map", ROWS), "/b": ("map", ROWS[:1])}
    bag = write_bag(tmp_path / "bag", "MCAP", topics | {"/odom": ("odom", ROWS[1:])})
    with pytest.warns(InputWarning, match='took "/a", not "/b"'):
        same(poses(bag), ROWS)
    same(poses(bag, topic="fix"), [LOST])
    same(poses(bag, map_frame="odom"), ROWS[1:])
    with pytest.raises(InputError, match='"/odom" is in the frame "odom", not "map"'):
        poses(bag, topic="/odom")
    with pytest.raises(InputError, match='no NavSatFix or Odometry on "gps": it has "/fix", "/a"'):
        poses(bag, topic="gps")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n1700000000,3\n", "needs the columns time, latitude and longitude"),
        ("time,lat,lon\n1700000000,60.1,east\n", 'row 2, column lon: "east" is not a decimal number'),
        ('<gpx><rte><rtept lat="60" lon="24"/></rte></gpx>', "no track points with times"),
        ('<gpx><trkpt lat="60" lon="24"><time>noon</time></trkpt></gpx>', 'point 1: "noon" is not a time'),
    ],
)
def test_a_file_that_is_no_track_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        poses(saved(tmp_path, text))


@pytest.mark.filterwarnings("ignore::sidewalk_robust_planner.InputWarning")
@pytest.mark.parametrize("name", ["drive.gpx", "bag.mcap"])
def test_a_damaged_recording_is_read_or_refused(tmp_path, name):
    shutil.copy(write_bag(tmp_path / "bag", "MCAP", {"/fix": (None, ROWS)}) / "bag.mcap", tmp_path)
    saved(tmp_path, gpx(), "drive.gpx")
    refused = 0
    for content in mutations((tmp_path / name).read_bytes(), 30):
        try:
            assert poses(saved(tmp_path, content, name)).shape[1] == 4
        except InputError:
            refused += 1
    assert refused
