"""A quick version of benchmarks/sizes.py: a test keeps near its 5% level, or else it warns."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tslib as ts
from benchmarks import sizes
from scripts.johansen_table import traces
from tslib.linear.cointegration import _WITHOUT_DRIFT
from tslib.stationarity import null_walks
from tslib.stationarity.unit_root import most_lags

SAMPLES = 150
# The count that a test of size 6% passes once in 2,000 tries.
TOO_MANY = stats.binom.isf(0.0005, SAMPLES, 0.06) / SAMPLES
# No test can tell these from a unit root in 50 values. KPSS's warning is tested below.
PERSISTENT = {"KPSS, c, φ = 0.5", "KPSS, c, φ = 0.9"}
NEEDS_MORE = {"Priestley-Subba Rao": 100, "Dwivedi-Subba Rao": 64}


@pytest.mark.parametrize("name", [name for name in sizes.CASES if name not in PERSISTENT])
def test_a_short_series_is_not_rejected_too_often_in_silence(name):
    n = NEEDS_MORE.get(name, 50)
    case, seed = sizes.CASES[name], sizes.seed_of(name, n)
    if sizes.size(case, n, 5, seed).warned < 1:
        assert sizes.size(case, n, SAMPLES, seed).rejected <= TOO_MANY


@pytest.mark.parametrize("name", ["Johansen, 6", "Johansen, 11", "Johansen, 11, drift", "BDS"])
def test_a_long_series_needs_no_warning(name):
    found = sizes.size(sizes.CASES[name], 500, SAMPLES, sizes.seed_of(name, 500))
    assert found.warned == 0
    assert found.rejected <= TOO_MANY


def test_every_entry_of_the_johansen_table_is_a_five_percent_point():
    shocks = np.random.default_rng(2).standard_normal((1500, 1000, 11))
    passed = (traces(shocks, drift=False) > _WITHOUT_DRIFT).mean(axis=0)
    assert passed == pytest.approx(0.05, abs=0.023)  # four standard errors


@pytest.mark.parametrize(
    ("test", "trend"),
    [("ADF", "n"), ("ADF", "c"), ("ADF", "ct"), ("DFGLS", "c"), ("DFGLS", "ct"), ("EG", "c")],
)
def test_the_simulated_statistic_is_the_one_that_arch_computes(test, trend):
    walks = np.random.default_rng(0).normal(size=(15, 40, 3)).cumsum(axis=1)
    if test == "EG":
        test, results = "Engle-Granger", [ts.engle_granger(pd.DataFrame(w)) for w in walks]
    else:
        results = [getattr(ts, test.lower())(w[:, 0], trend=trend) for w in walks]
    assert len({result.details["lags"] for result in results}) > 1
    ours = null_walks.statistics(test, walks, most_lags(40), trend)
    assert ours == pytest.approx([result.statistic for result in results])


@pytest.mark.parametrize("lags", [None, 0, 2])
@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_dfgls_pvalue_agrees_with_its_critical_value(lags, trend):
    rng = np.random.default_rng(0)
    results = [ts.dfgls(sizes.ar1(rng, 50, 0.8), lags, trend) for _ in range(60)]
    verdicts = [result.rejects() for result in results]
    assert 0 < sum(verdicts) < 60
    assert verdicts == [result.statistic < result.details["critical_value"] for result in results]


def test_short_unrelated_walks_are_seldom_cointegrated_and_draw_a_warning():
    found = sizes.size(lambda rng, n: ts.johansen(sizes.walks(rng, n, 4), 4), 60, SAMPLES, 0)
    assert found.warned == 1
    assert found.rejected < 0.2  # over a half without the correction; the drift is wrongly assumed


def test_kpss_warns_of_most_false_alarms_on_a_long_persistent_series_and_not_of_true_ones():
    persistent = sizes.size(sizes.CASES["KPSS, c, φ = 0.9"], 500, SAMPLES, 0)
    assert persistent.warned > 0.9 * persistent.rejected > 0.05
    assert sizes.size(sizes.on(sizes.walk, ts.kpss), 500, SAMPLES, 0).warned <= TOO_MANY


def test_a_report_tells_of_an_unreliable_test_in_its_conclusion():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        report = ts.stationarity_report(sizes.walk(np.random.default_rng(0), 60))
    assert any("Zivot-Andrews test rejects too often" in line for line in report.conclusion)
