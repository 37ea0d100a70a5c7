import numpy as np
import pytest
from measured import ordinary, shuffled_week, simulated, street, trips, wide

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.network.graph import Network


def two_ways(source, other_s, other_source="drawn"):
    return Network(
        [
            street("short", "s", "t", 100, source=source),
            street("long", "s", "t", other_s, source=other_source),
        ]
    )


def simulation(network):
    """The same delays on both, so that only the source differs."""
    ratios = ordinary(network, 200)[:, :1] / 100
    return simulated(network, ratios * network.free_flow_s(), shuffled_week(200))


@pytest.mark.parametrize("with_a_model", [False, True])
@pytest.mark.parametrize(("source", "small_s"), [("tagged", 110), ("assumed", 120), ("shared", 103)])
def test_a_drawn_way_is_worth_a_small_detour_and_no_large_one(source, small_s, with_a_model):
    def planner(network):
        return srp.Planner(network, srp.fit(network, simulation(network)) if with_a_model else None)

    assert planner(two_ways(source, small_s)).plan("s", "t").segments == ["long"]
    assert planner(two_ways(source, 150)).plan("s", "t").segments == ["short"]
    derived, drawn = (planner(two_ways(source, 100)).along([name]) for name in ("short", "long"))
    assert (
        derived.quantile_s(0.9) - derived.quantile_s(0.1) > drawn.quantile_s(0.9) - drawn.quantile_s(0.1) + 3
    )
    assert derived.quantile_s(0) >= 100 - 1e-9
    assert (derived.success_probability < 1) == (source != "shared")


@pytest.mark.parametrize("over_a_prior", [False, True])
def test_a_way_that_was_driven_is_no_estimate_any_more(over_a_prior):
    network = two_ways("assumed", 108, "assumed")
    model = srp.fit(network, trips(["long"], [118, 121]), prior=simulation(network) if over_a_prior else None)
    route = srp.Planner(network, model).plan("s", "t")
    assert (route.segments, route.unverified_m, route.success_probability) == (["long"], 0, 1)


def test_measured_cells_are_never_widened():
    network = two_ways("assumed", 100)
    seconds = ordinary(network, 7)
    assert np.array_equal(srp.fit(network, wide(network, seconds)).scenarios.seconds, seconds.T)


def test_a_derived_segment_added_after_the_fit_is_in_doubt_too():
    drawn = two_ways("drawn", 100)
    edited = Network([*drawn.segments, street("new", "s", "t", 100, source="assumed")])
    with pytest.warns(srp.InputWarning, match="new"):
        planner = srp.Planner(edited, srp.fit(drawn, simulation(drawn)))
    assert planner.along(["new"]).success_probability < 1
    assert planner.along(["new"]).quantile_s(0.9) > planner.along(["short"]).quantile_s(0.9)
