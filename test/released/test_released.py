"""The two promises: the first release's program, commands and files still work. It wrote every file here."""

import csv
import hashlib
import json
import runpy
import shutil
from pathlib import Path

import pytest
import yaml

from sidewalk_robust_planner.cli.main import main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SURFACE = json.loads((HERE / "surface.json").read_text())


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(HERE, tmp_path / "released"))


def assert_as_released(found, name):
    for key, then in json.loads((HERE / name).read_text()).items():
        assert_same(found[key], then, key)


def assert_same(now, then, where):
    if isinstance(then, dict):
        for key in then:
            assert_same(now[key], then[key], f"{where}, {key}")
    elif isinstance(then, list):
        for one, other in zip(now, then, strict=True):
            assert_same(one, other, where)
    else:
        assert now == (pytest.approx(then, rel=1e-6, abs=1e-6) if isinstance(then, float) else then), where


def test_a_program_gets_the_answers_that_it_got_from_the_first_release():
    assert_as_released(runpy.run_path("program.py")["answers"](), "answers.json")


def test_the_route_command_prints_the_same_json(capsys):
    asked = (
        "route network.geojson stored.model --from 50.00002,8.0002 --to 50.0009,8.0012 --deadline 150 --json"
    )
    assert main(asked.split()) == 0
    assert_as_released(json.loads(capsys.readouterr().out), "route.json")


@pytest.mark.parametrize("merged", [False, True])
def test_the_trip_log_opens_whole(merged):
    assert not merged or main(["log", "merge", "trips.sqlite", "-o", "fleet.sqlite"]) == 0
    assert main(["log", "export", "fleet.sqlite" if merged else "trips.sqlite", "-o", "now.csv"]) == 0
    now, then = (
        list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))
        for name in ("now.csv", "trips.csv")
    )
    assert len(then) == 6
    assert_same(now, then, "the export")


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_every_flag_is_still_there(command, capsys):
    assert main([*command.split(), "--help"]) == 0
    assert set(SURFACE["flags"][command].split()) <= set(capsys.readouterr().out.replace(",", " ").split())


@pytest.mark.parametrize("node", SURFACE["parameters"])
def test_every_parameter_is_still_there(node):
    (section,) = yaml.safe_load((ROOT / "config" / f"{node}.yaml").read_text()).values()
    assert set(SURFACE["parameters"][node].split()) <= set(section["ros__parameters"])


def test_no_released_message_or_service_has_changed():
    digests = {
        name: hashlib.sha256((ROOT / name).read_bytes()).hexdigest()[:16] for name in SURFACE["interfaces"]
    }
    assert digests == SURFACE["interfaces"]
