"""Whatever happens to a file, a reader gives a network or one line of InputError."""

import gzip
import io
import json
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import networkx
import numpy as np
import osmium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from maps import CROSSING, DATUM, SIDEWALK, SQUARE, collection, feature, line, osm_text, point, polygon

from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.connectivity import gaps
from sidewalk_robust_planner.network.formats.geojson import save_network
from sidewalk_robust_planner.network.formats.load import load_network
from sidewalk_robust_planner.network.formats.networkx_graph import to_networkx
from sidewalk_robust_planner.network.importing.maps import read_map
from sidewalk_robust_planner.network.importing.report import describe
from sidewalk_robust_planner.network.snapping import Snapper

VERSION_1 = Path(__file__).parent / "formats" / "network_version_1.geojson"
OSM = osm_text(
    {
        1: (0, 0),
        2: (40, 0, {"kerb": "raised"}),
        3: (40, 30, {"shop": "yes"}),
        4: (0, 30),
        5: (-9, 0),
        6: (50, 30),
    },
    {
        1: ([1, 2, 3, 4, 1], {}),
        2: ([5, 1], {**SIDEWALK, "width": "2 m", "incline": "3%"}),
        3: ([3, 6, 2], {**CROSSING, "crossing": "traffic_signals"}),
        4: ([2, 4, 5, 2], {"building": "yes"}),
    },
    {1: ({1: "outer"}, {"type": "multipolygon", **SQUARE})},
)
TEXTS = {
    "ours.geojson": VERSION_1.read_text(),
    "drawn.geojson": collection(
        [
            line((0, 0), (9, 0), (9, 9), width="2"),
            line((4, 0), (4, -9), ends="AB", id=1),
            point(4, -9, id="B"),
        ],
        crs={"type": "name", "properties": {"name": "EPSG:4326"}},
        **DATUM,
    ),
    "nav2.geojson": collection(
        [
            *(feature("Point", [n, 0.5], {"id": n, "frame": "map"}) for n in (0, 1)),
            feature(
                "LineString", [[0, 0], [1, 0]], {"id": 2, "startid": 0, "endid": 1, "metadata": {"kind": "a"}}
            ),
        ]
    ),
    "osw.geojson": collection(
        [
            line((-9, 0), (0, 0), _id="e", _u_id="a", _v_id="b", highway="footway", incline=0.01),
            line((9, 9), (9, 19), (9, 29), _u_id="c", _v_id="d", highway="footway", width=2),
            point(9, 19, _id="k", barrier="kerb"),
            polygon([(0, 0), (9, 0), (9, 9), (0, 9)], _id="z", highway="pedestrian"),
            polygon([(1, 5), (2, 5), (2, 6)], building="yes"),
        ]
    ),
    "keep_out.geojson": collection([polygon([(20, -5), (25, -5), (25, 5)])]),
}
ODD_VALUES = [
    None,
    True,
    -1,
    0,
    1e308,
    10**400,
    float("nan"),
    "",
    "x",
    "\ud800",
    [],
    [[]],
    [0, 0],
    {},
    {"type": "Feature"},
]
QUICK = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(content := io.BytesIO(), "w", method) as archive:
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
    return content.getvalue()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged")


@pytest.fixture(scope="module")
def samples(folder):
    (folder / "whole.osm").write_text(OSM)
    with osmium.SimpleWriter(osmium.io.File(str(folder / "whole.pbf"), "pbf,pbf_compression=none")) as writer:
        for found in osmium.FileProcessor(str(folder / "whole.osm")):
            writer.add(found)
    graph = to_networkx(load_network(VERSION_1))
    for data in graph.edges.values():
        data["geometry"] = data["geometry"].wkt
    return {name: text.encode() for name, text in TEXTS.items()} | {
        "map.osm": OSM.encode(),
        "map.osm.gz": gzip.compress(OSM.encode(), mtime=0),
        "map.osm.pbf": (folder / "whole.pbf").read_bytes(),
        "osw.zip": zipped({"edges.geojson": TEXTS["osw.geojson"]}),
        "map.graphml": "\n".join(networkx.generate_graphml(graph)).encode(),
    }


def outcomes(path):
    """What each reader makes of the file. A network must be fit to use, and to save and load again."""

    def imported():
        result = read_map(VERSION_1, keep_out=[path]) if "keep_out" in path.name else read_map(path)
        describe(result, gaps(result.network))
        save_network(result.network, path.with_name("saved.geojson"))
        return result.network

    found = []
    for read in (imported, lambda: load_network(path)):
        try:
            with warnings.catch_warnings(action="ignore"):
                network = read()
        except InputError as error:
            found.append(str(error))
            continue
        assert np.isfinite(network.length_m).all()
        assert network.xy is None or Snapper(network).nearest(network.xy[0], 1)
        found.append(network)
    if not isinstance(found[0], str):
        with warnings.catch_warnings(action="ignore"):
            assert len(load_network(path.with_name("saved.geojson")).segments) == len(found[0].segments)
    return found


