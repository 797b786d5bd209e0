r"""The exact likelihood of an ARIMA model, arranged as a least-squares problem.

With one-step errors :math:`e_t` of variance :math:`\sigma^2 v_t`, minus twice the log-likelihood
at the best :math:`\sigma` is, apart from a constant, :math:`T \log \sum (G e_t/\sqrt{v_t})^2`,
where :math:`G^2` is the geometric mean of the :math:`v_t`.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from tslib.core.errors import DataError
from tslib.core.kernels import compilable, exp, kernel, log
from tslib.core.likelihood import (
    REFUSED,
    minimise_squares,
    normal_loglik,
    refusal,
    typical_size,
    unless_huge,
)
from tslib.core.predictors import refuse_redundant
from tslib.core.series import fill_gaps
from tslib.decomposition.stability import is_stable
from tslib.linear.arima_parameters import (
    Lags,
    from_search_space,
    layout_of,
    polynomials,
    to_search_space,
)
from tslib.linear.kalman import USED_UP, fast_filter, first_belief, kalman_filter, state_space

# The optimiser takes a derivative by a step in proportion to the value, which fails near zero,
# where most coefficients start. So it is handed every value plus this.
_AWAY_FROM_ZERO = 3.0
_LARGEST_STATE, _LARGEST_STATE_WITH_GAPS = 800, 120


@dataclass(frozen=True, eq=False)
class Estimate:
    """The result of one search."""

    coefficients: np.ndarray  # those of the four groups, in order
    beta: np.ndarray
    loglik: float
    converged: bool


class _Search(NamedTuple):
    """What stays the same throughout a search, in the order in which the objectives take it."""

    x: np.ndarray
    design: np.ndarray
    delta: np.ndarray
    layout: np.ndarray
    m: int


class Problem:
    """A series with its differencing and regressors, ready for any ARMA orders to be tried."""

    def __init__(
        self, x: np.ndarray, design: np.ndarray, names: list[str], delta: np.ndarray, m: int
    ) -> None:
        self.m, self.scale, self.columns = m, typical_size(x), design.shape[1]
        self.has_gaps = bool(np.isnan(x).any())
        operator = np.append(1.0, -delta)

        def differenced(values: np.ndarray) -> np.ndarray:
            return np.convolve(values, operator, mode="valid")

        # The search moves in units of the least-squares residuals, along orthogonal regressors.
        filled = [
            fill_gaps(np.where(np.isnan(x), np.nan, v)) if self.has_gaps else v
            for v in (x, *design.T)
        ]
        w, *columns = (differenced(values) for values in filled)
        regressors = np.reshape(columns, (-1, len(w))).T
        refuse_redundant(regressors, names, ", after differencing," if len(delta) else "")
        q, r = np.linalg.qr(regressors)
        self.first_beta = np.linalg.solve(r, q.T @ w)
        self.unit = max(float(np.std(w - regressors @ self.first_beta)), 1e-10 * self.scale)
        self.to_beta = self.unit * np.sqrt(len(w)) * np.linalg.inv(r)
        if not self.has_gaps:
            x, design, delta = w, regressors, np.empty(0)
        self.x = (x - design @ self.first_beta) / self.unit
        self.design = np.ascontiguousarray(design @ self.to_beta / self.unit)
        self.delta = delta

    @cached_property
    def size(self) -> int:
        """The number of observations in the likelihood."""
        return int(np.count_nonzero(~np.isnan(self.x))) - len(self.delta)

    def estimate(
        self, lags: Lags, guess: np.ndarray | None = None, rough: bool = False
    ) -> Estimate:
        """Maximise the likelihood, from a `guess` at the ARMA coefficients or from zero."""
        self._check_size(lags)
        layout = layout_of(lags)
        start = np.zeros(len(layout) + self.columns)
        if guess is not None:
            start[: len(layout)] = to_search_space(guess, layout)
        best, sse, converged = np.zeros(len(start)), 0.0, True
        if not self._is_exact:
            has_chosen_ma = any(max(group, default=0) > len(group) for group in lags[1::2])
            objective = _objective_with_gaps if self.has_gaps else _objective
            if has_chosen_ma:
                objective = partial(_if_invertible, objective)
            search = _Search(self.x, self.design, self.delta, layout, self.m)
            best, sse, converged = minimise_squares(
                objective, start + _AWAY_FROM_ZERO, search, rough
            )
            best = best - _AWAY_FROM_ZERO
        arma, gamma = best[: len(layout)], best[len(layout) :]
        loglik = self._loglik(sse) if sse < REFUSED else -np.inf
        beta = self.first_beta + self.to_beta @ gamma
        return Estimate(from_search_space(arma, layout), beta, loglik, converged)

    def loglik(self, lags: Lags, coefficients: np.ndarray, beta: np.ndarray) -> float:
        """The log-likelihood at any values; NaN if they are not stationary."""
        phi, theta = polynomials(coefficients, layout_of(lags), self.m)
        if not is_stable(phi):
            return np.nan
        gamma = np.linalg.solve(self.to_beta, beta - self.first_beta)
        errors = self._errors(self.x - self.design @ gamma, phi, theta)
        return self._loglik(errors @ errors)

    @cached_property
    def _is_exact(self) -> bool:
        """Whether differencing and the regressors leave nothing to learn."""
        return not np.nanmax(np.abs(self._errors(self.x, np.empty(0), np.empty(0)))) > 0.01

    def _errors(self, x: np.ndarray, phi: np.ndarray, theta: np.ndarray) -> np.ndarray:
        if self.has_gaps:
            return _errors_with_gaps(x, phi, theta, self.delta)
        return _errors(x, phi, theta)

    def _loglik(self, sse: float) -> float:
        return normal_loglik(sse * self.unit**2, self.size, self.scale)

    def _check_size(self, lags: Lags) -> None:
        p, q, P, Q = (max(group, default=0) for group in lags)
        size = max(p + self.m * P, q + self.m * Q) + len(self.delta)
        if size > (limit := _LARGEST_STATE_WITH_GAPS if self.has_gaps else _LARGEST_STATE):
            raise DataError(
                f"This ARIMA model reaches back {size:,} steps, and the limit for this series is "
                f"{limit}. For a long season, use Fourier terms as predictors, or ts.Decomposed."
            )


@compilable
def _scaled(errors: np.ndarray, v: np.ndarray, n: int) -> np.ndarray:
    """Turn the errors into the module's G e/√v, in place. Of them, `n` count."""
    log_sum = 0.0
    for t in range(len(errors)):
        if abs(v[t] - 1) > 1e-12:  # soon nearly every variance is 1, and this saves the logarithm
            errors[t] /= np.sqrt(v[t])
            log_sum += log(v[t])
    G = exp(log_sum / n / 2) if n else math.nan
    for t in range(len(errors)):
        errors[t] *= G
    return errors


