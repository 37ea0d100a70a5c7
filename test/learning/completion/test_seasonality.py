from datetime import UTC, datetime

import numpy as np
import pytest
from measured import DAY, HOUR, chain, diamond, ordinary, shuffled_week, trips, when, wide

import sidewalk_robust_planner as srp

NETWORK = diamond()
EVERY_QUARTER_HOUR = np.arange(0, 28 * DAY, 900)


def rush(after_monday_s):
    """Weekdays from 17:00 to 18:00."""
    return (after_monday_s // HOUR % 24 == 17) & (after_monday_s // DAY % 7 < 5)


def with_rush(after_monday_s, network=NETWORK, seed=0):
    seconds = ordinary(network, len(after_monday_s), seed=seed)
    seconds[rush(after_monday_s), 0] *= 3
    return seconds


def short_way(planner, depart=None):
    return planner.plan("s", "t", depart=depart, closed=["b1"])


@pytest.fixture(scope="module", params=["table", "simulation", "log", "prior"])
def planner(request):
    at_s = shuffled_week(1500) if request.param in ("simulation", "prior") else EVERY_QUARTER_HOUR
    seconds = with_rush(at_s)
    times, prior = wide(NETWORK, seconds, at_s), None
    if request.param == "log":
        times = [trips(NETWORK.segment_ids[i : i + 2], seconds[:, i : i + 2], every_s=900) for i in (0, 2)]
    if request.param == "prior":
        times, prior = trips(["a1", "a2"], ordinary(NETWORK, 4)[:, :2], start_s=700 * DAY), times
    return srp.Planner(NETWORK, srp.fit(NETWORK, times, prior=prior))


def test_the_rush_hour_is_avoided_only_on_weekdays_at_that_hour(planner):
    def first(day, hour):
        return planner.plan("s", "t", depart=when(day * DAY + hour * HOUR)).segments[0]

    assert [first(36, 16.9), first(36, 17.1), first(36, 18.1), first(40, 17.5)] == ["a1", "b1", "a1", "a1"]


@pytest.mark.parametrize("hour", [11, 17])
def test_the_promise_for_an_hour_holds_at_that_hour(planner, hour):
    truth = with_rush(np.full(4000, hour * HOUR), seed=1)[:, :2].sum(axis=1)
    route = short_way(planner, when(hour * HOUR))
    assert route.mean_s == pytest.approx(truth.mean(), rel=0.04)
    assert route.quantile_s(0.9) == pytest.approx(np.quantile(truth, 0.9), rel=0.06)


def test_a_market_on_one_weekday_is_learned_for_that_day():
    seconds = ordinary(NETWORK, len(EVERY_QUARTER_HOUR))
    seconds[np.isin(EVERY_QUARTER_HOUR // HOUR % 168, 48 + np.arange(9, 13)), 0] *= 2
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, wide(NETWORK, seconds, EVERY_QUARTER_HOUR)))
    assert short_way(planner, when(2 * DAY + 10 * HOUR)).mean_s == pytest.approx(120, rel=0.03)
    assert short_way(planner, when(3 * DAY + 10 * HOUR)).mean_s == pytest.approx(80, rel=0.03)


def test_one_bad_afternoon_is_not_taken_for_a_habit():
    seconds = ordinary(NETWORK, len(EVERY_QUARTER_HOUR))
    seconds[np.isin(EVERY_QUARTER_HOUR // HOUR, [14, 15, 16]), 0] *= 10
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, wide(NETWORK, seconds, EVERY_QUARTER_HOUR)))
    assert short_way(planner, when(15 * HOUR)).mean_s == pytest.approx(short_way(planner).mean_s, rel=0.02)


def test_an_hour_without_data_pools_all_hours():
    at_s = EVERY_QUARTER_HOUR[EVERY_QUARTER_HOUR % DAY >= 7 * HOUR]
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, wide(NETWORK, with_rush(at_s), at_s)))
    night, pooled = short_way(planner, when(3 * HOUR)), short_way(planner)
    assert (night.objective_s, night.quantile_s(0.9)) == (pooled.objective_s, pooled.quantile_s(0.9))


def test_a_table_without_times_ignores_the_departure():
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, wide(NETWORK, ordinary(NETWORK, 50))))
    assert short_way(planner, when(0)).objective_s == short_way(planner).objective_s


def test_hours_are_on_the_networks_clock_in_summer_and_in_winter(tmp_path):
    network = diamond(timezone="Europe/Helsinki")
    srp.fit(network, wide(network, with_rush(EVERY_QUARTER_HOUR), EVERY_QUARTER_HOUR - 3 * HOUR)).save(
        tmp_path / "m"
    )
    planner = srp.Planner(network, srp.load_model(tmp_path / "m"))
    for depart in (datetime(2025, 1, 6, 17, 30), datetime(2025, 1, 6, 15, 30, tzinfo=UTC), when(14.5 * HOUR)):
        assert short_way(planner, depart).mean_s > 150
    assert short_way(planner, when(17.5 * HOUR)).mean_s < 85


def test_trips_made_only_in_the_rush_do_not_count_the_rush_twice():
    at_s = shuffled_week(1500)
    log = trips(["a1"], 3 * ordinary(NETWORK, 40)[:, 0], start_s=17 * HOUR, every_s=60)
    planner = srp.Planner(NETWORK, srp.fit(NETWORK, log, prior=wide(NETWORK, with_rush(at_s), at_s)))
    assert short_way(planner, when(17 * HOUR)).mean_s == pytest.approx(160, rel=0.1)
    assert short_way(planner, when(11 * HOUR)).mean_s == pytest.approx(80, rel=0.1)


def test_a_profile_too_faint_for_one_segment_is_learned_from_all_and_leaves_no_correlation_behind():
    network, at_s = chain(60), shuffled_week(300)

    def simulated(at_s, seed):
        busy = 1 + 0.4 * np.sin(2 * np.pi * (at_s // HOUR) / 24)
        return 36 + (ordinary(network, len(at_s), seed=seed) - 36) * busy[:, None]

    planner = srp.Planner(network, srp.fit(network, wide(network, simulated(at_s, 0), at_s)))
    for hour in (6, 18):
        truth, route = (
            simulated(np.full(2000, hour * HOUR), 1).sum(axis=1),
            planner.plan("0", "60", depart=when(hour * HOUR)),
        )
        assert route.mean_s == pytest.approx(truth.mean(), abs=truth.std())
        assert route.quantile_s(0.9) - route.quantile_s(0.1) == pytest.approx(2.56 * truth.std(), rel=0.35)
