"""Thirty trips on one half of a street, judged on the other half against the world that made them."""

import numpy as np
import pytest
from measured import HOUR, column, diamond, ordinary, shuffled_week, simulated, street, trips, when, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network

RNG = np.random.default_rng(0)
CROSSING = np.arange(160) % 5 == 0
FREE_S = np.where(CROSSING, 6, RNG.uniform(15, 60, 160))
CROWD = RNG.uniform(0.02, 0.3, 160) * FREE_S
NETWORK = Network(
    street(f"s{i}", str(i), str(i + 1), FREE_S[i], kind="crossing" if CROSSING[i] else "sidewalk")
    for i in range(160)
)


def world(rows, seed, pace=1.0, crowd=1.0, kerb_s=0.0, trip_spread=0.0):
    rng = np.random.default_rng(seed)
    delays_s = crowd * CROWD * rng.exponential(size=(rows, 160)) + kerb_s * CROSSING * rng.uniform(
        0, 2, (rows, 160)
    )
    return (pace * FREE_S + delays_s) * np.exp(trip_spread * rng.normal(size=(rows, 1)))


PRIOR = simulated(NETWORK, world(200, 0), shuffled_week(200))


def log_of(seconds):
    """Each row on 20 segments of the first 80."""
    starts = np.random.default_rng(1).integers(61, size=(len(seconds), 1))
    driven = (np.arange(160) >= starts) & (np.arange(160) < starts + 20)
    return trips(NETWORK.segment_ids, np.where(driven, seconds, np.nan))


@pytest.mark.parametrize(
    "error",
    [
        {},
        {"pace": 1.33},
        {"pace": 0.8},
        {"pace": 2.5},
        {"crowd": 3},
        {"crowd": 0.3},
        {"kerb_s": 15},
        {"trip_spread": 0.1},
    ],
    ids=str,
)
def test_promises_hold_on_segments_that_were_never_driven(error):
    new, kept, biases = world(2000, 9, **error), [], []
    for seed in (1, 2, 3):
        planner = srp.Planner(NETWORK, srp.fit(NETWORK, log_of(world(30, seed, **error)), prior=PRIOR))
        for start in range(80, 141, 10):
            route, took_s = planner.plan(str(start), str(start + 20)), new[:, start : start + 20].sum(axis=1)
            kept.append(np.mean(took_s <= route.quantile_s(0.9)))
            biases.append(route.mean_s / took_s.mean() - 1)
    assert 0.82 <= np.mean(kept) <= 0.97
    assert np.abs(biases).max() < 0.04


def test_one_trip_shows_the_robots_speed():
    model = srp.fit(NETWORK, log_of(world(1, 1, pace=1.33)), prior=PRIOR)
    truth_s = world(2000, 9, pace=1.33)[:, 80:].sum(axis=1).mean()
    assert srp.Planner(NETWORK, model).plan("80", "160").mean_s == pytest.approx(truth_s, rel=0.05)


def test_one_jammed_street_says_nothing_about_the_robot():
    seconds = world(30, 1)
    seconds[:, 31:35] *= 3
    model = srp.fit(NETWORK, log_of(seconds), prior=PRIOR)
    assert model.scenarios.mean_s[80:] == pytest.approx(PRIOR.seconds[:, 80:].mean(axis=0), rel=0.01)
    assert column(model, "s32").mean() > 2 * PRIOR.seconds[:, 32].mean()


@pytest.mark.parametrize("factor", [1.4, 1.7, 3])
def test_a_robot_that_was_slow_on_the_only_sidewalk_it_knows_tries_another(factor):
    network = Network([*diamond().segments, street("door", "t", "u", 3)])
    log = trips(["a1", "door"], factor * ordinary(network, 5, seed=1)[:, [0, 4]])
    model = srp.fit(network, log, prior=wide(network, ordinary(network, 200)))
    assert srp.Planner(network, model).plan("s", "u").segments[0] == "b1"


def test_a_slower_robot_keeps_the_priors_rush_hour():
    def by_hour(at_s, seed, pace):
        rush = (at_s // HOUR % 24 >= 16)[:, None]
        return np.where(rush, world(len(at_s), seed, pace, crowd=4), world(len(at_s), seed, pace))

    prior = simulated(NETWORK, by_hour(shuffled_week(300), 0, 1), shuffled_week(300))
    log = log_of(by_hour(HOUR * np.arange(30), 1, 1.33))
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=prior))
    for hour in (9, 18):
        took_s = by_hour(np.full(500, hour * HOUR), 2, 1.33)[:, 100:120].sum(axis=1)
        route = planner.plan("100", "120", depart=when(hour * HOUR))
        assert route.mean_s == pytest.approx(took_s.mean(), rel=0.04)
        assert route.quantile_s(0.9) == pytest.approx(np.quantile(took_s, 0.9), rel=0.04)
