"""Whatever is done to a file, its reader either reads it or raises InputError."""

import gzip
import io
import os
import sys
import zipfile

import pytest
from small_tables import EDGES, LONG, NETWORK, WIDE, mutations, python, saved, segment_time, workbook

from sidewalk_robust_planner.crowd.counts import with_counts
from sidewalk_robust_planner.crowd.profile import load_crowd
from sidewalk_robust_planner.crowd.weekly_profile import BUNDLED, load_week
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.evaluation.crossvalidation.pairs import read_pairs
from sidewalk_robust_planner.files import limits
from sidewalk_robust_planner.files.json_file import parse_json
from sidewalk_robust_planner.files.settings import read_settings
from sidewalk_robust_planner.network.formats.edge_list import read_edge_list
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.load import load_times
from sidewalk_robust_planner.observations.log.trip_log import TripLog

pytestmark = pytest.mark.filterwarnings("ignore::sidewalk_robust_planner.errors.InputWarning")

BOOK = workbook(Data=[["time", "17"], ["2024-03-01", 25.5], ["2024-03-02", 26]])
SHEET = "xl/worksheets/sheet1.xml"
SPELLED = (
    "time;17;007\n3/14/24 3:30 PM UTC+2;0:00:25,5;1.200,5 s\n1 Mar 2024 10:00 EET;26;n/a\n1709280000;2E+1;9\n"
)


def times(path):
    return load_times(path, NETWORK)


def with_sheet(content):
    with (
        zipfile.ZipFile(io.BytesIO(BOOK)) as old,
        zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as entry:
                entry.writelines(content if name == SHEET else [old.read(name)])
    return data.getvalue()


def refusals(folder, read, contents):
    count = 0
    for content in contents:
        try:
            read(saved(folder, content))
        except InputError as error:
            count += 1
            message = str(error)
            assert "\n" not in message
            assert len(message) < 700
    return count


CASES = {
    "wide": (times, WIDE.encode(), 200),
    "spelled": (times, SPELLED.encode(), 300),
    "long": (times, LONG.encode(), 200),
    "utf-16": (times, WIDE.encode("utf-16"), 100),
    "gzip": (times, gzip.compress(WIDE.encode(), mtime=0), 100),
    "workbook": (times, BOOK, 40),
    "edges": (read_edge_list, EDGES.encode(), 200),
    "yaml": (
        lambda path: read_settings(path, Robot),
        b'speed_mps: &a 1.5\nwidth_m: *a\nbehaviour: "norm\\x61l"\n',
        200,
    ),
    "counts": (
        lambda path: with_counts(NETWORK, path),
        b"segment,pedestrians_per_day\n17,1200\n007,5.5\n",
        100,
    ),
    "pairs": (lambda path: read_pairs(path, NETWORK), b"from,to\n0,3\n2,1\n", 100),
    "week": (load_week, BUNDLED.read_bytes(), 40),
    "crowd": (load_crowd, b"forces: paper\nvolume: 1.5\nfrom_hour: 8\n", 100),
    "json": (
        lambda path: parse_json(path.read_bytes(), path),
        b'{"a": [1.5, {"b": "\\u00e4\\ud83d\\ude00"}], "c": null}',
        300,
    ),
}


@pytest.mark.parametrize("kind", CASES)
def test_a_mutated_file_raises_nothing_but_input_error(tmp_path, kind):
    read, content, count = CASES[kind]
    read(saved(tmp_path, content))
    assert refusals(tmp_path, read, mutations(content, count)) > count / 10


def test_a_workbook_with_a_mutated_sheet_raises_nothing_but_input_error(tmp_path):
    sheet = zipfile.ZipFile(io.BytesIO(BOOK)).read(SHEET)
    assert refusals(tmp_path, times, (with_sheet([xml]) for xml in mutations(sheet, 40))) > 4


def test_a_mutated_log_raises_nothing_but_input_error(tmp_path):
    with TripLog(tmp_path / "log", write=True) as log:
        log.append(segment_time(float(at_s)) for at_s in range(130))
    data = (tmp_path / "log").read_bytes()
    overwritten = (copy.ljust(len(data), b"\0")[: len(data)] for copy in mutations(data, 150))
    headers = (copy[:100].ljust(100) + data[100:] for copy in mutations(data[:100], 100))
    assert refusals(tmp_path, times, [*overwritten, *headers, data[:50], data[:5000]]) > 25


CAPPED = """
import resource, openpyxl
from small_tables import NETWORK
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.formats.features import read_features
from sidewalk_robust_planner.files.settings import read_settings
from sidewalk_robust_planner.network.formats.edge_list import read_edge_list
from sidewalk_robust_planner.network.robot import Robot
from sidewalk_robust_planner.observations.load import load_times

readers = {"yaml": lambda path: read_settings(path, Robot), "json": read_features, "edges": read_edge_list}
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 200 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for path in sys.argv[1:]:
    try:
        readers.get(path.rpartition(".")[2], lambda path: load_times(path, NETWORK))(path)
    except InputError as error:
        print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_a_file_past_a_limit_is_refused_within_200_mb(tmp_path):
    block, long_lines = gzip.compress(b"1,2\n" * 2**20), gzip.compress((b" " * (2**20 - 1) + b"\n") * 4)
    files = {
        "large.csv": (b"", "1,073,741,824 bytes"),
        "packed.csv": (long_lines * 257, "1,073,741,824 bytes when unpacked"),
        "rows.csv": (block * 200, "10,000,000 rows"),
        "columns.csv": (b"17" + b",1" * 2_000_000, "1,000,100 columns"),
        "cells.csv": (gzip.compress(b"," * 2**20 + b"\n") * 900, "200,000,000 cells"),
        "line.csv": (gzip.compress(b"1" * 2**20) * 900, "67,108,864 bytes in a line"),
        "packed.xlsx": (with_sheet([b" " * 2**20] * 257), "268,435,456 bytes when unpacked"),
        "segments.edges": (b"segment,from,to,length_m\n" + b"a,b,c,1\n" * 1_000_060, "1,000,000 segments"),
        "large.yaml": (b"#" * 300_000, "262,144 bytes"),
        "deep.yaml": (b"[" * 100_000, "64 levels of nesting"),
        "packed.json": (long_lines * 65, "268,435,456 bytes when unpacked"),
        "deep.json": (b"[" * 5_000_000, "64 levels of nesting"),
    }
    paths = [saved(tmp_path, content, name) for name, (content, _) in files.items()]
    os.truncate(paths[0], limits.MAX_UNPACKED_BYTES + 1)
    assert python(CAPPED, *paths).communicate()[0].splitlines() == [
        f"{path}: has more than the limit of {limit}: use a smaller part of it"
        for path, (_, limit) in zip(paths, files.values(), strict=True)
    ]


def test_yaml_aliases_that_multiply_are_refused(tmp_path):
    text = "surfaces: [&b [&c [" + "x," * 999 + "]" + ",*c" * 999 + "]" + ",*b" * 999 + "]"
    with pytest.raises(InputError, match="single value"):
        read_settings(saved(tmp_path, text), Robot)


def test_a_log_past_its_limit_is_refused(tmp_path, monkeypatch):
    with TripLog(tmp_path / "log", write=True) as log:
        log.append(segment_time(float(at_s)) for at_s in range(4))
    monkeypatch.setattr("sidewalk_robust_planner.observations.log.trip_log.MAX_ROWS", 3)
    with pytest.raises(InputError, match="limit of 3 times"):
        times(tmp_path / "log")
