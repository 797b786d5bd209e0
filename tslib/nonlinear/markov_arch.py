"""ARCH with a baseline variance that switches between hidden regimes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from tslib.core.hypothesis import random_sample
from tslib.linear.autoregression import check_order
from tslib.nonlinear.regime_fit import RegimeFit, move_names
from tslib.nonlinear.selection import Selecting


@dataclass(frozen=True)
class MarkovARCH(Selecting):
    r"""Cai's model: :math:`X_t = \mu + \sigma_t\varepsilon_t`, with normal shocks.

    .. math:: \sigma_t^2 = \omega^{(S_t)} + \sum_i \alpha_i (X_{t-i} - \mu)^2.

    Regimes are numbered by rising ω, which stays above a thousandth of the series' variance.

    Parameters
    ----------
    p, regimes : int or {"aic", "aicc", "bic"}
        A criterion chooses `p` from 0 to 3, and `regimes` from 1 to 3.
    """

    p: Any = 1
    regimes: Any = 2

    def __post_init__(self) -> None:
        check_order(self.p, 0, 20)
        check_order(self.regimes, 1, 5)

    def _ranges(self) -> dict[str, Iterable[int]]:
        return {"p": range(4), "regimes": range(1, 4)}

    @property
    def _lost(self) -> int:
        return self.p

    def _estimate(self, y: pd.Series, X: pd.DataFrame | None) -> "MarkovARCHFit":
        k, moves = self.regimes, move_names(self.regimes, [])
        names = [
            "mean",
            *(f"omega_{j}" for j in range(k)),
            *(f"alpha{i + 1}" for i in range(self.p)),
            *moves,
        ]
        standard = random_sample(y, self.p + 5 * len(names), str(self))
        fit = MarkovARCHFit(self, standard, pd.Series(0.0, names), None)

        def values_of(u: np.ndarray) -> np.ndarray:
            """The search moves the logarithm of the first ω, and the rises to the others."""
            return np.concatenate([u[:1], np.exp(u[1 : k + 1].cumsum()), u[k + 1 :]])

        bounds = [
            (None, None),
            (np.log(1e-3), 3),
            *[(0, 10)] * (k - 1),
            *[(0, 0.99)] * self.p,
            *[(-12, 5)] * len(moves),
        ]
        results = []
        for rise, logit in [(1.5, -4.0), (2.5, -2.0)]:
            start = [
                0,
                -rise * (k - 1) / 1.5,
                *[rise] * (k - 1),
                *[0.1 / max(self.p, 1)] * self.p,
                *[logit] * len(moves),
            ]
            results.append(
                optimize.minimize(
                    lambda u: -fit._filter_at(values_of(u)).loglik / len(y),
                    start,
                    method="L-BFGS-B",
                    bounds=bounds,
                    options={"ftol": 1e-12, "gtol": 1e-7},
                )
            )
        best = min(results, key=lambda result: result.fun)
        values = values_of(best.x)
        values[0] = y.mean() + y.std() * values[0]
        values[1 : k + 1] *= y.var()
        return MarkovARCHFit(self, y, pd.Series(values, names), None, converged=best.status != 1)


class MarkovARCHFit(RegimeFit):
    """A fitted Markov-switching ARCH."""

    def _regime_moments(
        self, values: np.ndarray, lags: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        k = self.model.regimes
        news = (lags - values[0]) ** 2 @ values[k + 1 : k + 1 + self.model.p]
        return values[:1], np.sqrt(values[1 : k + 1] + news[:, None])

    def _exact_mean(self, h: int) -> np.ndarray:
        return np.full(h, self.params["mean"])
