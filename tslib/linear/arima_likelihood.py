r"""The exact likelihood of an ARIMA model, arranged as a least-squares problem.

With one-step errors :math:`e_t` of variance :math:`\sigma^2 v_t`, minus twice the log-likelihood
at the best :math:`\sigma` is, apart from a constant, :math:`T \log \sum (G e_t/\sqrt{v_t})^2`,
where :math:`G^2` is the geometric mean of the :math:`v_t`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from tslib.core.errors import DataError
from tslib.core.likelihood import REFUSED, minimise_squares, normal_loglik, typical_size
from tslib.core.predictors import refuse_redundant
from tslib.core.series import fill_gaps
from tslib.decomposition.stability import from_partials, is_stable, to_partials
from tslib.linear import kalman

GROUPS = ("ar", "ma", "sar", "sma")
Lags = tuple[tuple[int, ...], ...]  # for each group, the lags that have a coefficient

_ORIGIN = 3.0  # added to every search value, since the optimiser's steps vanish near zero
_LARGEST_STATE, _LARGEST_STATE_WITH_GAPS = 800, 120


@dataclass(frozen=True, eq=False)
class Estimate:
    """The result of one search."""

    coefficients: np.ndarray  # those of the four groups, in order
    beta: np.ndarray
    loglik: float
    converged: bool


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
            start[: len(layout)] = _to_search_space(guess, layout)
        args = (self.x, self.design, self.delta, layout, self.m)
        best, sse, converged = start + _ORIGIN, 0.0, True
        if np.nanmax(np.abs(_errors(self.x, np.empty(0), np.empty(0), self.delta))) > 0.01:
            has_chosen_ma = any(max(group, default=0) > len(group) for group in lags[1::2])
            objective = _invertible_objective if has_chosen_ma else _objective
            best, sse, converged = minimise_squares(objective, best, args, rough)
        else:  # the series is exact, and there is nothing to learn
            best[:] = _ORIGIN
        arma, gamma = np.split(best - _ORIGIN, [len(layout)])
        loglik = self._loglik(sse) if sse < REFUSED else -np.inf
        beta = self.first_beta + self.to_beta @ gamma
        return Estimate(_from_search_space(arma, layout), beta, loglik, converged)

    def loglik(self, lags: Lags, coefficients: np.ndarray, beta: np.ndarray) -> float:
        """The log-likelihood at any values; NaN if they are not stationary."""
        phi, theta = polynomials(coefficients, layout_of(lags), self.m)
        if not is_stable(phi):
            return np.nan
        gamma = np.linalg.solve(self.to_beta, beta - self.first_beta)
        errors = _errors(self.x - self.design @ gamma, phi, theta, self.delta)
        return self._loglik(errors @ errors)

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


def layout_of(lags: Lags) -> np.ndarray:
    """A row for each coefficient, with its group and its lag."""
    rows = [(group, lag) for group, chosen in enumerate(lags) for lag in chosen]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


@njit(cache=True)
def polynomials(
    coefficients: np.ndarray, layout: np.ndarray, m: int
) -> tuple[np.ndarray, np.ndarray]:
    """Multiply the ordinary and seasonal polynomials out, into `phi` and `theta`."""
    return _product(coefficients, layout, m, 0, -1.0), _product(coefficients, layout, m, 1, 1.0)


@njit(cache=True)
def _product(c: np.ndarray, layout: np.ndarray, m: int, group: int, sign: float) -> np.ndarray:
    """The coefficients of (1 + sign Σ a B^i)(1 + sign Σ A B^(mj)), after the 1, over `sign`."""
    short, long = 0, 0
    for g, lag in layout:
        short = lag if g == group else short
        long = lag * m if g == group + 2 else long
    product = np.zeros(short + long)
    for k, (g, lag) in enumerate(layout):
        if g == group:
            product[lag - 1] += c[k]
        elif g == group + 2:
            product[lag * m - 1] += c[k]
            for i, (other, other_lag) in enumerate(layout):
                if other == group:
                    product[lag * m + other_lag - 1] += sign * c[k] * c[i]
    return product


# A group with every lag from 1 is searched through its partial autocorrelations, which keeps it
# stationary or invertible. The sine lets a moving average reach the edge, where its peak may be.
# A group with chosen lags is searched as it is.


@njit(cache=True)
def _full_groups(layout: np.ndarray) -> list[tuple[int, int, bool]]:
    """Where each such group starts and ends, and whether it is autoregressive."""
    groups, start = [], 0
    for end in range(1, len(layout) + 1):
        if end == len(layout) or layout[end, 0] != layout[start, 0]:
            if layout[end - 1, 1] == end - start:
                groups.append((start, end, layout[start, 0] % 2 == 0))
            start = end
    return groups


@njit(cache=True)
def _from_search_space(u: np.ndarray, layout: np.ndarray) -> np.ndarray:
    c = u.copy()
    for start, end, is_ar in _full_groups(layout):
        part = u[start:end]
        c[start:end] = from_partials(np.tanh(part)) if is_ar else -from_partials(np.sin(part))
    return c


@njit(cache=True)
def _to_search_space(c: np.ndarray, layout: np.ndarray) -> np.ndarray:
    u = c.copy()
    for start, end, is_ar in _full_groups(layout):
        partials = to_partials(c[start:end] if is_ar else -c[start:end])
        partials = np.clip(np.where(np.isfinite(partials), partials, 0.0), -0.95, 0.95)
        u[start:end] = np.arctanh(partials) if is_ar else np.arcsin(partials)
    return u


@njit(cache=True, error_model="numpy")
def _errors(x: np.ndarray, phi: np.ndarray, theta: np.ndarray, delta: np.ndarray) -> np.ndarray:
    """The scaled errors of the module's formula; zero where a value adds nothing."""
    if len(delta) == 0 and not np.isnan(x.sum()):
        errors, variances = kalman.fast_filter(x, phi, theta)
    else:
        mean, P = kalman.first_state(x[: len(delta)], phi, theta)
        A, c, z = kalman.state_space(phi, theta, delta)
        forecasts, variances, _, _ = kalman.kalman_filter(x[len(delta) :], mean, P, A, c, z)
        errors = x[len(delta) :] - forecasts
    log_sum, n = 0.0, 0
    for t in range(len(errors)):
        if np.isnan(x[len(delta) + t]) or (len(delta) and variances[t] > kalman.USED_UP):
            errors[t] = 0.0
            continue
        n += 1
        if abs(variances[t] - 1) > 1e-12:
            errors[t] /= np.sqrt(variances[t])
            log_sum += np.log(variances[t])
    return errors * np.exp(log_sum / n / 2)


@njit(cache=True, error_model="numpy")
def _objective(
    u: np.ndarray, x: np.ndarray, design: np.ndarray, delta: np.ndarray, layout: np.ndarray, m: int
) -> np.ndarray:
    u = u - _ORIGIN
    phi, theta = polynomials(_from_search_space(u[: len(layout)], layout), layout, m)
    if is_stable(phi):
        left = x - design @ u[len(layout) :] if design.shape[1] else x
        errors = _errors(left, phi, theta, delta)
        if np.abs(errors).sum() < REFUSED:
            return errors
    return np.full(len(x) - len(delta), REFUSED)


def _invertible_objective(
    u: np.ndarray, x: np.ndarray, design: np.ndarray, delta: np.ndarray, layout: np.ndarray, m: int
) -> np.ndarray:
    """For a moving average with chosen lags, which nothing else keeps invertible."""
    _, theta = polynomials(_from_search_space(u[: len(layout)] - _ORIGIN, layout), layout, m)
    if is_stable(-theta):
        return _objective(u, x, design, delta, layout, m)
    return np.full(len(x) - len(delta), REFUSED)
