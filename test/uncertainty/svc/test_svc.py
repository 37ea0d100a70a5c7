import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import fractional_matrix_power
from small_problems import KINDS, polytope_maximum, tangle

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.routing.solvers import worst_case_s
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios
from sidewalk_robust_planner.uncertainty.svc.dual import fit_one_class
from sidewalk_robust_planner.uncertainty.svc.pairing import correlated_groups, random_groups
from sidewalk_robust_planner.uncertainty.svc.polytope import fit_polytope, usual_rows
from sidewalk_robust_planner.uncertainty.svc.reference import fit_by_reference


def table(seconds):
    return Scenarios(seconds=np.ascontiguousarray(seconds), free_flow_s=seconds.min(axis=1))


def skewed(segments, rows, seed=0):
    rng = np.random.default_rng(seed)
    return 10 + rng.exponential(size=(segments, rows)) + rng.exponential(size=rows)


def reach(polytope, points):
    """The left side of eq. 10 for each column."""
    apart = (points.T[:, None] - polytope.support) @ polytope.directions.T
    return np.abs(apart).sum(axis=2) @ polytope.alpha


@pytest.mark.parametrize("multiple", [False, True])
@pytest.mark.parametrize("nu", [0.02, 0.12, 0.5])
def test_nu_bounds_the_outliers_from_above_and_the_support_vectors_from_below(nu, multiple):
    seconds = skewed(2, 310)
    polytope, _ = fit_polytope(seconds, nu, multiple=multiple)
    outliers = (reach(polytope, seconds) > polytope.theta * (1 + 1e-9)).sum()
    assert 0.5 * nu * 310 - 5 <= outliers <= nu * 310 <= len(polytope.alpha)


def test_the_fit_agrees_with_the_dual_of_appendix_a_solved_by_osqp():
    seconds, nu = skewed(3, 60), 0.15
    whitened = fractional_matrix_power(np.cov(seconds, bias=True), -0.5) @ seconds
    distances = np.abs(whitened[:, :, None] - whitened[:, None]).sum(axis=0)
    kernel = 1.01 * np.ptp(whitened, axis=1).sum() - distances
    alpha = cp.Variable(60)
    dual = cp.quad_form(alpha, cp.psd_wrap(kernel)) - np.diag(kernel) @ alpha
    cp.Problem(cp.Minimize(dual), [alpha >= 0, alpha <= 1 / (60 * nu), cp.sum(alpha) == 1]).solve(
        solver="OSQP", eps_abs=1e-9, eps_rel=1e-9, max_iter=200_000
    )
    boundary = (alpha.value > 1e-5) & (alpha.value < 1 / (60 * nu) - 1e-5)
    polytope, _ = fit_polytope(seconds, nu, multiple=False)
    assert reach(polytope, seconds) == pytest.approx(distances @ alpha.value, rel=1e-5)
    assert (distances @ alpha.value)[boundary] == pytest.approx(polytope.theta, rel=1e-5)


def test_the_learned_kernel_weights_reach_the_optimum_of_the_multiple_kernel_program():
    angles, nu = np.pi * np.arange(16) / 16, 0.2
    points = np.column_stack([np.cos(angles), np.sin(angles)]) @ skewed(2, 30)
    points /= np.ptp(points, axis=1, keepdims=True)
    distances = np.abs(points[:, :, None] - points[:, None])
    # max over α of the least Σ πₘ αᵀDₘα, with the inner minimum over 0 ≤ π ≤ 1/(Mμ) replaced by its dual.
    alpha, level, excess = cp.Variable(30, nonneg=True), cp.Variable(), cp.Variable(16, nonneg=True)
    spreads = cp.hstack([1 - cp.quad_form(alpha, cp.psd_wrap(1 - one)) for one in distances])
    rules = [alpha <= 1 / (30 * nu), cp.sum(alpha) == 1, spreads >= level - excess]
    best = cp.Problem(cp.Maximize(level - cp.sum(excess) / (16 * 0.2)), rules).solve(solver="CLARABEL")
    ours = fit_one_class(points, nu, learn_weights=True)
    assert ours.weights @ (distances @ ours.alpha @ ours.alpha) == pytest.approx(best, rel=1e-3)
    assert (ours.weights.sum(), ours.weights.max()) == pytest.approx((1, 1 / (16 * 0.2)))


