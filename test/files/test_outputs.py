import sqlite3
from contextlib import closing
from datetime import UTC
from pathlib import Path

import numpy as np
import pytest
from small_problems import network_of

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.crowd.campaign.schedule import schedule
from sidewalk_robust_planner.crowd.profile import DEFAULT_CROWD
from sidewalk_robust_planner.files import kinds
from sidewalk_robust_planner.files.outputs import check_outputs
from sidewalk_robust_planner.network.formats.nav2_file import write_nav2
from sidewalk_robust_planner.observations.load import save_times
from sidewalk_robust_planner.observations.times import LongTimes, WideTimes

NETWORK = network_of([(0, 1, 100)], positions={"0": (0, 0), "1": (100, 0)}, datum=srp.LatLon(60, 25))
HOURS_S = schedule("street", 20, 0, DEFAULT_CROWD).at_s(UTC)
WIDE = WideTimes(("e0",), np.arange(90.0, 110)[:, None], HOURS_S, simulated=True, simulated_speed_mps=5 / 3.6)


def database(path):
    with closing(sqlite3.connect(path)) as opened:
        opened.execute("CREATE TABLE times (seconds)")


WRITERS = {
    kinds.TRIP_LOG: database,
    kinds.MODEL: lambda path: srp.fit(NETWORK, WIDE, default="mean_time").save(path),
    kinds.NETWORK: lambda path: srp.save_network(NETWORK, path),
    kinds.NAV2_GRAPH: lambda path: write_nav2(NETWORK, path, np.ones(1)),
    kinds.SIMULATED_TIMES: lambda path: save_times(WIDE, path),
    kinds.LONG_TIMES: lambda path: save_times(
        LongTimes(segment=["e0"], seconds=[9], at_s=[1e9], trip=["t"]), path
    ),
}


@pytest.mark.parametrize("name", ["out", "out.gz"])
@pytest.mark.parametrize("held", WRITERS, ids=lambda kind: kind.noun)
def test_a_file_is_replaced_only_by_its_own_kind_whatever_its_name(tmp_path, held, name):
    WRITERS[held](path := tmp_path / name)
    check_outputs((path, held))
    for kind in WRITERS.keys() - {held}:
        with pytest.raises(srp.InputError, match=f"is {held.noun}, and would be replaced by {kind.noun}"):
            check_outputs((path, kind))


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("edges.csv", "segment,from,to,length_m\na,1,2,3\n", kinds.SIMULATED_TIMES),
        ("measured.csv", "time,e0\n2025-03-01T10:00:00+00:00,92\n", kinds.SIMULATED_TIMES),
        ("drive.csv", "time,lat,lon\n1,2,3\n", kinds.SIMULATED_TIMES),
        ("city.geojson", '{"type": "FeatureCollection", "features": []}', kinds.NETWORK),
        ("drive.gpx", '<?xml version="1.0"?><gpx creator="phone"></gpx>', kinds.ROUTE),
        ("robot.yaml", "speed_mps: 2\n", kinds.MODEL),
    ],
)
def test_the_users_own_files_are_kept(tmp_path, name, text, kind):
    (tmp_path / name).write_text(text)
    with pytest.raises(srp.InputError, match="would be replaced"):
        check_outputs((tmp_path / name, kind))


def test_an_empty_or_damaged_file_and_a_new_folder_are_fine(tmp_path):
    (tmp_path / "empty").touch()
    (tmp_path / "cut.model").write_bytes(b"\0" * 100)
    check_outputs(*((tmp_path / name, kinds.MODEL) for name in ("empty", "cut.model", "new/er/m")))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cut.model", "empty"]


def test_an_input_under_another_name_and_one_name_for_two_outputs_are_refused(tmp_path):
    srp.save_network(NETWORK, tmp_path / "n.geojson")
    (tmp_path / "link").symlink_to("n.geojson")
    with pytest.raises(srp.InputError, match="also an input"):
        check_outputs((tmp_path / "link", kinds.NETWORK), inputs=[None, tmp_path / "n.geojson"])
    with pytest.raises(srp.InputError, match="two outputs"):
        check_outputs((tmp_path / "x.png", kinds.ROUTE), (tmp_path / "x.png", kinds.PICTURE))


def test_a_folder_that_cannot_be_made_or_written_is_found(tmp_path):
    (tmp_path / "file").touch()
    # Even root cannot write in /proc.
    for path in (tmp_path / "file" / "new" / "m", Path("/proc/new/m"), tmp_path / ("m" * 300), tmp_path):
        with pytest.raises(srp.InputError, match="cannot be written"):
            check_outputs((path, kinds.MODEL))


@pytest.mark.parametrize("name", ["trips", "trips-wal"])
def test_no_writer_of_the_library_replaces_a_trip_log_or_its_journal(tmp_path, name):
    database(tmp_path / "trips")
    before = (tmp_path / "trips").read_bytes()
    for kind in WRITERS.keys() - {kinds.TRIP_LOG}:
        with pytest.raises(srp.InputError, match="trip log"):
            WRITERS[kind](tmp_path / name)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_citys_simulated_table_is_known_behind_its_long_header(tmp_path):
    ids = tuple(f"segment {number}" for number in range(2000))
    save_times(WideTimes(ids, np.ones((20, 2000)), HOURS_S), tmp_path / "city")
    assert kinds.other_content(tmp_path / "city", kinds.MODEL) == kinds.SIMULATED_TIMES.noun
