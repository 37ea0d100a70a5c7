import math
import random
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest
from small_tables import NETWORK, python, saved, segment_time

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.observations.log.merge import merge_logs
from sidewalk_robust_planner.observations.log.trip_log import TripLog
from sidewalk_robust_planner.observations.log.writer import LogWriter


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "trips #1?.sqlite"
    with TripLog(path, write=True) as log:
        log.append([segment_time(20.0), segment_time(10.000001, robot="x'); DROP TABLE times; --")])
    return path


def stored(path):
    with TripLog(path) as log:
        return log.times().at_s.tolist()


def run_sql(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        return database.execute(statement).fetchall()


def test_a_log_loads_as_long_times_oldest_first(path):
    times = load_times(path, NETWORK)
    assert times.at_s.tolist() == [10.000001, 20]
    assert times.robot.tolist() == ["x'); DROP TABLE times; --", "r1"]
    assert run_sql(path, "PRAGMA journal_mode") == [("wal",)]


def sample(tmp_path, version):
    content = Path(__file__).with_name(f"trips_version_{version}.sqlite").read_bytes()
    return saved(tmp_path, content, f"version_{version}.sqlite")


@pytest.mark.parametrize(("version", "failed"), [(1, [False, False]), (2, [False, True])])
def test_a_log_of_each_version_is_read_and_merged_without_being_changed(tmp_path, version, failed):
    path = sample(tmp_path, version)
    before = path.read_bytes()
    merge_logs([path], tmp_path / "fleet")
    for times in (load_times(path, NETWORK), load_times(tmp_path / "fleet", NETWORK)):
        assert (times.seconds.tolist(), times.failed.tolist()) == ([25.25, 15.5], failed)
    assert path.read_bytes() == before


def test_a_logger_of_version_1_goes_on_writing_through_a_migration(tmp_path):
    path = sample(tmp_path, 1)
    with closing(sqlite3.connect(path, isolation_level=None)) as old:
        old.execute("SELECT * FROM times").fetchall()
        TripLog(path, write=True).close()
        columns = "entered_us, robot, trip, segment, from_node, seconds"
        old.execute(f"INSERT INTO times ({columns}) VALUES (5, 'r', 't', '17', '', 9.0)")
    assert run_sql(path, "SELECT outcome FROM times") == [("done",)] * 3


def test_a_log_of_version_1_is_migrated_when_it_is_appended_to(tmp_path):
    path = sample(tmp_path, 1)
    with TripLog(path, write=True) as log:
        log.append([segment_time(1_800_000_000.0, failed=True)])
    assert run_sql(path, "PRAGMA user_version") == [(2,)]
    assert run_sql(path, "PRAGMA table_info(times)") == run_sql(
        sample(tmp_path, 2), "PRAGMA table_info(times)"
    )
    assert {name: values.tolist() for name, values in vars(load_times(path, NETWORK)).items()} == {
        "segment": ["17", "ä2", "17"],
        "seconds": [25.25, 15.5, 25.5],
        "at_s": [1709280000, 1709280025.25, 1_800_000_000],
        "trip": ["morning", "morning", "t1"],
        "robot": ["r7", "r7", "r1"],
        "from_node": ["3", "2", "2"],
        "failed": [False, False, True],
    }


def test_a_time_is_unique_by_robot_trip_segment_and_entry(path):
    others = [
        segment_time(21.0),
        *(segment_time(20.0, **{name: "z"}) for name in ("robot", "trip", "segment")),
    ]
    with TripLog(path, write=True) as log:
        assert log.append([segment_time(20.0, seconds=1.0), *others, *others]) == others


@pytest.mark.parametrize("seconds", [math.nan, math.inf, -0.1])
def test_an_impossible_duration_is_refused(seconds):
    with pytest.raises(InputError, match="seconds must be from 0"):
        segment_time(1.0, seconds=seconds)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 3", "version 3.*upgrade"),
        ("PRAGMA application_id = 0", "not a trip log"),
        ("DROP TABLE times", "damaged"),
    ],
)
@pytest.mark.parametrize("write", [False, True])
def test_a_newer_or_foreign_database_is_refused_untouched(path, statement, message, write):
    run_sql(path, statement)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        TripLog(path, write=write)
    assert path.read_bytes() == before


