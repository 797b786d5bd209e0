r"""Maximum likelihood for ETS models, arranged as a least-squares problem.

With relative errors :math:`r_t = e_t/f_t`, minus twice the log-likelihood is, apart from a
constant, :math:`T \log \sum r_t^2 + 2 \sum \log f_t = T \log \sum (G r_t)^2`, where :math:`G` is
the geometric mean of the forecasts. So both kinds of error minimise a sum of squares.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tslib.core.kernels import compilable, exp, kernel, log, sin
from tslib.core.likelihood import (
    REFUSED,
    aicc,
    minimise_squares,
    normal_loglik,
    refusal,
    typical_size,
    unless_huge,
)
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


class _Search(NamedTuple):
    """What stays the same throughout a search, in the order in which `_objective` takes it."""

    x: np.ndarray
    guess: np.ndarray
    free: np.ndarray  # the positions of the parameters that move
    units: np.ndarray
    relative: bool
    trend: int
    season: int
    usual: bool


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
    positions, units = np.flatnonzero(free), state_units(x, form)
    search = _Search(x, guess, positions, units, form.error == "M", *form.codes, usual)
    start = _to_search_space(guess, positions, usual)
    for _ in range(8):  # a start that is not admissible becomes so with a smaller β or α
        if _objective(start, *search).max() < REFUSED:
            break
        start[positions <= BETA] *= 0.6
    best, sse, converged = minimise_squares(_objective, start, search, rough)
    vector = _from_search_space(best, guess, positions, units, usual)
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


@kernel
def scaled_errors(
    x: np.ndarray, p: np.ndarray, relative: bool, trend: int, season: int
) -> np.ndarray:
    """The errors whose sum of squares the likelihood depends on; zero at missing values."""
    f = smooth(x, p, trend, season).forecast
    errors, log_sum, n = np.zeros(len(x)), 0.0, 0
    product = 1.0  # multiplying is much quicker than taking a logarithm at every date
    for t in range(len(x)):
        if not math.isnan(x[t]):
            errors[t], n = x[t] - f[t], n + 1
            if relative:
                errors[t] /= f[t]
                product *= f[t]
                if not 1e-100 < product < 1e100:  # a forecast below zero gives NaN here
                    log_sum, product = log_sum + log(product), 1.0
    if relative:
        G = exp((log_sum + log(product)) / n)
        for t in range(len(x)):
            errors[t] *= G
    return errors


@compilable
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
    negated, shrink = np.zeros(m + 1), 1.0
    for j in range(1, m + 2):
        shrink *= 1 - 1e-6  # lets a root that is on the circle, but for rounding, pass
        negated[j - 1] = -theta[j] * shrink
    return is_stable(negated)


@compilable
def limits(i: int, p: np.ndarray, free: np.ndarray, usual: bool) -> tuple[float, float]:
    """The range of smoothing parameter `i`, given α and whichever others are fixed."""
    if i == PHI:
        return 0.8, 0.98
    if not usual:
        return _MARGIN, (4.0 if i == BETA else 2.0) - _MARGIN
    if i == ALPHA:
        low, high = max(p[BETA], _MARGIN), 1 - max(p[GAMMA], _MARGIN)
        for other in free[:PHI]:  # one that is free will make way for α
            low = _MARGIN if other == BETA else low
            high = 1 - _MARGIN if other == GAMMA else high
        return low, max(low, high)
    return _MARGIN, max(_MARGIN, p[ALPHA] if i == BETA else 1 - p[ALPHA])


# The optimiser knows no limits, so it moves angles whose squared sines place each smoothing
# parameter in its range. A starting state is at its guess when its search value is 1.


@kernel
def _from_search_space(
    u: np.ndarray, guess: np.ndarray, free: np.ndarray, units: np.ndarray, usual: bool
) -> np.ndarray:
    p = guess.copy()
    for k in range(len(free)):
        i = free[k]
        if i < LEVEL:
            low, high = limits(i, p, free, usual)
            sine = sin(u[k])
            p[i] = low + (high - low) * (sine * sine)
        else:
            change = (u[k] - 1) * units[min(i, SEASONS) - LEVEL]
            p[i] += change
            if i >= SEASONS:
                p[-1] -= change
    return p


def _to_search_space(guess: np.ndarray, free: np.ndarray, usual: bool) -> np.ndarray:
    u = np.ones(len(free))
    for k, i in enumerate(free[free < LEVEL].tolist()):
        low, high = limits(i, guess, free, usual)
        share = (guess[i] - low) / max(high - low, _MARGIN)
        u[k] = math.asin(math.sqrt(min(max(share, 0.01), 0.99)))  # at a limit it could not move
    return u


@kernel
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
    only_states_move = len(free) == 0 or free[0] >= LEVEL
    if only_states_move or is_admissible(p):
        return unless_huge(scaled_errors(x, p, relative, trend, season))
    return refusal(len(x))
