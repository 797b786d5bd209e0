"""What models fitted by maximum likelihood share: criteria, standard errors and an optimiser."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from tslib.core.display import Summary
from tslib.core.kernels import compilable
from tslib.core.model import Fit

CRITERIA = {"aic": "AIC", "aicc": "AICc", "bic": "BIC"}  # as arguments, and as columns
STEP = 1e-6  # for a derivative, as a share of the value
REFUSED = 1e30  # residuals so large that the optimiser turns back


class HasCriteria(ABC):
    """The information criteria of a fit, by name."""

    @property
    @abstractmethod
    def _criteria(self) -> dict[str, float]:
        """The values, as `criteria` gives them."""

    @property
    def aic(self) -> float:
        """Akaike's criterion, −2 loglik + 2k, where k counts the variance too."""
        return self._criteria["AIC"]

    @property
    def aicc(self) -> float:
        """AIC corrected for small samples."""
        return self._criteria["AICc"]

    @property
    def bic(self) -> float:
        """The Bayesian criterion, −2 loglik + k log T."""
        return self._criteria["BIC"]


@dataclass(eq=False, repr=False)
class LikelihoodFit(HasCriteria, Fit):
    """A fit with a likelihood.

    Attributes
    ----------
    converged : bool
        Whether the optimiser reported success.
    candidates : DataFrame or None
        The models that an automatic search compared, if one chose this fit.
    """

    converged: bool = field(default=True, kw_only=True)
    candidates: pd.DataFrame | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def loglik(self) -> float:
        """The logarithm of the density of the data, constants included."""

    @abstractmethod
    def _stderr(self) -> pd.Series:
        """The standard errors of those parameters that have one."""

    @property
    def _parameter_count(self) -> int:
        return len(self.params)

    @property
    def _sample_size(self) -> int:
        return int(self.residuals.count())

    @property
    def _sigma_stderr(self) -> float:
        """The standard error of σ, for normal shocks."""
        return float(self.params["sigma"] / np.sqrt(2 * self._sample_size))

    @property
    def _criteria(self) -> dict[str, float]:
        return criteria(self.loglik, self._parameter_count, self._sample_size)

    @cached_property
    def stderr(self) -> pd.Series:
        """Standard errors. NaN for a parameter that was fixed, or that lies on a boundary."""
        return self._stderr().reindex(self.params.index)

    @property
    def _at_limit(self) -> str | None:
        """The name of a quantity that the search pushed to the edge of its range, if any."""
        return None

    def summary(self) -> Summary:
        """The model, its equation, its estimates with standard errors, and its criteria."""
        basic = super().summary()
        table = pd.DataFrame({"estimate": self.params, "stderr": self.stderr})
        scores = {"log-likelihood": self.loglik, "AICc": self.aicc, "BIC": self.bic}
        facts = {**basic.facts, **{name: f"{value:.2f}" for name, value in scores.items()}}
        notes: tuple[str, ...] = (
            () if self.converged else ("The optimiser stopped before it had converged.",)
        )
        if self._at_limit:
            notes += (f"The {self._at_limit} is at its limit, so standard errors are unreliable.",)
        return replace(basic, lines=basic.lines + notes, table=table, facts=facts)


class LeastSquaresFit(LikelihoodFit):
    """A fit whose errors are normal, with one variance."""

    @property
    def loglik(self) -> float:
        """The normal log-likelihood, given the first values."""
        sse = float((self.residuals**2).sum())
        return normal_loglik(sse, self._sample_size, typical_size(self.y.to_numpy()))


def aicc(loglik: float, k: int, n: int) -> float:
    """−2 loglik + 2k + 2k(k + 1)/(n − k − 1), and infinite if there are too few observations."""
    return -2 * loglik + 2 * k * n / (n - k - 1) if n > k + 1 else np.inf


