"""What all the tests of stationarity have in common, and their joint report."""

from functools import partial

import numpy as np
import pytest

import tslib as ts

NOISE = np.random.default_rng(0).normal(size=200)
WALK = 100 + NOISE.cumsum()
every_test = pytest.mark.parametrize(
    "test",
    [
        *(ts.adf, ts.dfgls, ts.phillips_perron, ts.kpss, ts.zivot_andrews),
        partial(ts.perron, date=50),
        *(partial(ts.cusum, feature=f) for f in ("mean", "variance", "autocorrelation")),
        *(ts.priestley_subba_rao, ts.dwivedi_subba_rao),
    ],
)


@every_test
@pytest.mark.parametrize("y", [1e9 * WALK, 1e-7 * WALK, WALK + 1e6])
def test_units_do_not_matter(test, y):
    result, expected = test(y), test(WALK)
    assert result.statistic == pytest.approx(expected.statistic)
    assert result.pvalue == pytest.approx(expected.pvalue)


@every_test
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.full(200, 4.5), "constant"),
        (1e6 + 0.3 * np.arange(200), "exact pattern"),
        (np.tile([1, 4, 2, 7], 50), "exact pattern"),
        (WALK[:8], "8 came"),
    ],
)
def test_a_series_with_nothing_to_test_is_refused(test, y, message):
    with pytest.raises(ts.DataError, match=message):
        test(y)


@every_test
@pytest.mark.filterwarnings("ignore:.* rejects too often")
def test_short_or_sparse_series_get_a_number_or_a_reason(test):
    step, spike = np.arange(120) >= 60, np.arange(120) == 60
    for y in [*(WALK[:n] for n in range(9, 34)), step, spike]:
        try:
            result = test(y)
        except ts.DataError:
            continue
        assert np.isfinite(result.statistic)
        assert 0 <= result.pvalue <= 1


@pytest.mark.parametrize(
    ("y", "trend", "phrase"),
    [
        (NOISE, "c", "stationary around a constant"),
        (NOISE + np.arange(200), "ct", "stationary around a straight line"),
        (NOISE + 0.05 * np.arange(200), "c", "a straight line fits better"),
        (WALK, "c", "needs differencing"),
        (ts.datasets.load("nile"), "c", "shift after 1898"),
        (NOISE[:40], "c", "Not run: Priestley-Subba Rao test needs at least 96"),
    ],
)
def test_the_report_reads_the_tests_together(y, trend, phrase):
    report = ts.stationarity_report(y, trend)
    assert phrase in repr(report)
    assert report.table.loc["KPSS", "statistic"] == ts.kpss(y, trend=trend).statistic
