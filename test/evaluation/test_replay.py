import json
from dataclasses import replace

import numpy as np
import pytest
from measured import DAY, chain, failures, ordinary, trips, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.evaluation.replay import replay

NETWORK = chain(16)
PRIOR = wide(NETWORK, ordinary(NETWORK, 200))
SLOW_S = 1.25 * ordinary(NETWORK, 60, seed=1)[:, :12]
LOG = trips(NETWORK.segment_ids[:12], SLOW_S)


@pytest.fixture(scope="module")
def replayed():
    return replay(NETWORK, LOG.take(np.random.default_rng(0).permutation(len(LOG))), prior=PRIOR)


def test_trips_come_in_order_of_time_and_the_first_has_only_the_prior(replayed):
    assert [trip.took_s for trip in replayed.trips] == pytest.approx(SLOW_S.sum(axis=1))
    totals_s, first = PRIOR.seconds[:, :12].sum(axis=1), replayed.trips[0]
    assert first.mean_s == pytest.approx(totals_s.mean())
    assert first.promised_s == pytest.approx(np.quantile(totals_s, 0.9, method="inverted_cdf"))


def test_the_promises_come_to_hold_and_the_error_falls(replayed):
    first, *_, last = replayed.periods()
    assert (first["first"], last["last"], last["unlearned_kept"]) == (1, 60, 0)
    assert last["kept"] > 0.8
    assert last["error"] < 0.02 < first["error"]
    assert last["unlearned_error"] == pytest.approx(0.2, abs=0.01)


def test_neither_a_trips_own_time_nor_a_later_one_enters_its_prediction(replayed):
    other = replace(LOG, seconds=LOG.seconds * np.where(np.arange(len(LOG)) >= 7 * 12, 2, 1)).take(slice(120))
    promised = [trip.promised_s for trip in replay(NETWORK, other, prior=PRIOR).trips]
    assert promised[:8] == [trip.promised_s for trip in replayed.trips[:8]]
    assert promised[9] > 1.05 * replayed.trips[9].promised_s


def test_text_json_and_data_frame_tell_the_same(replayed):
    figures, frame = json.loads(json.dumps(replayed.to_json(), allow_nan=False)), replayed.to_frame()
    kept = int((frame.took_s <= frame.promised_s).sum())
    assert f"held on {kept} of the 60 trips" in str(replayed)
    assert (figures["kept"], len(figures["trips"])) == (kept / 60, 60)
    assert (frame.trip[0], frame.time[0].timestamp()) == ("t0", LOG.at_s[0])


def test_failed_trips_are_counted_apart_and_come_to_be_expected():
    result = replay(NETWORK, [LOG.take(slice(36)), failures("s14", 4, start_s=DAY)])
    assert [trip.success_probability for trip in result.trips[3:]] == pytest.approx(
        [1, 1 / 2, 1 / 3, 1 / 4], abs=0.01
    )
    assert (result.to_json()["arrived"], result.to_json()["failed"]) == (3, 4)
    assert "4 more failed" in " ".join(str(result).split())


@pytest.mark.parametrize("times", [PRIOR, LOG.take(slice(12))])
def test_what_has_no_trips_to_replay_is_refused(times):
    with pytest.raises(srp.InputError, match="at least two trips"):
        replay(NETWORK, times)