def criteria(loglik: float, k: int, n: int) -> dict[str, float]:
    """The log-likelihood and the three criteria, for `k` parameters and `n` observations."""
    bic = float(-2 * loglik + k * np.log(n))
    return {"loglik": loglik, "AIC": -2 * loglik + 2 * k, "AICc": aicc(loglik, k, n), "BIC": bic}


def normal_loglik(sse: float, n: int, scale: float) -> float:
    """The log-likelihood of `n` independent normal errors, at their best variance `sse`/`n`.

    Errors below 1e-10 of the data's `scale` are rounding. Counting them as that size keeps the
    likelihood of an exact fit finite, so that of several exact fits the simplest wins.
    """
    return float(-n / 2 * (np.log(2 * np.pi * max(sse / n, (1e-10 * scale) ** 2)) + 1))


def typical_size(x: np.ndarray) -> float:
    """The mean absolute value, or 1 for a series of zeros."""
    observed = np.abs(x[~np.isnan(x)])
    return float(observed.sum()) / max(len(observed), 1) or 1.0


@compilable
def refusal(n: int) -> np.ndarray:
    """The `n` residuals of parameters that are not allowed."""
    residuals = np.zeros(n)
    residuals.fill(REFUSED)
    return residuals


@compilable
def unless_huge(residuals: np.ndarray) -> np.ndarray:
    """The residuals, or a `refusal` if they have exploded or are not numbers."""
    total = 0.0
    for t in range(len(residuals)):
        total += abs(residuals[t])
    return residuals if total < REFUSED else refusal(len(residuals))


def minimise_squares(
    residuals: Callable[..., np.ndarray],
    start: np.ndarray,
    search: Any,
    rough: bool,
    derivatives: Callable[..., np.ndarray] | None = None,
) -> tuple[np.ndarray, float, bool]:
    """Minimise a sum of squares over parameters of about unit size: the best, its sum, success.

    `search` is a named tuple of the further arguments of `residuals`, among them the series `x`.
    A `rough` search stops once a step adds less than about 0.05 to the log-likelihood, which is
    enough to rank models. `derivatives` gives a row for each parameter; without it, the optimiser
    takes steps of its own.
    """
    from scipy.optimize import leastsq, minimize

    def total(u: np.ndarray) -> float:
        errors = residuals(u, *search)
        return float(errors @ errors)

    if len(start) == 0:
        return start, total(start), True
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the status says the same
        best, status = leastsq(  # Levenberg-Marquardt
            residuals,
            start,
            search,
            derivatives,
            col_deriv=True,
            maxfev=200 if derivatives else 0,
            ftol=min(0.1 / len(search.x), 1e-3) if rough else 1e-9,
            epsfcn=STEP**2,
            diag=np.ones(len(start)),
            factor=0.3 / max(float(start @ start) ** 0.5, 0.3),  # a first step of at most 0.3
        )
        if rough or (sse := total(best)) == 0:
            return best, total(best), status != 5
        # That method crawls when the optimum is on a boundary, so a slower one finishes the job.
        finish = minimize(lambda u: total(u) / sse, best, method="BFGS")
    return finish.x, total(finish.x), finish.status != 1


def hessian_stderr(
    loglik: Callable[[np.ndarray], float], best: np.ndarray, steps: np.ndarray
) -> np.ndarray:
    """Standard errors from the curvature of the log-likelihood; NaN where it is not a peak."""
    moves = np.diag(steps)
    curvature = np.empty((len(best), len(best)))
    for i, j in combinations_with_replacement(range(len(best)), 2):
        a, b = moves[i], moves[j]
        along = loglik(best + a + b) + loglik(best - a - b)
        across = loglik(best + a - b) + loglik(best - a + b)
        curvature[i, j] = curvature[j, i] = (across - along) / 4
    if not np.isfinite(curvature).all():
        return np.full(len(best), np.nan)
    variances = np.diag(np.linalg.pinv(curvature))
    return steps * np.sqrt(np.where(variances > 0, variances, np.nan))