NAMES = [*TEXTS, "map.osm", "map.osm.gz", "map.osm.pbf", "osw.zip", "map.graphml"]


@pytest.mark.parametrize("name", NAMES)
def test_a_whole_file_is_read_and_half_of_it_is_refused_by_name(folder, samples, name):
    (folder / name).write_bytes(samples[name])
    assert not all(isinstance(outcome, str) for outcome in outcomes(folder / name))
    (folder / name).write_bytes(samples[name][: len(samples[name]) // 2])
    assert all(
        isinstance(said, str) and name in said and "\n" not in said for said in outcomes(folder / name)
    )


@pytest.mark.parametrize("name", NAMES)
@QUICK
@given(random=st.randoms(use_true_random=True))
def test_changed_bytes_raise_nothing_but_input_error(folder, samples, name, random):
    data = bytearray(samples[name])
    for _ in range(random.choice([1, 1, 3])):
        start = random.randrange(len(data))
        data[start : start + random.choice([1, 1, 1, 0, 8])] = random.choice(
            [b"", b"-", b"9", b"e9", random.randbytes(1)]
        )
    (folder / name).write_bytes(data)
    assert len(outcomes(folder / name)) == 2


def slots(value):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


@pytest.mark.parametrize("name", TEXTS)
@QUICK
@given(random=st.randoms(use_true_random=True))
def test_a_value_of_the_wrong_type_raises_nothing_but_input_error(folder, name, random):
    document = json.loads(TEXTS[name])
    holder, key = random.choice(list(slots(document)))
    if random.random() < 0.2:
        del holder[key]
    else:
        holder[key] = random.choice(ODD_VALUES)
    (folder / name).write_text(json.dumps(document))
    assert len(outcomes(folder / name)) == 2


def test_a_name_in_a_zip_leads_nowhere(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "map.zip").write_bytes(zipped({"../escaped.geojson": TEXTS["drawn.geojson"]}))
    assert read_map(tmp_path / "in" / "map.zip").network.segments
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["in", "map.zip"]


UNDER_A_CAP = """
import resource, sys
import sidewalk_robust_planner.network.importing.layers.graphml
import sidewalk_robust_planner.network.importing.maps
from sidewalk_robust_planner.cli.main import main
cap = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize() + 400 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
print([main(["import", path, "-o", path + ".out"]) for path in sys.argv[1:]])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
def test_files_past_a_limit_are_refused_within_400_mb(tmp_path):
    blanks = gzip.compress(b" " * 2**23)
    declared = bytearray(zipped({"edges.geojson": "{}"}))
    size_at = declared.index(b"PK\1\2") + 24
    declared[size_at : size_at + 4] = (2**31).to_bytes(4, "little")
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    cases = {
        "bomb.osm.gz": (gzip.compress(b"<osm>") + blanks * 129, "1,073,741,824 bytes when unpacked"),
        "bomb.geojson.gz": (gzip.compress(b"{") + blanks * 33, "268,435,456 bytes when unpacked"),
        "bomb.zip": (declared, "bytes when unpacked"),
        "bzip.zip": (zipped({"edges.geojson": "{}"}, zipfile.ZIP_BZIP2), "not packed with deflate"),
        "many.zip": (zipped({f"{n}.geojson": "{}" for n in range(101)}), "100 GeoJSON files"),
        "lines.geojson": (
            b'{"features":[' + b'{"geometry":{"type":"LineString"}},' * 1_000_001,
            "1,000,000 segments",
        ),
        "lists.geojson": (b'{"features":[' + b"[]," * 16_000_000, "16,000,000 positions"),
        "edges.graphml": (b"<graphml>" + b"<edge />" * 2_000_001, "2,000,000 edges"),
        "deep.geojson": (b'{"features":' + b"[" * 100_000, "64 levels of nesting"),
        "entities.osm": (
            f'<!DOCTYPE osm [<!ENTITY e0 "ha">{laughs}]><osm version="0.6" a="&e9;"/>'.encode(),
            "entities",
        ),
        "entities.graphml": (
            f'<!DOCTYPE g [<!ENTITY e0 "ha">{laughs}]><graphml>&e9;</graphml>'.encode(),
            "entities",
        ),
    }
    for name, (data, _) in cases.items():
        (tmp_path / name).write_bytes(data)
    command = [sys.executable, "-c", UNDER_A_CAP, *(str(tmp_path / name) for name in cases)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True)
    assert json.loads(done.stdout) == [2] * len(cases)
    errors = [said for said in done.stderr.splitlines() if not said.startswith("Importing")]
    for said, (name, (_, expected)) in zip(errors, cases.items(), strict=True):
        assert expected in said.partition(name)[2]
