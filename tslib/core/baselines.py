"""Four forecasts so simple that any other method has to beat them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from tslib.core.display import format_value
from tslib.core.forecast import Forecast, NormalForecast
from tslib.core.lags import LagFit
from tslib.core.model import Model
from tslib.core.series import require_length, seasonal_period


@dataclass(frozen=True)
class Mean(Model):
    r"""Forecast the average of all observations.

    .. math:: X_t = \mu + \sigma\varepsilon_t, \qquad \sigma_h^2 = \sigma^2 (1 + 1/T).

    The term :math:`1/T` allows for the error in estimating :math:`\mu` from :math:`T` values.

    Examples
    --------
    >>> import tslib as ts
    >>> ts.Mean().fit([1, 2, 6]).forecast(2).mean.tolist()
    [3.0, 3.0]
    """

    def _fit(self, y: pd.Series) -> "MeanFit":
        require_length(y, 2, self)
        params = pd.Series({"mean": y.mean(), "sigma": y.std()})
        return MeanFit(self, y, params, mean_variance=y.var() / len(y))


@dataclass(frozen=True)
class Naive(Model):
    r"""Forecast the last observation.

    .. math:: X_t = X_{t-1} + \sigma\varepsilon_t, \qquad \sigma_h^2 = h\sigma^2.

    Examples
    --------
    >>> import tslib as ts
    >>> ts.Naive().fit([1, 2, 6]).forecast(2).mean.tolist()
    [6.0, 6.0]
    """

    def _fit(self, y: pd.Series) -> "WalkFit":
        return _fit_walk(self, y, lag=1)


@dataclass(frozen=True)
class SeasonalNaive(Model):
    r"""Forecast the last observation from the same season.

    .. math:: X_t = X_{t-m} + \sigma\varepsilon_t, \qquad \sigma_h^2 = \lceil h/m \rceil \sigma^2.

    Parameters
    ----------
    period : int, optional
        The number of observations in a season, :math:`m`. By default it is read from the dates.

    Examples
    --------
    >>> import tslib as ts
    >>> ts.SeasonalNaive(period=2).fit([1, 5, 2, 6]).forecast(3).mean.tolist()
    [2.0, 6.0, 2.0]
    """

    period: int | None = None

    def _fit(self, y: pd.Series) -> "WalkFit":
        return _fit_walk(self, y, lag=seasonal_period(y, self.period, required=True))


@dataclass(frozen=True)
class Drift(Model):
    r"""Extend the line from the first observation to the last.

    .. math:: X_t = c + X_{t-1} + \sigma\varepsilon_t, \qquad
              \sigma_h^2 = h\sigma^2 + h^2 \sigma^2 / (T - 1).

    The second term allows for the error in estimating :math:`c` from :math:`T - 1` changes.

    Examples
    --------
    >>> import tslib as ts
    >>> ts.Drift().fit([1, 2, 5]).forecast(2).mean.tolist()
    [7.0, 9.0]
    """

    def _fit(self, y: pd.Series) -> "WalkFit":
        require_length(y, 3, self)
        changes = y.diff().dropna()
        params = pd.Series({"drift": changes.mean(), "sigma": changes.std()})
        return WalkFit(self, y, params, lag=1, drift_variance=changes.var() / len(changes))


@dataclass(eq=False, repr=False)
class MeanFit(LagFit):
    """Independent values around a constant."""

    mean_variance: float

    @property
    def _memory(self) -> int:
        return 0

    def _f(self, lags: np.ndarray) -> np.ndarray:
        return np.full(len(lags), self.params["mean"])

    def _forecast(self, dates: pd.Index, paths: int, rng: Generator) -> Forecast:
        ones = np.ones(len(dates))
        sd = np.sqrt(self.params["sigma"] ** 2 + self.mean_variance)
        return NormalForecast(self.y, dates, self.params["mean"] * ones, sd * ones)

    def _equations(self) -> tuple[str, ...]:
        mean, sigma = map(format_value, self.params)
        return (f"X[t] = {mean} + {sigma} ε[t]",)


@dataclass(eq=False, repr=False)
class WalkFit(LagFit):
    """A random walk that takes each step from the value `lag` dates before."""

    lag: int
    drift_variance: float = 0.0

    @property
    def _memory(self) -> int:
        return self.lag

    def _f(self, lags: np.ndarray) -> np.ndarray:
        return self.params.get("drift", 0.0) + lags[:, self.lag - 1]

    def _forecast(self, dates: pd.Index, paths: int, rng: Generator) -> Forecast:
        steps = np.arange(len(dates)) // self.lag + 1
        last_season = np.resize(self.y.to_numpy()[-self.lag :], len(dates))
        mean = last_season + steps * self.params.get("drift", 0.0)
        variance = steps * self.params["sigma"] ** 2 + steps**2 * self.drift_variance
        return NormalForecast(self.y, dates, mean, np.sqrt(variance))

    def _equations(self) -> tuple[str, ...]:
        drift = f"{format_value(self.params['drift'])} + " if "drift" in self.params else ""
        return (f"X[t] = {drift}X[t-{self.lag}] + {format_value(self.params['sigma'])} ε[t]",)


def _fit_walk(model: Model, y: pd.Series, lag: int) -> WalkFit:
    require_length(y, lag + 1, model)
    # The model says that the changes have mean zero, so their spread is taken around zero.
    sigma = np.sqrt((y.diff(lag) ** 2).mean())
    return WalkFit(model, y, pd.Series({"sigma": sigma}), lag)