def test_a_row_spoilt_by_another_program_is_named(path):
    run_sql(path, "UPDATE times SET seconds = 'slow' WHERE robot = 'r1'")
    with pytest.raises(InputError, match=r"'slow'.* is not a valid time"):
        load_times(path, NETWORK)


def test_a_damaged_log_is_not_written_to(path):
    damaged = path.read_bytes()[:4096] + b"\xff" * 4096
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="is damaged"):
        LogWriter(path, print)
    assert path.read_bytes() == damaged


def test_reading_a_missing_log_creates_nothing(tmp_path):
    with pytest.raises(InputError, match="No such file"):
        TripLog(tmp_path / "absent")
    assert not list(tmp_path.iterdir())


def test_a_table_is_not_taken_for_a_log(tmp_path):
    with pytest.raises(InputError, match="not a trip log"):
        TripLog(saved(tmp_path, "time,trip,segment,seconds\n" * 9), write=True)


def test_times_wait_while_the_log_is_locked_and_it_can_still_be_read(path):
    announced = []
    with closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        writer = LogWriter(path, announced.extend)
        writer.put([segment_time(30.0)])
        while not writer.problem:
            time.sleep(0.01)
        assert "locked by another program" in writer.problem
        assert (announced, len(stored(path))) == ([], 2)
    assert writer.drain(30)
    writer.close()
    assert (announced, writer.problem, stored(path)[-1]) == ([segment_time(30.0)], "", 30)


def test_a_log_moved_away_under_the_writer_is_started_afresh_and_keeps_its_times(path):
    writer = LogWriter(path, lambda _: None)
    writer.put([segment_time(30.0)])
    assert writer.drain(30)
    path.rename(path.with_name("old"))
    writer.put([segment_time(40.0)])
    writer.close()
    assert (stored(path.with_name("old")), stored(path)) == ([10.000001, 20, 30], [40])


WRITER = """
import itertools, resource, signal, time
from small_tables import segment_time
from sidewalk_robust_planner.observations.log.writer import LogWriter

writer = LogWriter(sys.argv[1], lambda times: print(*(each.at_s for each in times), sep="\\n", flush=True))
"""
ENDLESS = """
for at_s in itertools.count(float(sys.argv[2])):
    writer.put([segment_time(at_s)])
    time.sleep(0.0002)
"""
FILLING = """
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
_, highest = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, highest))
for at_s in itertools.count(100.0):
    writer.put([segment_time(at_s, trip="t" * 900)])
    while writer.waiting and not writer.problem:
        time.sleep(0.001)
    if writer.problem:
        break
print(writer.problem, flush=True)
input()
resource.setrlimit(resource.RLIMIT_FSIZE, (highest, highest))
writer.drain(30)
"""


def test_a_kill_at_any_moment_loses_no_time_that_was_announced(path):
    rng, announced = random.Random(0), []
    for attempt in range(1, 5):
        with python(WRITER + ENDLESS, path, attempt * 1e6) as process:
            lines = [process.stdout.readline()]
            time.sleep(rng.uniform(0, 0.1))
            process.kill()
            announced += [float(line) for line in lines + process.stdout.readlines() if line.endswith("\n")]
        assert set(announced) <= set(stored(path))
    assert len(announced) >= 4
    assert run_sql(path, "PRAGMA integrity_check") == [("ok",)]


def test_a_disk_that_takes_no_more_harms_nothing_and_logging_resumes(path):
    with python(WRITER + FILLING, path, stdin=-1) as process:
        announced = []
        while (line := process.stdout.readline())[:1].isdigit():
            announced.append(float(line))
        assert "full" in line
        assert stored(path) == [10.000001, 20, *announced]
        assert float(process.communicate("\n")[0]) == announced[-1] + 1
    assert stored(path)[-2:] == [announced[-1], announced[-1] + 1]


def test_a_full_disk_is_named_and_the_batch_is_stored_whole_or_not_at_all(path):
    with TripLog(path, write=True) as log:
        log._db.execute("PRAGMA max_page_count = 3")
        with pytest.raises(InputError, match="the disk is full"):
            log.append(segment_time(float(at_s)) for at_s in range(100, 1000))
        assert len(log) == 2
