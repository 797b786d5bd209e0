"""Inputs that break forecasting libraries, over every model.

The rule is a right answer, or a DataError: never a silent NaN, or an error from a dependency.
"""

import pickle
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal

import tslib as ts
from scripts.optional import HAS_TORCH
from tests.models import MODELS, every_model, monthly_sales
from tests.test_contract import Y, fitted

AUTOMATIC = [ts.AutoETS(), ts.AutoETS(average=True), ts.AutoARIMA(), ts.Theta(), ts.AutoForecast()]
automatic = pytest.mark.parametrize("model", AUTOMATIC, ids=str)
WALK = 100 + np.random.default_rng(0).normal(size=200).cumsum()


def monthly(x):
    return pd.Series(x, pd.date_range("2001", periods=len(x), freq="MS"), dtype=float)


def table_of(fit):
    return fit.forecast(3, paths=200).to_frame()


def answer(model, y):
    """A sound forecast, or None if the fit is refused. Our own warnings are allowed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            fit = model.fit(y)
        except ts.DataError:
            return None
        table = table_of(fit)
    assert np.isfinite(table).all(axis=None)
    assert (table["lower_95"] <= table["upper_95"]).all()
    return table


HARD = {
    "constant": np.full(30, 4.5),
    "zeros": np.zeros(36),
    "pattern": np.tile([1, 4, 2, 7], 12),
    "line": 3 * np.arange(80),
    "counts": np.random.default_rng(0).poisson(1, 60),
    "outlier": np.where(np.arange(60) == 30, 200, WALK[:60]),
    "run of zeros": np.r_[WALK[:25], np.zeros(12), WALK[25:50]],
}


@every_model
@pytest.mark.parametrize("kind", HARD)
def test_a_degenerate_series_is_forecast_or_refused(model, kind):
    table = answer(model, monthly(HARD[kind]))
    if table is not None and kind in ("constant", "zeros"):
        assert_allclose(table["mean"], HARD[kind][0], atol=1e-6)


@every_model
def test_whatever_fits_a_short_series_also_forecasts(model):
    answers = [answer(model, monthly(WALK[:n])) for n in [*range(9), 15]]
    assert answers[0] is None


@automatic
@pytest.mark.parametrize("kind", ["constant", "zeros", "pattern", "counts"])
def test_an_automatic_model_always_answers(model, kind):
    assert answer(model, HARD[kind]) is not None


@every_model
def test_the_type_and_order_of_the_values_do_not_matter(model):
    y = (8 * monthly_sales(72)).round()
    expected = table_of(model.fit(y))
    for same in [y.astype("Int64").iloc[::-1], y.astype("float32").sample(frac=1, random_state=0)]:
        assert_frame_equal(table_of(model.fit(same)), expected, check_freq=False)


@every_model
def test_text_infinity_and_repeats_are_refused_by_position(model):
    for bad in ["12", np.inf]:
        with pytest.raises(ts.DataError, match="position 5"):
            model.fit([*WALK[:5], bad, *WALK[6:]])
    with pytest.raises(ts.DataError, match="stacked"):
        model.fit(pd.concat([Y, Y]))


@every_model
def test_gaps_are_crossed_or_named_and_nothing_slides(model):
    y = Y.drop(Y.index[70]).mask(lambda y: y.index.isin(Y.index[[0, -1]]))
    if model._handles_gaps:
        fit = model.fit(y)
        assert_index_equal(fit.fitted.index, Y.index)
        assert table_of(fit).index[0] == pd.Timestamp("2013-01")
    else:
        with pytest.raises(ts.DataError, match="2001-01-01, 2006-11-01, 2012-12-01"):
            model.fit(y)


CALENDARS = [
    pd.date_range("2001-01-31", periods=147, freq="ME"),
    pd.date_range("2001-01-01", periods=147, freq="MS") + pd.Timedelta(days=14),
    pd.period_range("2001-01", periods=147, freq="M"),
    pd.Index(np.arange(1871, 2018)),
    pd.date_range("2024-10-23", periods=147, freq="h", tz="Europe/Paris"),
]


@every_model
def test_future_dates_keep_the_users_convention(model):
    for index in CALENDARS:
        try:
            fit = fitted(model).apply(Y.set_axis(index[:-3]))
        except ts.DataError:  # a seasonal fit cannot be moved to another calendar
            if (table := answer(model, Y.set_axis(index[:-3]))) is not None:
                assert table.index.tolist() == index[-3:].tolist()
        else:
            assert table_of(fit).index.tolist() == index[-3:].tolist()


@pytest.mark.parametrize(
    "model",
    [*AUTOMATIC, ts.SeasonalNaive(), ts.ETS(season="A"), ts.Decomposed(ts.Naive())],
    ids=str,
)
def test_the_season_stays_in_phase(model):
    for n in range(61, 72):
        forecast = model.fit(monthly(np.tile(np.arange(12), 6)[:n])).forecast(1)
        assert forecast.mean.iloc[0] == pytest.approx(n % 12, abs=0.05)


@automatic
@pytest.mark.parametrize("period", [52, 365])
def test_a_long_season_is_used_or_the_user_is_told(model, period):
    t = np.arange(3 * period + 3)
    wave = 50 + 10 * np.sin(2 * np.pi * t / period + 1)
    y = wave + 0.1 * np.random.default_rng(0).normal(size=len(t))
    model = type(model)(period=period)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            error = (
                model.fit(y[: -period // 2]).forecast(-(-period // 2)).mean - wave[-period // 2 :]
            )
        except ts.DataError as refusal:
            error, advice = np.inf, str(refusal)
        else:
            advice = " ".join(str(warning.message) for warning in caught)
    assert np.max(np.abs(error)) < 2 or "Fourier" in advice or "STL" in advice


@every_model
def test_bad_levels_are_refused_with_the_right_spelling(model):
    forecast = fitted(model).forecast(1, paths=50)
    for level, message in [(95, "0.95"), (-1, "between 0 and 1")]:
        with pytest.raises(ts.DataError, match=message):
            forecast.interval(level)


def test_every_fit_forecasts_alike_in_a_new_process(tmp_path):
    fits = [fitted(model) for model in MODELS]
    (tmp_path / "fits").write_bytes(pickle.dumps(fits))
    code = (
        "import pickle, sys; fits = pickle.load(open(sys.argv[1], 'rb'));"
        "sys.stdout.buffer.write(pickle.dumps([f.forecast(3, paths=200).to_frame() for f in fits]))"
    )
    tables = pickle.loads(subprocess.check_output([sys.executable, "-c", code, tmp_path / "fits"]))
    for fit, table in zip(fits, tables, strict=True):
        assert_frame_equal(table, table_of(fit), check_exact=True)


PREDICTORS = pd.DataFrame(np.random.default_rng(1).normal(size=(147, 2)), columns=["a", "b"])
TAKING_PREDICTORS = [
    ts.ARIMA((1, 0, 0)),
    ts.AutoARIMA(1),
    ts.Transformed(ts.ARIMA((1, 0, 0)), ts.BoxCox(0)),
    ts.Combination([ts.ARIMA((1, 0, 0)), ts.Naive()]),
    ts.Conformal(ts.ARIMA((1, 0, 0)), origins=10),
    ts.MarkovAR(0, starts=2),
    *([ts.deep.MLP(6, epochs=2)] if HAS_TORCH else []),
]


@pytest.mark.parametrize("model", TAKING_PREDICTORS, ids=str)
def test_predictors_match_by_name_and_a_faulty_one_is_named(model):
    past, future = PREDICTORS[:144], PREDICTORS[144:]
    with pytest.raises(ts.DataError, match="'b'"):
        model.fit(Y, past.assign(b=1.0))
    fit = model.fit(Y, past)
    expected = fit.forecast(3, future).mean
    assert fit.forecast(3, future[["b", "a"]]).mean.equals(expected)
    assert fit.forecast(1, future[:1]).mean.iloc[0] == pytest.approx(expected.iloc[0], rel=1e-3)
    for X, message in [(None, "'a', 'b'"), (future[["a"]], "'b'"), (future[:2], "2 rows")]:
        with pytest.raises(ts.DataError, match=message):
            fit.forecast(3, X)


@every_model
def test_a_model_that_takes_no_predictors_says_so(model):
    if not model._takes_predictors and type(model) not in map(type, TAKING_PREDICTORS):
        with pytest.raises(ts.DataError, match="predictor"):
            model.fit(Y, PREDICTORS[:144])
    else:
        with pytest.raises(ts.DataError, match="3 rows"):
            model.fit(Y, PREDICTORS[:3])


@automatic
def test_trading_days_go_on_over_the_weekend(model):
    days = pd.bdate_range("2024-01-01", "2024-05-31").delete([10, 34])
    table = answer(model, pd.Series(WALK[: len(days)], days))
    assert table.index.tolist() == pd.bdate_range("2024-06-03", periods=3).tolist()


@pytest.mark.parametrize(
    "inner", [ts.Drift(), ts.ETS(trend="A"), ts.AutoARIMA(), ts.Theta()], ids=str
)
def test_an_inverse_transformation_stays_in_its_domain(inner):
    forecast = ts.Transformed(inner, ts.BoxCox(0.5)).fit(np.linspace(50, 1, 40)).forecast(24)
    assert (forecast.to_frame() >= 0).all(axis=None)


@pytest.mark.parametrize(
    "model", [ts.Transformed(ts.Naive(), ts.BoxCox(0)), ts.ETS("M"), ts.ETS(season="M")], ids=str
)
def test_a_model_for_positive_values_names_the_first_zero(model):
    with pytest.raises(ts.DataError, match="2001-04-01"):
        model.fit(Y.mask(Y.index.month == 4, 0))


@pytest.mark.parametrize(
    "kind", [ts.AR, ts.PAR, ts.SETAR, ts.STAR, ts.EXPAR, ts.FAR, ts.MarkovAR, ts.GARCH]
)
def test_an_absurd_order_is_refused(kind):
    with pytest.raises(ts.DataError):
        kind(500).fit(WALK)


@pytest.mark.parametrize("model", [ts.Naive(), ts.AR(2), ts.ETS(), ts.ARIMA((1, 0, 0))], ids=str)
def test_a_million_points(model):
    x = np.random.default_rng(0).normal(size=1_000_000)
    expected = np.sqrt(2) if isinstance(model, ts.Naive) else 1
    assert model.fit(x).forecast(1).sd.iloc[0] == pytest.approx(expected, rel=0.01)
