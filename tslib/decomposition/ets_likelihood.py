r"""Maximum likelihood for ETS models, arranged as a least-squares problem.

With relative errors :math:`r_t = e_t/f_t`, minus twice the log-likelihood is, apart from a
constant, :math:`T \log \sum r_t^2 + 2 \sum \log f_t = T \log \sum (G r_t)^2`, where :math:`G` is
the geometric mean of the forecasts. So both kinds of error minimise a sum of squares.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from tslib.core.likelihood import REFUSED, aicc, minimise_squares, normal_loglik, typical_size
from tslib.core.series import LONG_SEASON
from tslib.decomposition.recursions import (
    ADD,
    ALPHA,
    BETA,
    GAMMA,
    LEVEL,
    PHI,
    SEASONS,
    first_state,
    smooth,
)
from tslib.decomposition.smoothing_fit import Form
from tslib.decomposition.stability import is_stable

_MARGIN = 1e-4  # how far inside its limits a smoothing parameter stays


@dataclass(frozen=True, eq=False)
class Estimate:
    """The result of one search: all the parameters, and how many were estimated."""

    vector: np.ndarray
    count: int
    loglik: float
    converged: bool

    def aicc(self, n: int) -> float:
        """The criterion for `n` observations, counting σ as a parameter too."""
        return aicc(self.loglik, self.count + 1, n)


def estimate(
    x: np.ndarray,
    form: Form,
    given: np.ndarray,
    guess: np.ndarray,
    *,
    usual: bool = True,
    rough: bool = False,
) -> Estimate:
    """Estimate the parameters that are NaN in `given`, searching from `guess`."""
    guess = np.where(np.isnan(given), guess, given)
    free = np.isnan(given)
    count = int(free.sum() - free[-1])  # the seasonal values have a fixed sum
    if form.m > LONG_SEASON:  # the seasonal values stay at their first guess
        free[SEASONS:] = False
    free[-1] = False
    positions = np.flatnonzero(free)
    args = (x, guess, positions, state_units(x, form), form.error == "M", *form.codes, usual)
    start = _to_search_space(guess, positions, usual)
    for _ in range(8):  # a start that is not admissible becomes so with a smaller β or α
        if _objective(start, *args)[0] < REFUSED:
            break
        start[positions <= BETA] *= 0.6
    best, sse, converged = minimise_squares(_objective, start, args, rough)
    vector = _from_search_space(best, guess, positions, args[3], usual)
    n = np.count_nonzero(~np.isnan(x))
    failed = sse >= REFUSED**2
    return Estimate(
        vector, count, -np.inf if failed else normal_loglik(sse, int(n), typical_size(x)), converged
    )


def best_estimate(x: np.ndarray, form: Form, given: np.ndarray, usual: bool = True) -> Estimate:
    """Search roughly from several guesses, and then thoroughly from the best.

    The likelihood often has one peak for a slow level and another for a quick one, and likewise
    for the season.
    """
    slow = first_guess(x, form)
    slow[:PHI] = 0.05, 0.005, 0.3
    guesses = [first_guess(x, form), second_guess(x, form), slow]
    best = better(*(estimate(x, form, given, g, usual=usual, rough=True) for g in guesses))
    return better(estimate(x, form, given, best.vector, usual=usual), best)


def better(*results: Estimate) -> Estimate:
    """The result with the highest likelihood."""
    return max(results, key=lambda result: result.loglik)


def unknowns(form: Form) -> np.ndarray:
    """The parameter array with NaN for everything that this form has."""
    slope = 0.0 if form.trend == "N" else np.nan
    seasons = [0.0] if form.season == "N" else [np.nan] * form.m
    return np.array([*form.smoothing.values(), np.nan, slope, *seasons])


def first_guess(x: np.ndarray, form: Form) -> np.ndarray:
    """Moderate smoothing, from the heuristic starting state."""
    return np.append([0.3, 0.03, 0.07, 0.95], first_state(x, form.trend, form.season, form.m))


def second_guess(x: np.ndarray, form: Form) -> np.ndarray:
    """A quick level and slope, and a fixed season that suits the whole series."""
    state = first_state(x, form.trend, form.season, form.m, years=len(x))
    return np.append([0.8, 0.4 if form.m == 1 else 0.02, 0.0, 0.85], state)


def state_units(x: np.ndarray, form: Form) -> np.ndarray:
    """A sizeable change in the first level, slope and seasonal value."""
    size = typical_size(x)
    change = min(max(3 * typical_size(x[1:] - x[:-1]), 1e-6 * size), size)
    trend, season = (change if code == ADD else change / size for code in form.codes)
    return np.array([change, trend / 5, season])


@njit(cache=True, error_model="numpy")
def scaled_errors(
    x: np.ndarray, p: np.ndarray, relative: bool, trend: int, season: int
) -> np.ndarray:
    """The errors whose sum of squares the likelihood depends on; zero at missing values."""
    forecasts = smooth(x, p, trend, season)[0]
    errors, log_sum, n = np.zeros(len(x)), 0.0, 0
    product = 1.0  # multiplying is much quicker than taking a logarithm at every date
    for t in range(len(x)):
        if not np.isnan(x[t]):
            errors[t], n = x[t] - forecasts[t], n + 1
            if relative:
                errors[t] /= forecasts[t]
                product *= forecasts[t]
                if not 1e-100 < product < 1e100:  # a forecast below zero gives NaN here
                    log_sum, product = log_sum + np.log(product), 1.0
    return errors * np.exp((log_sum + np.log(product)) / n) if relative else errors


@njit(cache=True, error_model="numpy")
def is_admissible(p: np.ndarray) -> bool:
    """Whether the effect of old observations on the forecasts dies away.

    It does if the moving-average polynomial of the equivalent ARIMA model has no root inside the
    unit circle.
    """
    alpha, beta, gamma, m = p[ALPHA], p[BETA], p[GAMMA], len(p) - SEASONS
    phi = p[PHI] if beta > 0 else 0.0
    theta = np.zeros(m + 2)
    theta[0], theta[1] = 1.0, -phi
    theta[m] += gamma - 1
    theta[m + 1] += phi * (1 - gamma)
    for j in range(1, m + 1):
        theta[j] += alpha + beta * phi
        theta[j + 1] -= alpha * phi
    shrink = 1.0
    for j in range(1, m + 2):  # lets a root that is on the circle, but for rounding, pass
        shrink *= 1 - 1e-6
        theta[j] *= shrink
    return is_stable(-theta[1:])


@njit(cache=True)
def limits(i: int, p: np.ndarray, free: np.ndarray, usual: bool) -> tuple[float, float]:
    """The range of smoothing parameter `i`, given α and whichever others are fixed."""
    if i == PHI:
        return 0.8, 0.98
    if not usual:
        return _MARGIN, (4.0 if i == BETA else 2.0) - _MARGIN
    if i == ALPHA:
        low = _MARGIN if BETA in free else max(p[BETA], _MARGIN)
        return low, max(low, 1 - (_MARGIN if GAMMA in free else max(p[GAMMA], _MARGIN)))
    return _MARGIN, max(_MARGIN, p[ALPHA] if i == BETA else 1 - p[ALPHA])


# The optimiser knows no limits, so it moves angles whose squared sines place each smoothing
# parameter in its range. A starting state is at its guess when its search value is 1.


@njit(cache=True)
def _from_search_space(
    u: np.ndarray, guess: np.ndarray, free: np.ndarray, units: np.ndarray, usual: bool
) -> np.ndarray:
    p = guess.copy()
    for value, i in zip(u, free):  # noqa: B905
        if i < LEVEL:
            low, high = limits(i, p, free, usual)
            p[i] = low + (high - low) * np.sin(value) ** 2
        else:
            change = (value - 1) * units[min(i, SEASONS) - LEVEL]
            p[i] += change
            if i >= SEASONS:
                p[-1] -= change
    return p


@njit(cache=True)
def _to_search_space(guess: np.ndarray, free: np.ndarray, usual: bool) -> np.ndarray:
    u = np.ones(len(free))
    for k, i in enumerate(free):
        if i < LEVEL:
            low, high = limits(i, guess, free, usual)
            share = (guess[i] - low) / max(high - low, _MARGIN)
            u[k] = np.arcsin(np.sqrt(min(max(share, 0.01), 0.99)))  # at a limit it could not move
    return u


@njit(cache=True, error_model="numpy")
def _objective(
    u: np.ndarray,
    x: np.ndarray,
    guess: np.ndarray,
    free: np.ndarray,
    units: np.ndarray,
    relative: bool,
    trend: int,
    season: int,
    usual: bool,
) -> np.ndarray:
    p = _from_search_space(u, guess, free, units, usual)
    if len(free) == 0 or free[0] >= LEVEL or is_admissible(p):
        errors = scaled_errors(x, p, relative, trend, season)
        if np.abs(errors).sum() < REFUSED:
            return errors
    return np.full(len(x), REFUSED)
