"""Models that take out a trend and season, forecast what is left, and put them back."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from tslib.core.baselines import Mean
from tslib.core.errors import check_choice, check_count
from tslib.core.mapped import MappedFit
from tslib.core.model import Model, check_model
from tslib.core.regression import least_squares
from tslib.core.series import check_series, real_season, require_length, seasonal_period
from tslib.core.timeline import future_index, steps_between
from tslib.decomposition.components import classical, mstl


@dataclass(frozen=True, eq=False)
class Pattern:
    """The deterministic part of a series, at any position counted from its first observation.

    Attributes
    ----------
    seasons : dict
        For each period, the seasonal values over the training data. Beyond them, the nearest
        whole season repeats.
    trend : Polynomial
    multiplicative : bool
        Whether the seasons multiply the rest. The trend is always added.
    """

    seasons: dict[int, np.ndarray]
    trend: np.polynomial.Polynomial = field(default_factory=lambda: np.polynomial.Polynomial([0.0]))
    multiplicative: bool = False

    def remove(self, y: pd.Series, first: int = 0) -> pd.Series:
        """What is left of a series that starts at position `first`."""
        t = first + np.arange(len(y))
        adjusted = y / self._season(t) if self.multiplicative else y - self._season(t)
        return adjusted - self.trend(t)

    def restore(self, values: np.ndarray, first: int) -> np.ndarray:
        """The inverse of `remove`, for an array with a row for each position."""
        t = first + np.arange(len(values))[:, None]
        adjusted = values + self.trend(t)
        return adjusted * self._season(t) if self.multiplicative else adjusted + self._season(t)

    def _season(self, t: np.ndarray) -> np.ndarray:
        parts = []
        for m, values in self.seasons.items():
            n = len(values)
            parts.append(values[np.select([t < 0, t < n], [t % m, t], n - m + (t - n) % m)])
        return np.prod(parts, axis=0) if self.multiplicative else np.sum(parts, axis=0)


@dataclass(eq=False, repr=False)
class RecombinedFit(MappedFit):
    """A fit to what a pattern leaves. `apply` keeps the pattern, and lines it up by date."""

    pattern: Pattern
    offset: int = 0  # the position of y's first date in the pattern

    def _back(self, values: np.ndarray, first: int) -> np.ndarray:
        return self.pattern.restore(values, self.offset + first)

    def _apply(self, y: pd.Series) -> Self:
        offset = self.offset + steps_between(self.y.index, y.index)
        inner = self.inner._apply(self.pattern.remove(y, offset))
        return replace(self, y=y, inner=inner, offset=offset)

    def _equations(self) -> tuple[str, ...]:
        removed = [f"a season of period {m}" for m in self.pattern.seasons]
        if degree := self.pattern.trend.degree():
            removed.append(f"a trend of degree {degree}")
        return (f"Below, X is the series without {' and '.join(removed)}.",) if removed else ()


@dataclass(frozen=True)
class Decomposed(Model):
    """Decompose the series, forecast what is left with any model, and recombine.

    The last estimated season is repeated. The intervals are those of the inner model: they treat
    the season and the trend as known, and so are somewhat too narrow. Fitted values use a
    decomposition of the whole training series; judge the model by a backtest, not by them.

    Parameters
    ----------
    model : Model
        The model for what is left. It should have no season of its own.
    period : int or tuple of int, optional
        One period, or several for MSTL. By default it is read from the dates.
    method : {"stl", "classical"}
        Both are additive. For a season that grows with the level, wrap this in `Transformed`.
    degree : int
        The degree of a polynomial trend that is also taken out and extended. With 0, the trend
        is left for `model` to forecast.
    """

    model: Model
    period: int | tuple[int, ...] | None = None
    method: str = "stl"
    degree: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.period, list):
            object.__setattr__(self, "period", tuple(self.period))
        super().__post_init__()
        check_model(self.model)
        several = isinstance(self.period, tuple)
        check_choice("method", self.method, ["stl"] if several else ["stl", "classical"])
        check_count("degree", self.degree, minimum=0, maximum=5)

    def _fit(self, y: pd.Series) -> RecombinedFit:
        periods = (
            self.period if isinstance(self.period, tuple) else [real_season(y, self.period, self)]
        )
        parts = mstl(y, periods) if self.method == "stl" else classical(y, periods[0])
        pattern = Pattern({m: season.to_numpy() for m, season in parts.seasons.items()})
        if self.degree:
            require_length(y, self.degree + 2, self)
            trend = np.polynomial.Polynomial.fit(np.arange(len(y)), parts.adjusted, self.degree)
            pattern = replace(pattern, trend=trend)
        inner = self.model._fit(pattern.remove(y))
        return RecombinedFit(self, y, inner.params, inner, pattern)


@dataclass(frozen=True)
class TrendSeason(Model):
    r"""A polynomial trend plus a trigonometric season, fitted by least squares.

    .. math:: X_t = \sum_{j=0}^{d} b_j t^j + \sum_{k=1}^{K} \big(a_k \cos(2\pi kt/m) +
              c_k \sin(2\pi kt/m)\big) + \text{remainder}

    The intervals treat the trend and the season as known.

    Parameters
    ----------
    degree : int
        The degree :math:`d` of the trend.
    harmonics : int, optional
        :math:`K`. By default six, or all :math:`m/2` if that is fewer.
    period : int, optional
    remainder : Model
        The model for the remainder, by default independent values.
    """

    degree: int = 1
    harmonics: int | None = None
    period: int | None = None
    remainder: Model = Mean()  # noqa: RUF009

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("degree", self.degree, minimum=0, maximum=5)
        check_model(self.remainder)

    def _fit(self, y: pd.Series) -> RecombinedFit:
        m = (
            1
            if self.harmonics == 0
            else seasonal_period(y, self.period, required=bool(self.harmonics))
        )
        count = min(6, m // 2) if self.harmonics is None else self.harmonics
        waves = _waves(np.arange(max(len(y), m)), m, count).to_numpy()
        require_length(y, max(self.degree + waves.shape[1] + 3, m), self)
        powers = np.vander(np.arange(len(y)) / len(y), self.degree + 1, increasing=True)
        coefficients = least_squares(np.hstack([powers, waves]), y.to_numpy()).coefficients
        trend, season = np.split(coefficients, [self.degree + 1])
        polynomial = np.polynomial.Polynomial(trend, domain=[0, len(y)], window=[0, 1])
        pattern = Pattern({m: waves[:m] @ season} if count else {}, polynomial)
        inner = self.remainder._fit(pattern.remove(y))
        return RecombinedFit(self, y, inner.params, inner, pattern)


def fourier_terms(
    y: pd.Series, harmonics: int, period: float | None = None, h: int = 0
) -> pd.DataFrame:
    """Cosines and sines of a season, to use as predictors, for the dates of `y` and `h` more.

    The `period` need not be a whole number: a year is 52.18 weeks.

    Examples
    --------
    >>> import tslib as ts
    >>> list(ts.fourier_terms([5, 3, 6, 8], harmonics=2, period=4))
    ['cos1_4', 'sin1_4', 'cos2_4']
    """
    series = check_series(y, gaps=True)
    period = real_season(series, None, "fourier_terms") if period is None else period
    index = (
        series.index.append(future_index(series.index, h))
        if check_count("h", h, 0)
        else series.index
    )
    return _waves(np.arange(len(index)), period, harmonics).set_axis(index)


def _waves(t: np.ndarray, period: float, harmonics: int) -> pd.DataFrame:
    check_count(f"With period {period:g}, harmonics", harmonics, 0, maximum=int(period / 2))
    columns = {}
    for k in range(1, harmonics + 1):
        columns[f"cos{k}_{period:g}"] = np.cos(2 * np.pi * k * t / period)
        if 2 * k != period:  # at the Nyquist frequency the sine is always zero
            columns[f"sin{k}_{period:g}"] = np.sin(2 * np.pi * k * t / period)
    return pd.DataFrame(columns, index=t, dtype=float)
