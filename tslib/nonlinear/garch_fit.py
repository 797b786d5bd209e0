"""A fitted GARCH-type model: its volatility, and its forecasts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from tslib.core.errors import check_probability
from tslib.core.likelihood import LikelihoodFit, hessian_stderr
from tslib.core.model import DEFAULT_PATHS
from tslib.core.steps import StepFit
from tslib.nonlinear import variance
from tslib.nonlinear.garch_layout import Layout


@dataclass(eq=False, repr=False)
class GARCHFit(LikelihoodFit, StepFit):
    """A fitted model of the variance. Forecasts have the exact mean, and simulated quantiles."""

    layout: Layout
    first_variance: float

    @property
    def persistence(self) -> float:
        """The share of a disturbance to the variance, or its logarithm, left a step later."""
        return float(self.layout.persistence @ self._values)

    @property
    def loglik(self) -> float:
        """The log-likelihood."""
        return self.layout.loglik(self._values, self.y.to_numpy(), self.first_variance)

    def fitted_quantile(self, q: float) -> pd.Series:
        """The `q` quantile of each observation, given those before it."""
        shock = self._shock_quantiles(np.array(check_probability("q", q)))
        return self.fitted + shock * self.volatility

    def variance_forecast(self, h: int) -> pd.Series:
        """The expected conditional variance of the shock at each of the next `h` dates."""
        dates, _ = self._future(h, None)
        kind, omega, alpha, gamma, beta, slope = self._recursion
        if kind == variance.EXPONENTIAL:
            rng, expected = np.random.default_rng(0), []
            state = self._final_state(10 * DEFAULT_PATHS)
            for _ in range(h):
                f, g = self._predict(state)
                expected.append(np.mean(g**2))
                state = self._update(state, f + g * self._shocks(1, len(f), rng, False)[0])
            return pd.Series(expected, dates, name="variance")
        _, shocks, variances = (list(part[0, ::-1]) for part in self._final_state(1))
        shocks, known = shocks[len(shocks) - len(variances) :], len(variances)
        for t in range(known, known + h):
            # A shock still to come is replaced by its expected news, not by its mean of zero.
            news = (
                variance.news(kind, shocks[t - i], variances[t - i], a, g, slope)
                if t - i < known
                else (a + g / 2) * variances[t - i]
                for i, (a, g) in enumerate(zip(alpha, gamma, strict=True), start=1)
            )
            variances.append(omega + sum(news) + beta @ variances[: -len(beta) - 1 : -1])
        return pd.Series(variances[known:], dates, name="variance")

    @property
    def _memory(self) -> int:
        return self.layout.lost + max(self.layout.p, self.layout.q, len(self._equation[2]) - 1)

    @cached_property
    def _values(self) -> np.ndarray:
        return self.params.to_numpy(copy=True)

    @cached_property
    def _equation(self) -> tuple[float, np.ndarray, np.ndarray]:
        return self.layout.mean_equation(self._values)

    @cached_property
    def _recursion(self) -> tuple[int, float, np.ndarray, np.ndarray, np.ndarray, float]:
        return self.layout.recursion(self._values)

    @cached_property
    def _past(self) -> tuple[np.ndarray, np.ndarray]:
        shocks = self.layout.shocks(self._values, self.y.to_numpy())
        return shocks, variance.variances(shocks, *self._recursion, self.first_variance)

    def _one_step(self) -> tuple[np.ndarray, np.ndarray]:
        lost, (shocks, variances) = np.full(self.layout.lost, np.nan), self._past
        return self.y.to_numpy() - np.append(lost, shocks), np.append(lost, np.sqrt(variances))

    def _final_state(self, paths: int) -> tuple[np.ndarray, ...]:
        """The latest values, shocks and variances, most recent first."""
        recent = self._memory - self.layout.lost
        parts = (
            self.y.to_numpy()[::-1][: self.layout.lost],
            *(part[::-1][:recent] for part in self._past),
        )
        return tuple(np.tile(part, (paths, 1)) for part in parts)

    def _predict(self, state: Any) -> tuple[np.ndarray, np.ndarray]:
        (values, shocks, variances), (intercept, left, right) = state, self._equation
        kind, omega, alpha, gamma, beta, slope = self._recursion
        f = intercept - values @ left[1:] + shocks[:, : len(right) - 1] @ right[1:]
        p, logarithmic = len(alpha), kind == variance.EXPONENTIAL
        news = variance.news(kind, shocks[:, :p], variances[:, :p], alpha, gamma, slope).sum(axis=1)
        levels = np.log(variances) if logarithmic else variances
        level = omega + news + levels[:, : len(beta)] @ beta
        return f, np.sqrt(np.exp(level) if logarithmic else level)

    def _update(self, state: Any, x: np.ndarray) -> tuple[np.ndarray, ...]:
        f, g = self._predict(state)
        newest = (x, x - f, g**2)
        return tuple(np.column_stack(pair)[:, :-1] for pair in zip(newest, state, strict=True))

    def _shock_quantiles(self, q: np.ndarray) -> np.ndarray:
        if not self.layout.student:
            return super()._shock_quantiles(q)
        nu = self.params["nu"]
        return stats.t.ppf(q, nu) * np.sqrt((nu - 2) / nu)

    def _exact_mean(self, h: int) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self._run(np.zeros((h, 1)))[:, 0]

    def _stderr(self) -> pd.Series:
        x, values, unit = self.y.to_numpy(), self._values, np.sqrt(self.first_variance)
        small = np.full(len(values), 1e-4)
        steps = np.abs(self.layout.in_units(small, 0.0, unit))
        if self.layout.kind == variance.EXPONENTIAL:
            steps[self.layout.at["omega"]] = 1e-4
        steps[self.layout.at["nu"]] = 1e-2
        weights = self.params.index.str.match("alpha|beta")
        free = np.flatnonzero(~(weights & (values < 1e-6)))  # one at zero has no standard error

        def loglik(chosen: np.ndarray) -> float:
            trial = values.copy()
            trial[free] = chosen
            return self.layout.loglik(trial, x)

        with np.errstate(all="ignore"):
            return pd.Series(
                hessian_stderr(loglik, values[free], steps[free] / 10), self.params.index[free]
            )

    @property
    def _at_limit(self) -> str | None:
        return "persistence" if self.persistence > 0.9995 else None

    def _equations(self) -> tuple[str, ...]:
        return (f"The mean is {self.layout.structure}. The persistence is {self.persistence:.3f}.",)
