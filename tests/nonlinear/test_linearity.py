from functools import partial

import numpy as np
import pandas as pd
import pytest
from statsmodels.api import OLS
from statsmodels.tsa.ar_model import AutoReg

import tslib as ts
from tests.nonlinear.test_regressions import simulate
from tests.reference import R
from tests.simulate import arma, rejection_rate

LYNX = ts.datasets.load("lynx")
OF_THE_MEAN = [partial(test, p=2) for test in (ts.keenan, ts.tsay, ts.terasvirta, ts.star_test)]


def test_terasvirta_matches_r():
    result, r = ts.terasvirta(LYNX), R["diagnostics"]["lynx_terasvirta_lag1"]
    assert (result.statistic, result.pvalue) == pytest.approx(
        (r["statistic"], r["pvalue"]), abs=1e-7
    )


def test_the_arch_test_agrees_with_statsmodels():
    y = ts.datasets.load("dem_gbp")
    peer = AutoReg((y - y.mean()).to_numpy() ** 2, 5).fit()
    explained = 1 - peer.resid.var() / (peer.fittedvalues + peer.resid).var()
    assert ts.arch_test(y, 5).statistic == pytest.approx(peer.nobs * explained)


@pytest.mark.parametrize("test", OF_THE_MEAN)
def test_size_and_power_for_the_mean(test):
    def bent(rng):
        return simulate(lambda a, b, t: 0.7 * a if a < 0 else -0.2 * a, n=400, seed=rng)

    assert 0.03 <= rejection_rate(test, lambda rng: arma(rng, 400, ar=[0.5]), trials=1000) <= 0.08
    assert rejection_rate(test, bent, trials=30) > 0.8


@pytest.mark.parametrize("test", [ts.mcleod_li, ts.arch_test, ts.bds])
def test_size_and_power_for_the_variance(test):
    returns = ts.datasets.load("dem_gbp")
    assert 0.03 <= rejection_rate(test, lambda rng: rng.normal(size=500), trials=400) <= 0.08
    assert test(returns).pvalue < 1e-6


def test_the_threshold_test_has_the_right_size_and_finds_the_lynx():
    test = partial(ts.threshold_test, p=1, draws=99)
    assert 0.03 <= rejection_rate(test, lambda rng: arma(rng, 80, ar=[0.5]), trials=300) <= 0.08
    assert ts.threshold_test(np.log10(LYNX), 2, draws=199).pvalue <= 0.01


@pytest.mark.parametrize(
    ("form", "weight"),
    [("logistic", lambda s: np.tanh(3 * s) / 2), ("exponential", lambda s: np.exp(-2 * s**2))],
)
def test_the_star_test_tells_the_forms_apart(form, weight):
    x = simulate(lambda a, b, t: 0.8 * weight(b) * a, n=3000)
    assert ts.star_test(x, p=1, delay=2).details["form"] == form


@pytest.mark.parametrize("variable", ["time", "predictor"])
def test_size_and_power_with_an_outside_transition_variable(variable):
    def case(rng, change):
        s = np.linspace(-2, 2, 300) if variable == "time" else arma(rng, 300, ar=[0.8])
        x = simulate(lambda a, b, t: (0.4 + change * np.tanh(s[t])) * a, n=300, seed=rng)
        return x, None if variable == "time" else s

    def test(pair):
        return ts.star_test(pair[0], 2, variable=variable, X=pair[1])

    assert 0.03 <= rejection_rate(test, partial(case, change=0), trials=1000) <= 0.07
    assert rejection_rate(test, partial(case, change=0.45), trials=50) > 0.9


def test_a_lag_given_as_the_predictor_gives_the_test_for_that_lag():
    y = np.log10(LYNX)
    result = ts.star_test(y, 2, delay=9, variable="predictor", X=100 * y.shift(2).bfill())
    assert result.statistic == pytest.approx(ts.star_test(y, 2, delay=2).statistic)


@pytest.mark.parametrize("dummy", [False, True])
def test_the_star_test_matches_its_predictor_by_date_and_agrees_with_statsmodels(dummy):
    macro = ts.datasets.load("us_macro")
    y, s = np.log(macro["cpi"]).diff()[:"2000"], macro["fed_funds"].shift()
    s = (s > 5).astype(float) if dummy else s
    w = pd.DataFrame({"constant": 1, "lag": y.shift()}).dropna()
    wide = pd.concat([w.mul(s[w.index] ** k, axis=0) for k in range(2 if dummy else 4)], axis=1)
    peer = OLS(y[w.index], wide).fit().compare_f_test(OLS(y[w.index], w).fit())
    result = ts.star_test(y, 1, variable="predictor", X=s)
    assert (result.statistic, result.pvalue) == pytest.approx(peer[:2])
    assert np.isnan(result.details["power_2_pvalue"]) == dummy


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variable": "rate"}, "variable"),
        ({"X": LYNX}, "only with variable='predictor'"),
        ({"variable": "predictor"}, "one column"),
        ({"variable": "predictor", "X": np.ones((114, 2))}, "one column"),
        ({"variable": "predictor", "X": np.ones(114)}, "hardly varies"),
        ({"variable": "predictor", "X": np.arange(50)}, "50 rows"),
        ({"variable": "predictor", "X": LYNX.shift()}, "no value at 1821"),
    ],
)
def test_the_star_test_refuses_a_transition_variable_that_it_cannot_use(options, message):
    with pytest.raises(ts.DataError, match=message):
        ts.star_test(LYNX, 2, **options)


def test_the_coverage_test():
    test = partial(ts.coverage_test, probability=0.1)
    assert 0.03 <= rejection_rate(test, lambda rng: rng.random(1000) < 0.1) <= 0.08
    clustered = test(np.arange(1000) % 100 < 10).details
    assert clustered["rate_pvalue"] == pytest.approx(1)
    assert clustered["independence_pvalue"] < 1e-6
