import json
import os
import pickle
import warnings

import numpy as np
import pytest
from streets import mapped, street

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.formats import cache, load


def town():
    bend = {"points": [(100, 0), (130, 40), (100, 90)], "oneway": True, "name": "Bend", "source": "tagged"}
    return street(
        {"points": [(0, 0), (100, 0)], "width_m": 1.5}, bend, around=[mapped("road", (0, 9), (90, 9))]
    )


@pytest.fixture
def parsed(tmp_path, monkeypatch):
    """The files that had to be parsed. Every file is cached, however small."""
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(cache, "LEAST_BYTES", 0)
    paths, read = [], load._read
    monkeypatch.setattr(load, "_read", lambda path, *more: paths.append(path) or read(path, *more))
    return paths


@pytest.fixture
def path(tmp_path):
    srp.save_network(town(), tmp_path / "town.geojson")
    return tmp_path / "town.geojson"


def test_a_network_from_the_cache_is_the_one_in_the_file(parsed, path, tmp_path):
    first, second = srp.load_network(path), srp.load_network(path)
    assert len(parsed) == 1
    assert (second.segments, second.node_index, second.zone) == (first.segments, first.node_index, first.zone)
    srp.save_network(first, tmp_path / "first.geojson")
    srp.save_network(second, tmp_path / "second.geojson")
    assert (tmp_path / "second.geojson").read_bytes() == (tmp_path / "first.geojson").read_bytes()


def test_a_pickled_network_keeps_every_member():
    network = town()
    copy = pickle.loads(pickle.dumps(network))
    assert vars(copy).keys() == vars(network).keys()
    assert np.array_equal(copy.line(1), network.line(1))


def test_an_edit_counts_though_it_keeps_the_size_and_the_date(parsed, path):
    assert srp.load_network(path).segments[0].width_m == 1.5
    before = path.stat()
    path.write_bytes(path.read_bytes().replace(b'"width_m":1.5', b'"width_m":0.3'))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert srp.load_network(path).segments[0].width_m == 0.3


def test_other_options_or_another_release_parse_the_file_anew(parsed, path, monkeypatch):
    srp.load_network(path)
    assert srp.load_network(path, datum=srp.LatLon(50.01, 8)).xy[0, 1] == pytest.approx(-1112, abs=1)
    monkeypatch.setattr(cache, "_readers", lambda: b"newer")
    srp.load_network(path)
    assert len(parsed) == 3


@pytest.mark.parametrize(
    "damage", [lambda d: b"", lambda d: d[:20], lambda d: d[:-9], lambda d: d.replace(b"Bend", b"Bond")]
)
def test_a_damaged_entry_is_replaced(parsed, path, tmp_path, damage):
    srp.load_network(path)
    (entry,) = (tmp_path / "cache" / "networks").iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [srp.load_network(path).segments[1].name for _ in range(2)] == ["Bend", "Bend"]
    assert len(parsed) == 2


def test_warnings_come_again_even_if_they_were_ignored_at_first(parsed, path):
    content = json.loads(path.read_text())
    del content["datum"]
    path.write_text(json.dumps(content))
    with warnings.catch_warnings(action="ignore"):
        srp.load_network(path)
    with pytest.warns(srp.InputWarning, match="has no datum"):
        srp.load_network(path)
    assert len(parsed) == 1


def test_the_cache_keeps_only_a_few_entries_and_need_not_be_writable(parsed, path, tmp_path):
    for lat in range(cache.KEPT + 2):
        srp.load_network(path, datum=srp.LatLon(50 + lat / 100, 8))
    folder = tmp_path / "cache" / "networks"
    assert len(list(folder.iterdir())) == cache.KEPT
    folder.rename(tmp_path / "gone")
    folder.touch()
    assert len(srp.load_network(path).segments) == 2
