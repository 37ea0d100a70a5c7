"""Campaigns that are interrupted, or spread over a cluster."""

import os
import signal
import socket
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from crowds import strips

from sidewalk_robust_planner.crowd.campaign import simulation, workers
from sidewalk_robust_planner.crowd.campaign.simulation import simulate
from sidewalk_robust_planner.crowd.campaign.tile import simulate_tile
from sidewalk_robust_planner.crowd.profile import CrowdProfile
from sidewalk_robust_planner.errors import InputError
from sidewalk_robust_planner.network.robot import Robot

NETWORK = strips({"pedestrians_per_day": 9000.0}, {"signal": "x"}, {"width_m": 0.3})


@pytest.fixture(autouse=True)
def small_tiles(monkeypatch):
    monkeypatch.setattr(simulation, "TILE_ROWS", 2)


@pytest.fixture
def simulated(monkeypatch):
    """The tiles that were simulated rather than read back."""
    tiles = []
    monkeypatch.setattr(simulation, "simulate_tile", lambda tile: tiles.append(tile) or simulate_tile(tile))
    return tiles


def assert_same(first, second):
    np.testing.assert_array_equal(first.times.seconds, second.times.seconds)
    np.testing.assert_array_equal(first.times.at_s, second.times.at_s)
    np.testing.assert_array_equal(first.capped, second.capped)


def test_an_interrupted_campaign_resumes_where_it_stopped(tmp_path, simulated):
    def interrupt(done, total):
        if done >= 0.6 * total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(NETWORK, scenarios=20, checkpoint=tmp_path / "kept", progress=interrupt, workers=1)
    simulated.clear()
    resumed = simulate(NETWORK, scenarios=20, checkpoint=tmp_path / "kept")
    assert len(simulated) == 4
    assert_same(resumed, simulate(NETWORK, scenarios=20))


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"robot": Robot(behaviour="aggressive")},
        {"crowd": CrowdProfile(speed_factor=0.9)},
        {"week": np.full((7, 24), 0.01)},
        {"design": "paper"},
        {"network": strips({"pedestrians_per_day": 100.0}, {"signal": "x"}, {"width_m": 0.3})},
    ],
)
def test_work_kept_under_other_settings_is_not_used(tmp_path, change):
    simulate(NETWORK, scenarios=4, checkpoint=tmp_path / "kept")
    settings = {"network": NETWORK, "scenarios": 4, **change}
    assert_same(simulate(**settings, checkpoint=tmp_path / "kept"), simulate(**settings))


def test_a_damaged_tile_is_simulated_again(tmp_path, simulated):
    whole = simulate(NETWORK, scenarios=6, checkpoint=tmp_path / "kept")
    with closing(sqlite3.connect(tmp_path / "kept")) as database, database:
        database.execute("UPDATE tiles SET cells = substr(cells, 1, 20) WHERE rowid = 2")
    simulated.clear()
    assert_same(simulate(NETWORK, scenarios=6, checkpoint=tmp_path / "kept"), whole)
    assert len(simulated) == 1


def test_another_file_in_the_checkpoints_place_is_refused_and_left_alone(tmp_path):
    (tmp_path / "kept").write_text("my notes")
    with pytest.raises(InputError, match="kept: cannot keep the campaign's progress"):
        simulate(NETWORK, scenarios=2, checkpoint=tmp_path / "kept")
    assert (tmp_path / "kept").read_text() == "my notes"


def test_a_cluster_whose_worker_is_killed_midway_gives_the_identical_table(tmp_path):
    distributed = pytest.importorskip("distributed")
    alone = simulate(NETWORK, scenarios=300)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            scheduler_kwargs={"dashboard": False},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        address, victim = min(client.run(os.getpid).items())
        alive = [victim]

        def kill_one(done, total):
            if alive and done > total / 5:
                os.kill(alive.pop(), signal.SIGKILL)

        spread = simulate(NETWORK, scenarios=300, scheduler=cluster.scheduler_address, progress=kill_one)
        assert address not in client.run(os.getpid)
    assert_same(spread, alone)


def test_a_scheduler_that_does_not_answer_is_one_clear_error(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_S", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach a dask scheduler"):
            simulate(NETWORK, scenarios=2, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
