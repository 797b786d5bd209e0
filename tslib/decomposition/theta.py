"""The Theta method: simple exponential smoothing with half the long-run slope."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tslib.core.model import Model
from tslib.core.series import LONG_SEASON, is_constant, require_length, usable_period
from tslib.decomposition import ets_likelihood as likelihood
from tslib.decomposition.components import STRONG_SEASON, seasonal_indices, seasonal_strength
from tslib.decomposition.recombine import Pattern, RecombinedFit
from tslib.decomposition.recursions import ALPHA, LEVEL, smooth
from tslib.decomposition.smoothing_fit import Form, SmoothingFit
from tslib.stationarity.autocorrelation import acf


@dataclass(frozen=True)
class Theta(Model):
    r"""The Theta method, as R's ``thetaf`` computes it.

    If the autocorrelation at the seasonal lag is significant at 10% (or, unlike in R, if a season
    longer than 24 is strong by STL), classical indices are taken out: multiplicative ones, unless
    some value is not positive. With :math:`\ell_T` the level from simple exponential smoothing and
    :math:`b` the least-squares slope, the forecast is

    .. math:: \ell_T + \frac b2 \Big(h - 1 + \frac{1 - (1 - \alpha)^T}{\alpha}\Big),

    with the season put back. The intervals are those of simple smoothing with a known drift.

    Parameters
    ----------
    period : int, optional
        By default it is read from the dates.
    additive : bool
        Use additive indices even for a positive series, as suits logarithms.
    """

    period: int | None = None
    additive: bool = False

    def _fit(self, y: pd.Series) -> RecombinedFit:
        require_length(y, 4, self)
        m, pattern = usable_period(y, self.period, self), Pattern({})
        if m > 1 and _is_seasonal(y, m):
            positive = bool(y.min() > 0) and not self.additive
            indices = seasonal_indices(y.to_numpy(), m, positive)
            pattern = Pattern({m: indices}, multiplicative=positive)
        adjusted = pattern.remove(y)

        x, form = adjusted.to_numpy(copy=True), Form("A", "N", "N")
        simple = likelihood.best_estimate(x, form, likelihood.unknowns(form)).vector
        t = np.arange(len(x)) - (len(x) - 1) / 2
        drift = t @ x / (t @ t) / 2

        # The formula is Holt's recursion with a slope that never changes.
        vector = np.array([simple[ALPHA], 0, 0, 1, simple[LEVEL] - drift, drift, 0])
        errors = x - smooth(x, vector, *form.codes).forecast
        sigma = np.sqrt(errors @ errors / (len(x) - 3))
        params = pd.Series([simple[ALPHA], drift, sigma], ["alpha", "drift", "sigma"])
        inner = _DriftingLevelFit(self, adjusted, params, Form("A", "A", "N"), vector)
        return RecombinedFit(self, y, params, inner, pattern)


class _DriftingLevelFit(SmoothingFit):
    def _apply(self, y: pd.Series) -> Self:
        vector = self.vector.copy()
        if not self._starts_as_before(y):
            vector[LEVEL] = y.iloc[0] - self.params["drift"]
        return replace(self, y=y, vector=vector)


def _is_seasonal(y: pd.Series, m: int) -> bool:
    if is_constant(y.to_numpy()):
        return False
    if m > LONG_SEASON and seasonal_strength(y.to_numpy(), m) > STRONG_SEASON:
        return True  # over so many lags, the band below is too wide to see even a plain season
    rho = acf(y, m).to_numpy()
    return bool(abs(rho[m]) > 1.645 * np.sqrt((1 + 2 * np.sum(rho[1:m] ** 2)) / len(y)))