@pytest.mark.parametrize(
    ("method", "tolerance"),
    [(srp.Svc(), 1e-6), (srp.Svc(grouping="none", nu=0.3), 1e-6), (srp.Svc(kernel="multiple"), 2e-3)],
    ids=str,
)
@pytest.mark.parametrize("constant", [[], [1], [0, 1, 2, 3, 4]])
def test_our_sets_give_the_worst_cases_of_the_reference_solvers(method, tolerance, constant):
    seconds = skewed(5, 83)
    seconds[constant] = 12.0
    ours, reference = method.fit(table(seconds)), fit_by_reference(method, table(seconds))
    for route in ([0], [1, 2], [0, 2, 3], [0, 1, 2, 3, 4]):
        asked = np.array(route, dtype=np.int32), np.ones(len(route))
        assert worst_case_s(ours, *asked) == pytest.approx(worst_case_s(reference, *asked), rel=tolerance)


@pytest.mark.parametrize("method", ["single", "multiple", "undivided"])
@pytest.mark.parametrize("kind", KINDS)
def test_the_worst_case_is_the_maximum_over_the_polytope(kind, method):
    scenarios = table(tangle(1, kind)[1].T[:5])
    fitted = (srp.Svc(grouping="none") if method == "undivided" else srp.Svc(kernel=method)).fit(scenarios)
    parts = [(fitted.members, fitted.polytope)] if method == "undivided" else list(fitted.polytopes())
    for x in np.array([[1, 1, 1, 1, 1], [0, 1, 0, 0, 1], [0.2, 1, 0, 1, 0.7]]):
        used = np.flatnonzero(x).astype(np.int32)
        expected = sum(polytope_maximum(polytope, x[members]) for members, polytope in parts)
        assert worst_case_s(fitted, used, x[used]) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("segments", "rows"), [(6, 200), (400, 100)])
def test_stage_one_drops_planted_outliers_even_with_fewer_rows_than_segments(segments, rows):
    seconds, planted = skewed(segments, rows), [3, 40, 77]
    seconds[: segments // 2, planted] += 30
    kept = usual_rows(seconds, 0.12)
    assert not kept[planted].any()
    assert kept.mean() >= 0.88


@pytest.mark.parametrize("count", [1, 2, 3, 8, 1031])
def test_groups_are_pairs_and_at_most_one_triple_that_cover_every_segment_once(count):
    for groups in (random_groups(count, 0), correlated_groups(skewed(count, 30), 0)):
        assert sorted(np.concatenate(groups)) == list(range(count))
        assert sorted(map(len, groups))[:-1] == [2] * (len(groups) - 1)
        assert len(groups) == max(count // 2, 1)


@pytest.mark.parametrize(("pairs", "least"), [(10, 1.0), (600, 0.8)])
def test_correlation_grouping_joins_the_segments_that_move_together(pairs, least):
    rng = np.random.default_rng(0)
    seconds = np.tile(rng.normal(size=(pairs, 200)), (2, 1)) + 0.1 * rng.normal(size=(2 * pairs, 200))
    assert np.mean([abs(a - b) == pairs for a, b in correlated_groups(seconds, 0)]) >= least


@pytest.mark.parametrize(("kernel", "segments"), [("single", 1001), ("multiple", 4)])
def test_undivided_svc_refuses_a_network_past_its_limit(kernel, segments):
    with pytest.raises(srp.InputError, match=f"at most {segments - 1} segments.*grouping=correlation"):
        srp.Svc(kernel=kernel, grouping="none").fit(table(skewed(segments, 9)))
