import numpy as np
import pytest
from measured import chain, ordinary, trips, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.learning.calibration import Calibration


def from_times(took_s):
    """A trip every hour, under promises that took the spread to be 10 s."""
    quantiles_s = np.tile([487.2, 500, 512.8], (len(took_s), 1))
    return Calibration.from_record(np.column_stack([3600 * np.arange(len(took_s)), took_s, quantiles_s]))


def calibrated(true_sd, count, seed=0):
    took_s = np.random.default_rng(seed).normal(500, true_sd, count)
    return from_times(took_s)


@pytest.mark.parametrize("factor", [0.5, 2])
def test_the_record_gives_the_factor_by_which_the_spread_was_wrong(factor):
    found = calibrated(10 * factor, 400)
    assert (found.below, found.above) == pytest.approx((factor, factor), rel=0.15)


@pytest.mark.parametrize("count", [15, 60, 400])
def test_a_right_model_is_seldom_touched(count):
    assert np.mean([calibrated(10, count, seed).above != 1 for seed in range(200)]) < 0.07


def test_one_bad_day_is_not_a_record():
    took_s = np.random.default_rng(0).normal(500, 10, 240)
    took_s[24:48] += 100
    assert from_times(took_s).above == 1
    assert from_times(np.random.default_rng(1).permutation(took_s)).above > 1.1


def test_a_model_whose_promises_were_broken_widens_them(tmp_path):
    """The robot's bad days are rare and long, which no spread between trips describes."""
    network = chain(12)

    def world(rows, seed):
        bad_day = np.random.default_rng(seed).random((rows, 1)) < 0.2
        return ordinary(network, rows, seed=seed + 1) * np.where(bad_day, 1.5, 1)

    log = trips(network.segment_ids[:6], world(300, 0)[:, :6])
    srp.fit(network, log, prior=wide(network, ordinary(network, 200))).save(tmp_path / "m")
    model, truth_s = srp.load_model(tmp_path / "m"), np.quantile(world(4000, 5)[:, 6:].sum(axis=1), 0.9)
    assert np.quantile(model.scenarios.seconds[6:].sum(axis=0), 0.9) < 0.95 * truth_s
    assert srp.Planner(network, model).plan("6", "12").quantile_s(0.9) == pytest.approx(truth_s, rel=0.03)


def test_a_model_whose_promises_were_needlessly_late_narrows_them():
    """The prior's segments are slow together, and the true ones are not. Each alone is right."""
    network = chain(20)
    prior = wide(network, ordinary(network, 400, shared=0.6, delay=0.3))
    log = trips(network.segment_ids[:10], ordinary(network, 400, seed=1, delay=0.3)[:, :10])
    route = srp.Planner(network, srp.fit(network, log, prior=prior)).plan("10", "20")
    took_s = ordinary(network, 4000, seed=2, delay=0.3)[:, 10:].sum(axis=1)
    assert np.mean(took_s <= np.quantile(prior.seconds[:, 10:].sum(axis=1), 0.9)) > 0.99
    assert np.mean(took_s <= route.quantile_s(0.9)) == pytest.approx(0.9, abs=0.04)
