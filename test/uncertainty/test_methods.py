import math

import cvxpy as cp
import numpy as np
import pytest
from small_problems import KINDS, tangle

import sidewalk_robust_planner as srp
from sidewalk_robust_planner.routing.mip.programs import worst_case
from sidewalk_robust_planner.routing.solvers import worst_case_s
from sidewalk_robust_planner.uncertainty.covariance import factor_covariance, sample_covariance
from sidewalk_robust_planner.uncertainty.methods import parse_method
from sidewalk_robust_planner.uncertainty.scenarios import Scenarios


def table(seconds):
    return Scenarios(seconds=np.ascontiguousarray(seconds.T), free_flow_s=0.9 * seconds.min(axis=0))


@pytest.mark.parametrize("norm", [1, 2, math.inf])
@pytest.mark.parametrize("kind", KINDS)
def test_wasserstein_equals_eq_19_on_whole_and_partial_segments_whether_or_not_the_support_binds(kind, norm):
    scenarios = table(tangle(0, kind)[1][:12, :5])
    for epsilon, x in [
        (0.01, [1, 1, 0, 1, 1]),
        (0.8, [0.3, 1, 1, 0, 0.6]),
        (3, [1, 1, 1, 1, 1]),
        (99, [1, 0, 0, 0, 0.5]),
    ]:
        method, x = srp.Wasserstein(epsilon=epsilon, norm=norm), np.array(x, dtype=float)
        fitted, used = method.fit(scenarios), np.flatnonzero(x).astype(np.int32)
        cost, rules = worst_case(method, fitted, scenarios, cp.Constant(x))
        expected = cp.Problem(cp.Minimize(cost), rules).solve(solver="CLARABEL")
        assert worst_case_s(fitted, used, x[used]) == pytest.approx(expected, rel=1e-6)


def test_wasserstein_uses_evenly_spaced_rows():
    scenarios = table(np.arange(1.0, 102)[:, None])
    fitted = srp.Wasserstein(epsilon=0, alpha=2 / 3, samples=3).fit(scenarios)
    assert worst_case_s(fitted, np.zeros(1, np.int32), np.ones(1)) == pytest.approx((51 + 101) / 2)


@pytest.mark.parametrize("kind", KINDS)
def test_the_sample_covariance_is_eq_7(kind):
    seconds = tangle(0, kind)[1].T
    loadings, own = sample_covariance(seconds)
    assert loadings @ loadings.T + np.diag(own) == pytest.approx(np.cov(seconds, bias=True), abs=1e-8)


@pytest.mark.parametrize(("segments", "rows"), [(60, 400), (600, 300)])
def test_the_factor_covariance_keeps_real_factors_and_no_noise(segments, rows):
    rng = np.random.default_rng(0)
    noise, true = rng.normal(size=(segments, rows)), rng.normal(0, 0.6, (segments, 2))
    assert factor_covariance(noise).loadings.shape[1] == 0
    seconds = noise + true @ rng.normal(size=(2, rows))
    loadings, own = factor_covariance(seconds)
    assert loadings.shape[1] == 2
    assert (loadings**2).sum(axis=1) + own == pytest.approx(seconds.var(axis=1))
    apart = ~np.eye(segments, dtype=bool)
    assert np.corrcoef((loadings @ loadings.T)[apart], (true @ true.T)[apart])[0, 1] > 0.95


@pytest.mark.parametrize(
    ("text", "method"),
    [
        ("free_flow", srp.FreeFlow()),
        (" Mean-Time ", srp.MeanTime()),
        ("budgeted", srp.Budgeted(gamma=1)),
        ("ellipsoidal:size=2.5, covariance=factor", srp.Ellipsoidal(size=2.5, covariance="factor")),
        ("svc:nu=0.12,kernel=multiple", srp.Svc(kernel="multiple")),
        ("svc:grouping=none", srp.Svc(grouping="none")),
        ("wasserstein:norm=inf,samples=none", srp.Wasserstein(norm=math.inf, samples=None)),
    ],
)
def test_a_methods_text_reads_back_as_the_method(text, method):
    assert parse_method(text) == method == parse_method(str(method))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("elipsoidal", "ellipsoidal"),
        ("budgeted:gama=2", "gamma"),
        ("budgeted:gamma=-1", "0 or more"),
        ("budgeted:gamma=1.5", "whole number"),
        ("ellipsoidal:size=2,5", "decimal point"),
        ("ellipsoidal:size=nan", "size must be a number"),
        ("mean_time:size=1", "it takes none"),
        ("svc:kernel=rbf", "single, multiple"),
        ("wasserstein:alpha=0", "alpha must be"),
        ("wasserstein:norm=3", "1, 2, inf"),
    ],
)
def test_a_bad_method_text_says_what_would_be_right(text, message):
    with pytest.raises(srp.InputError, match=message):
        parse_method(text)
