import numpy as np
import pytest
from measured import diamond, street

from sidewalk_robust_planner.learning.model import Model
from sidewalk_robust_planner.network.graph import Network


def test_without_a_failure_or_a_derived_segment_nothing_is_added():
    failures = Model.free_flow(diamond()).failures
    assert failures.cost_s() is None
    assert failures.success_probability(np.arange(4), np.ones(4)) == 1


def test_an_untried_km_fails_by_its_source_however_it_is_cut():
    sources = ["drawn", "shared", "tagged", "assumed"]
    network = Network(street(f"{s}{i}", str(i), str(i + 1), 72, source=s) for s in sources for i in range(10))
    failures = Model.free_flow(network).failures
    chances = [failures.success_probability(km, np.ones(10)) for km in np.arange(40).reshape(4, 10)]
    assert chances == pytest.approx([1, 1, np.exp(-0.12), np.exp(-0.25)])
    assert failures.unverified[::10].tolist() == [False, False, True, True]
