"""Two parallel streets 30 m apart and 2 km long, of which only the southern one is driven."""

import numpy as np
import pytest
from measured import shuffled_week, simulated, trips
from streets import street

import sidewalk_robust_planner as srp

NETWORK = street(*({"points": [(x, y), (x + 50, y)]} for y in (0, 30) for x in range(0, 2000, 50)))
WEST, DRIVEN = np.arange(80) % 40 < 20, np.arange(80) < 40


def world(rows, seed, crowd):
    return 36 + crowd * np.random.default_rng(seed).gamma(4, 1.5, (rows, 80))


def undriven_means_s(crowd):
    log = trips(NETWORK.segment_ids, np.where(DRIVEN, world(12, 1, crowd), np.nan))
    model = srp.fit(NETWORK, log, prior=simulated(NETWORK, world(200, 0, 1), shuffled_week(200)))
    planner, ids = srp.Planner(NETWORK, model), NETWORK.segment_ids
    return planner.along(ids[44:54]).mean_s / 10, planner.along(ids[66:76]).mean_s / 10


def test_an_undriven_street_is_as_busy_as_the_one_beside_it():
    assert undriven_means_s(np.where(WEST, 2.5, 1)) == pytest.approx((36 + 15, 36 + 6), abs=1.5)


def test_a_town_that_is_busier_everywhere_has_no_areas():
    assert undriven_means_s(2) == pytest.approx((48, 48), abs=0.7)
