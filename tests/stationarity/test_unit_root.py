import numpy as np
import pytest

import tslib as ts
from tests.reference import R
from tests.simulate import arma, rejection_rate

NILE = ts.datasets.load("nile")
ECONOMY = np.log(ts.datasets.load("nelson_plosser"))
EXPECTED = R["unit_root"]


def test_adf_and_kpss_match_r():
    log_air = np.log(ts.datasets.load("air_passengers"))
    assert ts.adf(NILE, lags=2).statistic == pytest.approx(EXPECTED["nile_adf_drift_lags2"])
    assert ts.adf(log_air, 12, "ct").statistic == pytest.approx(
        EXPECTED["log_air_adf_trend_lags12"]
    )
    assert ts.kpss(NILE, lags=4).statistic == pytest.approx(EXPECTED["nile_kpss_level_lags4"])


def test_adf_without_a_constant_keeps_the_level():
    x = NILE.to_numpy()
    r = x[:-1] @ np.diff(x) / np.linalg.norm(x[:-1]) / np.linalg.norm(np.diff(x))
    assert ts.adf(x, 0, "n").statistic == pytest.approx(r * np.sqrt(98 / (1 - r**2)))


@pytest.mark.filterwarnings("ignore:KPSS test rejects too often")  # 1% of walks seem to return
@pytest.mark.parametrize("test", [ts.adf, ts.dfgls, ts.phillips_perron, ts.kpss])
def test_the_standard_tests_tell_noise_from_a_random_walk(test):
    on_noise = rejection_rate(test, lambda rng: rng.normal(size=300), trials=30)
    on_walks = rejection_rate(test, lambda rng: rng.normal(size=300).cumsum(), trials=30)
    null, alternative = (on_noise, on_walks) if test is ts.kpss else (on_walks, on_noise)
    assert null < 0.25
    assert alternative > 0.65


def test_zivot_andrews_matches_r():
    result, expected = ts.zivot_andrews(NILE, lags=1), EXPECTED["nile_za_intercept_lags1"]
    assert result.statistic == pytest.approx(expected["statistic"])
    assert result.details["break_after"] == NILE.index[expected["position"] - 1]


# urca's ur.za(log(real GNP), model, lag = 8), for "intercept" and "both", on its data set nporg.
# The -5.57615 that is often quoted for the first belongs to statsmodels' copy of the series.
@pytest.mark.parametrize(("change", "statistic"), [("level", -5.57639), ("both", -5.65798)])
def test_zivot_andrews_finds_the_great_crash(change, statistic):
    result = ts.zivot_andrews(ECONOMY["real_gnp"], lags=8, change=change)
    assert result.statistic == pytest.approx(statistic, abs=1e-5)
    assert result.details["break_after"] == 1929


@pytest.mark.parametrize(
    ("name", "lags", "statistic"),  # Perron (1989)
    [
        ("real_gnp", 8, -5.03),
        ("nominal_gnp", 8, -5.42),
        ("industrial_production", 8, -5.47),
        ("consumer_prices", 2, -1.28),
    ],
)
def test_perron_matches_his_paper(name, lags, statistic):
    assert ts.perron(ECONOMY[name], 1929, lags).statistic == pytest.approx(statistic, abs=0.005)


@pytest.mark.parametrize(("place", "published"), [(100, -3.68), (500, -3.76), (900, -3.69)])
def test_simulated_critical_values_are_near_perrons(place, published):
    walk = np.random.default_rng(0).normal(size=1000).cumsum()
    # His table is itself a simulation, with a standard error of about 0.03.
    assert ts.perron(walk, place, 0).details["critical_value"] == pytest.approx(published, abs=0.1)


@pytest.mark.parametrize("change", ["level", "both"])
@pytest.mark.parametrize(
    "test",
    [
        lambda y, change: ts.perron(y, 39, 1, change),
        lambda y, change: ts.zivot_andrews(y, 1, change),
    ],
    ids=["perron", "zivot_andrews"],
)
def test_break_tests_have_the_right_size_and_power(test, change):
    def walk(rng):
        return (0.3 + arma(rng, 100, ar=[0.3])).cumsum()

    def shifted(rng):
        return arma(rng, 100, ar=[0.4]) + 6 * (np.arange(100) >= 40)

    assert 0.03 <= rejection_rate(lambda y: test(y, change), walk) <= 0.08
    assert rejection_rate(lambda y: test(y, change), shifted, trials=30) > 0.8


def test_a_break_date_can_be_a_month_or_the_end_of_a_year():
    y = np.log(ts.datasets.load("air_passengers"))
    assert ts.perron(y, "1953", 2).statistic == ts.perron(y, "1953-12-01", 2).statistic


@pytest.mark.parametrize(("date", "message"), [(1700, "not in the index"), (1969, "4 after")])
def test_an_unusable_break_date_is_refused(date, message):
    with pytest.raises(ts.DataError, match=message):
        ts.perron(NILE, date)


@pytest.mark.parametrize(
    ("name", "d"),  # forecast::ndiffs in R
    [("www_usage", 1), ("nile", 1), ("hormone", 0), ("airmiles", 2), ("lynx", 0)],
)
def test_the_number_of_differences_matches_r(name, d):
    assert ts.differences_needed(ts.datasets.load(name)) == d


def test_exact_polynomials_need_as_many_differences_as_their_degree():
    assert [ts.differences_needed(0.1 * np.arange(60.0) ** d + 7) for d in (0, 1, 2)] == [0, 1, 2]


def test_kpss_accepts_an_overdifferenced_series():
    y = np.log(ts.datasets.load("uk_gas")[:-12]).diff(4).diff()
    assert not ts.kpss(y).rejects()
