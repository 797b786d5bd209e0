"""Splitting a series into trend, season and remainder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tslib import plots
from tslib.core.display import Displayed, Summary
from tslib.core.errors import DataError, check_count
from tslib.core.series import SeriesLike, check_series, real_season, require_positive
from tslib.decomposition.smoothers import centred_average

if TYPE_CHECKING:
    from matplotlib.axes import Axes

STRONG_SEASON = 0.64  # the strength above which automatic methods act on a season, as in R


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition(Displayed):
    """A series as the sum, or the product, of a trend, one or more seasons and a remainder.

    Attributes
    ----------
    method : str
    observed, trend : Series
    seasons : DataFrame
        A column for each seasonal period.
    multiplicative : bool
    """

    method: str
    observed: pd.Series
    trend: pd.Series
    seasons: pd.DataFrame
    multiplicative: bool = False

    @property
    def season(self) -> pd.Series:
        """All the seasons together."""
        return self.seasons.prod(axis=1) if self.multiplicative else self.seasons.sum(axis=1)

    @property
    def adjusted(self) -> pd.Series:
        """The seasonally adjusted series: the data without the season."""
        return self._without(self.observed, self.season).rename(self.observed.name)

    @property
    def remainder(self) -> pd.Series:
        """The data without season or trend."""
        return self._without(self.adjusted, self.trend).rename("remainder")

    @property
    def strength(self) -> pd.Series:
        """For each component C, 1 − Var(remainder)/Var(C + remainder), or 0 if that is negative.

        A multiplicative decomposition is measured on the logarithmic scale.
        """
        parts = self.to_frame().dropna()
        parts = np.log(parts) if self.multiplicative else parts
        data, remainder = parts.pop("data"), parts.pop("remainder")
        return parts.apply(_strength, args=(remainder, data))

    def to_frame(self) -> pd.DataFrame:
        """The data and the components, as columns."""
        seasons = self.seasons.add_prefix("season ")
        seasons = seasons if seasons.shape[1] > 1 else seasons.set_axis(["season"], axis=1)
        parts = [self.observed.rename("data"), self.trend.rename("trend"), seasons, self.remainder]
        return pd.concat(parts, axis=1)

    def plot(self, axes: "Sequence[Axes] | None" = None) -> "Sequence[Axes]":
        """Draw the data and each component in a panel of its own."""
        return plots.panels(self.to_frame(), axes)

    def summary(self) -> Summary:
        """The method, and the strength of each component."""
        scheme = "multiplicative" if self.multiplicative else "additive"
        title = f"{self.method} decomposition, {scheme}"
        return Summary(title, table=self.strength.to_frame("strength"))

    def _without(self, series: pd.Series, part: pd.Series) -> pd.Series:
        return series / part if self.multiplicative else series - part


def classical(
    y: SeriesLike, period: int | None = None, *, multiplicative: bool = False
) -> Decomposition:
    """A centred moving average as the trend, and one fixed index for each place in the season.

    The trend and remainder are NaN for half a period at each end.

    Examples
    --------
    >>> import tslib as ts
    >>> ts.classical([1, 4, 3, 6, 5, 8], period=2).season.tolist()
    [-1.0, 1.0, -1.0, 1.0, -1.0, 1.0]
    """
    series = check_series(y)
    m = real_season(series, period, "Classical decomposition")
    if multiplicative:
        require_positive(series, "A multiplicative decomposition", "Use an additive one.")
    x = series.to_numpy()
    trend = pd.Series(centred_average(x, m), series.index)
    season = np.resize(seasonal_indices(x, m, multiplicative), len(x))
    seasons = pd.DataFrame({m: season}, series.index)
    return Decomposition("Classical", series, trend, seasons, multiplicative)


def seasonal_indices(x: np.ndarray, m: int, multiplicative: bool) -> np.ndarray:
    """The `m` classical indices, starting with that of x[0]. They average to 0, or to 1."""
    trend = centred_average(x, m)
    detrended = x / trend if multiplicative else x - trend
    known = np.flatnonzero(~np.isnan(detrended))
    indices = np.bincount(known % m, detrended[known]) / np.bincount(known % m)
    return indices / indices.mean() if multiplicative else indices - indices.mean()


def stl(
    y: SeriesLike,
    period: int | None = None,
    *,
    season_window: int = 11,
    trend_window: int | None = None,
    robust: bool = False,
) -> Decomposition:
    """Seasonal and trend decomposition by LOESS, computed by statsmodels. It is additive.

    Parameters
    ----------
    y : Series, array or list
    period : int, optional
    season_window : int
        How many seasons (years, for monthly data) are smoothed together. Odd. The larger it is,
        the more slowly the seasonal pattern may change.
    trend_window : int, optional
        How many observations the trend smooths together. Odd, and by default near 1.5 periods.
    robust : bool
        Whether to keep outliers out of the trend and season.
    """
    series = check_series(y)
    m = real_season(series, period, "STL")
    trend, season = stl_parts(series.to_numpy(), m, season_window, trend_window, robust)
    seasons = pd.DataFrame({m: season}, series.index)
    return Decomposition("STL", series, pd.Series(trend, series.index), seasons)


def mstl(y: SeriesLike, periods: Sequence[int], *, robust: bool = False) -> Decomposition:
    """STL for several seasons at once, such as ``periods=(48, 336)`` for half-hourly data.

    Each season in turn is estimated by STL from the series without the others, and the round is
    made twice. The seasonal windows are 11, 15, 19, ... from the shortest period up.
    """
    series = check_series(y)
    ordered = sorted({real_season(series, m, "MSTL") for m in np.atleast_1d(periods).tolist()})
    if not ordered:
        raise DataError("MSTL needs at least one period.")
    seasons = dict.fromkeys(ordered, np.zeros(len(series)))
    for _ in range(2 if len(ordered) > 1 else 1):
        for i, m in enumerate(ordered):
            others = sum(season for period, season in seasons.items() if period != m)
            trend, seasons[m] = stl_parts(series.to_numpy() - others, m, 11 + 4 * i, None, robust)
    trend_series = pd.Series(trend, series.index)
    return Decomposition("MSTL", series, trend_series, pd.DataFrame(seasons, series.index))


def seasonal_strength(x: np.ndarray, m: int) -> float:
    """The strength of the season in the STL decomposition of a plain array."""
    trend, season = stl_parts(x, m, 11, None, robust=False)
    return _strength(season, x - trend - season, x)


def _strength(component: np.ndarray, remainder: np.ndarray, data: np.ndarray) -> float:
    rounding = (1e-10 * np.abs(data).max()) ** 2 + np.finfo(float).tiny
    together = (component + remainder).var()
    return float(max(1 - (remainder.var() + rounding) / (together + rounding), 0))


def stl_parts(
    x: np.ndarray, m: int, season_window: int, trend_window: int | None, robust: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The trend and season of a plain array, with the settings of R's ``stl``."""
    from statsmodels.tsa.seasonal import STL  # slow to import

    _check_odd("season_window", season_window, minimum=3)
    if trend_window is None:
        trend_window = _next_odd(1.5 * m / (1 - 1.5 / season_window))
    _check_odd("trend_window", trend_window, minimum=m + 1)
    windows = {"seasonal": season_window, "trend": trend_window, "low_pass": _next_odd(m + 1)}
    # Each smoother is computed at every tenth of its window, and interpolated between.
    jumps = {f"{name}_jump": -(-window // 10) for name, window in windows.items()}
    method = STL(x, m, seasonal_deg=0, robust=robust, **windows, **jumps)
    result = method.fit(inner_iter=1 if robust else 2, outer_iter=15 if robust else 0)
    return result.trend, result.seasonal


def _next_odd(value: float) -> int:
    return int(np.ceil(value)) | 1


def _check_odd(name: str, window: int, minimum: int) -> None:
    if check_count(name, window, minimum) % 2 == 0:
        raise DataError(f"{name} must be odd, so that it has a middle; got {window}.")
