"""The book's recommended default."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tslib.core.baselines import Drift, SeasonalNaive
from tslib.core.errors import DataError
from tslib.core.forecast import Forecast
from tslib.core.mixture import MixtureFit
from tslib.core.model import Fit, Model
from tslib.core.reshaped import ReshapedForecast
from tslib.core.series import LONG_SEASON, require_length, usable_period
from tslib.decomposition.auto_ets import AutoETS
from tslib.decomposition.box_cox import BoxCox, Transformed
from tslib.decomposition.recombine import Decomposed
from tslib.decomposition.theta import Theta
from tslib.linear.arima_fit import ARIMAFit
from tslib.linear.auto_arima import AutoARIMA
from tslib.practice.combination import CombinedFit


@dataclass(frozen=True)
class AutoForecast(Model):
    r"""The median of four different forecasts, with widened intervals.

    The members are the average of ETS models, `AutoARIMA`, `Theta` (on the logarithms of a
    positive series), and the seasonal naive forecast, or drift if there is no season. A season
    longer than 24 is taken out by STL for the first two. A member that cannot be fitted is left
    out, and the summary says why.

    Every model's own intervals ignore the doubt about the model, so the distribution is stretched
    about its median by :math:`1 + 2/\sqrt T`. That factor, the members and the median were chosen
    on the training portions of the M3 competition's series.

    Parameters
    ----------
    period : int, optional
        By default it is read from the dates.

    Examples
    --------
    >>> import tslib as ts
    >>> list(ts.AutoForecast().fit(ts.datasets.load("air_passengers")).members)
    ['ETS', 'ARIMA', 'Theta on logarithms', 'seasonal naive']
    """

    period: int | None = None

    @property
    def _handles_gaps(self) -> bool:
        return True

    def _fit(self, y: pd.Series) -> "AutoForecastFit":
        require_length(y, 3, self)
        m = usable_period(y, self.period, self)
        if m > LONG_SEASON and y.hasnans:
            warnings.warn(
                f"{self} ignores the season of {m} steps, because STL cannot cross gaps. Fill "
                "them, or use ARIMA with Fourier terms.",
                stacklevel=4,
            )
            m = 1
        members: dict[str, Fit] = {}
        notes = [f"The seasonal period is {m}." if m > 1 else "No season is used."]
        for name, model in _candidates(m, positive=y.min() > 0).items():
            if y.hasnans and not model._handles_gaps:
                notes.append(f"Left out {name}, which cannot cross the gaps.")
                continue
            try:
                members[name] = model._fit(y)
            except DataError as error:
                notes.append(f"Left out {name}: {error}")
        if not members:
            raise DataError(f"{self} could fit none of its members. {' '.join(notes[1:])}")
        if "ARIMA" in members and members["ARIMA"].params["sigma"] < 1e-9 * y.abs().max():
            members = {"ARIMA": members["ARIMA"]}
            notes.append("ARIMA fits exactly, and is used alone.")
            if y.count() < 8:  # so few values may line up by chance
                warnings.warn(f"{self} fits exactly, so its intervals have no width.", stacklevel=4)
        weights = pd.Series(1 / len(members), list(members))
        mixture, stretch = MixtureFit(self, y, weights, members), 1 + 2 / np.sqrt(y.count())
        return AutoForecastFit(self, y, weights, mixture, True, float(stretch), tuple(notes))


def _candidates(m: int, positive: bool) -> dict[str, Model]:
    short = m if m <= LONG_SEASON else 1
    models: dict[str, Model] = {"ETS": AutoETS(short, average=True), "ARIMA": AutoARIMA(short)}
    if short != m:
        models = {f"STL and {name}": Decomposed(model, m) for name, model in models.items()}
    if positive:
        models["Theta on logarithms"] = Transformed(Theta(m, additive=True), BoxCox(0))
    else:
        models["Theta"] = Theta(m)
    return models | ({"seasonal naive": SeasonalNaive(m)} if m > 1 else {"drift": Drift()})


@dataclass(eq=False, repr=False)
class AutoForecastFit(CombinedFit):
    """A median of `members`, with a `stretch` on its spread, and `notes` on what was done."""

    stretch: float
    notes: tuple[str, ...]

    def _reshape(self, forecast: Forecast) -> Forecast:
        combined = super()._reshape(forecast)
        rule = partial(_stretched, combined, self.stretch)
        return ReshapedForecast(combined, combined.mean.to_numpy(), rule)

    def _one_step(self) -> tuple[np.ndarray, np.ndarray]:
        f, g = super()._one_step()
        return f, self.stretch * g

    def _apply(self, y: pd.Series) -> "AutoForecastFit":
        if y.hasnans and not self.y.hasnans:
            raise DataError("The new data have gaps, which some members cannot cross. Fit again.")
        return super()._apply(y)

    def _equations(self) -> tuple[str, ...]:
        described = {name: _described(fit) for name, fit in self.members.items()}
        chosen = [f"{name}: {text}" if text else name for name, text in described.items()]
        stretch = f"The median of these, with intervals {self.stretch:.2f} times as wide."
        return *self.notes, *chosen, stretch


def _stretched(forecast: Forecast, factor: float, q: np.ndarray) -> np.ndarray:
    median, quantiles = np.split(forecast._quantiles(np.append(0.5, q)), [1], axis=1)
    return median + factor * (quantiles - median)


def _described(fit: Fit) -> str:
    if isinstance(fit, MixtureFit):
        return f"an average led by {fit.params.index[0]}"
    return str(fit.structure) if isinstance(fit, ARIMAFit) else ""