@kernel
def _errors(w: np.ndarray, phi: np.ndarray, theta: np.ndarray) -> np.ndarray:
    """The scaled errors of a series that has been differenced, and has no gaps."""
    errors, variances = fast_filter(w, phi, theta)
    return _scaled(errors, variances, len(w))


@kernel
def _errors_with_gaps(
    x: np.ndarray, phi: np.ndarray, theta: np.ndarray, delta: np.ndarray
) -> np.ndarray:
    """The scaled errors of a series that the filter must difference; zero for a gap."""
    used, rest = x[: len(delta)], x[len(delta) :]
    filtered = kalman_filter(rest, first_belief(used, phi, theta), state_space(phi, theta, delta))
    errors, variances, n = np.zeros(len(rest)), filtered.variances, 0
    for t in range(len(rest)):
        if math.isnan(rest[t]) or (len(delta) > 0 and variances[t] > USED_UP):
            variances[t] = 1.0
        else:
            errors[t], n = rest[t] - filtered.forecasts[t], n + 1
    return _scaled(errors, variances, n)


@compilable
def _model_at(
    shifted: np.ndarray, x: np.ndarray, design: np.ndarray, layout: np.ndarray, m: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The series less its regression, φ and θ, at the values that the optimiser tries."""
    u, left = shifted.copy(), x.copy()
    for k in range(len(u)):
        u[k] -= _AWAY_FROM_ZERO
    arma, gamma = u[: len(layout)], u[len(layout) :]
    for j in range(len(gamma)):
        for t in range(len(x)):
            left[t] -= design[t, j] * gamma[j]
    phi, theta = polynomials(from_search_space(arma, layout), layout, m)
    return left, phi, theta


@kernel
def _objective(
    u: np.ndarray, x: np.ndarray, design: np.ndarray, delta: np.ndarray, layout: np.ndarray, m: int
) -> np.ndarray:
    left, phi, theta = _model_at(u, x, design, layout, m)
    return unless_huge(_errors(left, phi, theta)) if is_stable(phi) else refusal(len(x))


@kernel
def _objective_with_gaps(
    u: np.ndarray, x: np.ndarray, design: np.ndarray, delta: np.ndarray, layout: np.ndarray, m: int
) -> np.ndarray:
    left, phi, theta = _model_at(u, x, design, layout, m)
    if is_stable(phi):
        return unless_huge(_errors_with_gaps(left, phi, theta, delta))
    return refusal(len(x) - len(delta))


def _if_invertible(objective: Callable[..., np.ndarray], u: np.ndarray, *args: Any) -> np.ndarray:
    """For a moving average with chosen lags, which nothing else keeps invertible."""
    search = _Search(*args)
    arma = from_search_space(u[: len(search.layout)] - _AWAY_FROM_ZERO, search.layout)
    if is_stable(-polynomials(arma, search.layout, search.m).theta):
        return objective(u, *search)
    return refusal(len(search.x) - len(search.delta))
