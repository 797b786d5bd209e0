"""How far tslib's results are from R's, from published ones, and from other libraries'.

It prints the table of the benchmarks page. R's figures are those stored for the tests.
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from arch import arch_model
from numpy.typing import ArrayLike
from statsmodels.tsa.api import VAR

import tslib as ts

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
R = json.loads((REFERENCE / "r_values.json").read_text(encoding="utf-8"))
load = ts.datasets.load
AIR, NILE, LYNX = load("air_passengers"), load("nile"), np.log10(load("lynx"))

Row = tuple[str, str, ArrayLike, ArrayLike]  # the quantity, the reference, ours and theirs


def descriptions() -> Iterator[Row]:
    """Correlations, tests and decompositions."""
    yield "PACF of the hormone series", "R", ts.pacf(load("hormone"), 10), R["acf"]["lh_pacf"]
    roots = R["unit_root"]
    ours = ts.adf(NILE, 2), ts.kpss(NILE, 4), ts.zivot_andrews(NILE, 1)
    theirs = [roots["nile_adf_drift_lags2"], roots["nile_kpss_level_lags4"]]
    theirs.append(roots["nile_za_intercept_lags1"]["statistic"])
    statistics = [test.statistic for test in ours]
    yield "ADF, KPSS and Zivot-Andrews statistics of the Nile", "R", statistics, theirs
    perron = ts.perron(np.log(load("nelson_plosser")["real_gnp"]), 1929, lags=8).statistic
    yield "Perron's statistic for real GNP", "Perron, to two decimals", perron, -5.03
    stl = json.loads((REFERENCE / "decomposition.json").read_text(encoding="utf-8"))
    trend = ts.stl(load("co2")).trend.iloc[stl["positions"]]
    yield "STL trend of carbon dioxide, in ppm", "R", trend, stl["stl"]["trend"]
    theta = ts.Theta().fit(AIR).forecast(12).mean / R["theta"]["air"]
    yield "Theta forecasts of the passengers, as a ratio", "R", theta, 1


def linear() -> Iterator[Row]:
    """ARIMA on six series, and a VAR."""
    airline = ts.ARIMA((0, 1, 1), (0, 1, 1))
    fits = {
        "lh_101": ts.ARIMA((1, 0, 1)).fit(load("hormone")),
        "www_111": ts.ARIMA((1, 1, 1)).fit(load("www_usage")),
        "www_310": ts.ARIMA((3, 1, 0)).fit(load("www_usage")),
        "log_air_011_011": airline.fit(np.log(AIR)),
        "deaths_011_011": airline.fit(load("accidental_deaths")),
        "presidents_100_with_gaps": ts.ARIMA((1, 0, 0)).fit(load("presidents")),
    }
    cases = [R["arima"][name] for name in fits]
    ours = np.concatenate([fit.params[:-1] for fit in fits.values()])
    theirs = [value for case in cases for value in case["coef"].values()]
    yield "Coefficients of six ARIMA fits", "R", ours, theirs
    logliks = [fit.loglik for fit in fits.values()]
    yield "Their log-likelihoods", "R", logliks, [case["loglik"] for case in cases]
    rates = load("us_macro")[["bill", "bond"]]
    peer = VAR(rates.to_numpy()).fit(2).forecast(rates.to_numpy(), 8)
    mean = ts.VAR(2).fit(rates).forecast(8).mean
    yield "VAR forecasts of two interest rates", "statsmodels", mean, peer


def nonlinear() -> Iterator[Row]:
    """Thresholds, regimes and volatility."""
    setar = [3.310056, 0.5884369, 1.2642793, -0.4284292, 1.165692, 1.599254, -1.011575]
    yield "SETAR estimates for the lynx", "R's tsDyn", ts.SETAR(2, 2).fit(LYNX).params[:-1], setar
    loglik = ts.MarkovAR(1).fit(load("fed_funds")).loglik
    yield "Markov-switching log-likelihood of the funds rate", "Stata's manual", loglik, -264.71069
    garch = ts.GARCH(1, 1).fit(load("dem_gbp")).params
    published = [-0.00619041, 0.0107613, 0.153134, 0.805974]
    yield "GARCH estimates for the pound", "Fiorentini, Calzolari and Panattoni", garch, published
    returns = 100 * np.log(load("eu_stocks")["DAX"]).diff().dropna()
    gjr = ts.GJR(errors="t").fit(returns)
    peer = arch_model(returns, o=1, dist="t").fit(disp="off", backcast=gjr.first_variance)
    yield "GJR log-likelihood of the DAX", "arch", gjr.loglik, peer.loglikelihood


def scores() -> Iterator[Row]:
    """Measures of accuracy."""
    theirs, names = R["accuracy"]["air_snaive_1959_1960"], ["RMSE", "MAE", "MAPE", "MASE"]
    ours = ts.accuracy(AIR, ts.SeasonalNaive().fit(AIR[:"1958"]).forecast(24))[names]
    yield "RMSE, MAE, MAPE and MASE of a baseline", "R", ours, [theirs[name] for name in names]


def ets_gains() -> list[float]:
    """Our maximised log-likelihood less R's. Two searches need not stop at one place."""
    fits = {
        "nile_ANN": ts.ETS("A", "N", "N").fit(NILE),
        "www_AAdN": ts.ETS("A", "Ad", "N").fit(load("www_usage")),
        "airmiles_MMdN": ts.ETS("M", "Md", "N").fit(load("airmiles")),
        "deaths_ANA": ts.ETS("A", "N", "A").fit(load("accidental_deaths")),
        "air_MAM": ts.ETS("M", "A", "M").fit(AIR),
        "air_MAdM": ts.ETS("M", "Ad", "M").fit(AIR),
    }
    return [fit.loglik - R["ets"][name]["loglik_gaussian"] for name, fit in fits.items()]


if __name__ == "__main__":
    print("| Quantity | Reference | Largest difference |\n| --- | --- | --- |")
    for quantity, reference, ours, theirs in [*descriptions(), *linear(), *nonlinear(), *scores()]:
        difference = np.abs(np.asarray(ours) - np.asarray(theirs)).max()
        size = "below 1e-08" if difference < 1e-8 else f"{difference:.0e}"
        print(f"| {quantity} | {reference} | {size} |")
    print("\nETS log-likelihood, ours less R's:", np.round(ets_gains(), 2))
