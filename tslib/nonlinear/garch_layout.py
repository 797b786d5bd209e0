"""The parameters of a GARCH-type model as one array, and the likelihood of that array."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tslib.core.lags import recursive_filter
from tslib.linear.arima_fit import Structure
from tslib.linear.arima_parameters import layout_of, polynomials
from tslib.nonlinear import variance


class MeanEquation(NamedTuple):
    """X[t] = intercept + ar[0] X[t-1] + … + Z[t] + ma[0] Z[t-1] + …, with differences in `ar`."""

    intercept: float
    ar: np.ndarray
    ma: np.ndarray


@dataclass(frozen=True)
class Layout:
    """The parameters in order: those of the mean, ω, the α, the γ, the β, the slope, and ν."""

    structure: Structure
    kind: int
    p: int
    q: int
    asymmetric: bool
    student: bool

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        """The names in each group; empty for a group that this model lacks."""
        return {
            "mean": self.structure.names(None),
            "omega": ["omega"],
            "alpha": [f"alpha{i + 1}" for i in range(self.p)],
            "gamma": [f"gamma{i + 1}" for i in range(self.p * self.asymmetric)],
            "beta": [f"beta{j + 1}" for j in range(self.q)],
            "slope": ["slope"] * (self.kind == variance.SMOOTH),
            "nu": ["nu"] * self.student,
        }

    @cached_property
    def names(self) -> list[str]:
        """All the names."""
        return [name for group in self.groups.values() for name in group]

    @cached_property
    def at(self) -> dict[str, slice]:
        """The position of each group."""
        ends = np.cumsum([len(group) for group in self.groups.values()]).tolist()
        return dict(zip(self.groups, map(slice, [0, *ends], ends), strict=False))

    @cached_property
    def lost(self) -> int:
        """How many observations the mean needs before its first shock."""
        ar, _, seasonal_ar, _ = (max(group, default=0) for group in self.structure.lags)
        return ar + self.structure.m * seasonal_ar + len(self.structure.delta)

    def mean_equation(self, values: np.ndarray) -> MeanEquation:
        """The equation of the mean, with its polynomials multiplied out."""
        s, count = self.structure, sum(map(len, self.structure.lags))
        phi = theta = np.empty(0)
        if count:
            phi, theta = polynomials(np.array(values[:count]), layout_of(s.lags), s.m)
        intercept = values[count] * s.m**s.D * (1 - phi.sum()) if s.constant else 0.0
        ar = -np.convolve([1, *-phi], [1, *-s.delta])[1:] if len(s.delta) else phi
        return MeanEquation(intercept, ar, theta)

    def shocks(self, values: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The errors of the mean, from the first date that has enough past."""
        intercept, ar, ma = self.mean_equation(values)
        if len(x) <= len(ar):
            return np.empty(0)
        unexplained = np.convolve(x, [1, *-ar], mode="valid") if len(ar) else x
        return recursive_filter(unexplained - intercept, -ma)

    def recursion(self, values: np.ndarray) -> variance.Recursion:
        """The equation of the variance."""
        values, at = np.array(values), self.at
        return variance.Recursion(
            self.kind,
            omega=values[at["omega"]].item(),
            alpha=values[at["alpha"]],
            gamma=values[at["gamma"]] if self.asymmetric else np.zeros(self.p),
            beta=values[at["beta"]],
            slope=values[at["slope"]].item() if self.kind == variance.SMOOTH else 0.0,
        )

    def loglik(self, values: np.ndarray, x: np.ndarray, start: float | None = None) -> float:
        """The log-likelihood. Without a `start`, the mean squared shock is used."""
        shocks = self.shocks(values, x)
        squares = shocks**2
        variances = self.recursion(values).variances(shocks, start or squares.mean())
        if not self.student:
            return -0.5 * float(np.sum(np.log(2 * np.pi * variances) + squares / variances))
        (nu,) = values[self.at["nu"]]
        if not nu > 2:  # the shocks would have no variance
            return np.nan
        constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - np.log(np.pi * (nu - 2)) / 2
        tails = (nu + 1) * np.log1p(squares / variances / (nu - 2))
        return float(np.sum(constant - (np.log(variances) + tails) / 2))

    @cached_property
    def persistence(self) -> np.ndarray:
        """The weights that give, from the parameters, the share of a disturbance that lasts."""
        news = 0.0 if self.kind == variance.EXPONENTIAL else 1.0
        return self._spread({"alpha": news, "gamma": news / 2, "beta": 1.0})

    # The rest is for a search on shocks of variance 1.

    def from_search(self, values: np.ndarray) -> np.ndarray:
        """The search moves 1/ν, since the likelihood is nearly flat in a large ν."""
        return np.append(values[:-1], 1 / values[-1]) if self.student else values

    def guesses(self) -> list[np.ndarray]:
        """Some plausible values for all but the mean's parameters."""
        guesses = []
        for alpha, beta in [(0.05, 0.92), (0.1, 0.85), (0.2, 0.6), (0.1, 0.2)]:
            beta *= self.q > 0
            omega = 0.0 if self.kind == variance.EXPONENTIAL else 1 - alpha - beta
            values = {
                "omega": omega,
                "alpha": alpha / self.p,
                "beta": beta / max(self.q, 1),
                "slope": 2.0,
                "nu": 1 / 8,
            }
            guesses.append(self._spread(values)[self.at["omega"].start :])
        return guesses

    def bounds(self) -> list[tuple[float, float]]:
        """The limits of each parameter."""
        low = {"mean": -np.inf, "omega": 1e-6, "gamma": -1.0, "slope": 0.1, "nu": 1 / 200}
        high = {
            "mean": np.inf,
            "omega": 10.0,
            "alpha": 1.0,
            "gamma": 2.0,
            "beta": 1.0,
            "slope": 50.0,
            "nu": 1 / 2.1,
        }
        if self.kind == variance.EXPONENTIAL:
            low |= {"omega": -10.0, "gamma": -2.0}
            high |= {"alpha": 2.0}
        return list(zip(self._spread(low), self._spread(high), strict=True))

    def constraints(self) -> dict[str, Any]:
        """Persistence below 1, and no negative weight on a negative shock."""
        rows, identity = [-self.persistence], np.eye(len(self.names))
        if self.asymmetric and self.kind != variance.EXPONENTIAL:
            rows += list(identity[self.at["alpha"]] + identity[self.at["gamma"]])
        matrix, offsets = np.array(rows), np.append(1 - 1e-6, np.zeros(len(rows) - 1))
        return {"type": "ineq", "fun": lambda v: offsets + matrix @ v, "jac": lambda v: matrix}

    def mean_in_units(self, values: np.ndarray, centre: float, unit: float) -> np.ndarray:
        """The parameters with the mean's constant restated for ``centre + unit * x``."""
        values = np.array(values)
        if self.structure.constant:
            last = self.at["mean"].stop - 1
            values[last] = centre + unit * values[last]
        return values

    def in_units(self, values: np.ndarray, centre: float, unit: float) -> np.ndarray:
        """All the parameters restated for ``centre + unit * x``."""
        values = self.mean_in_units(values, centre, unit)
        values[self.at["slope"]] /= unit
        if self.kind == variance.EXPONENTIAL:
            values[self.at["omega"]] += 2 * np.log(unit) * (1 - values[self.at["beta"]].sum())
        else:
            values[self.at["omega"]] *= unit**2
        return values

    def _spread(self, by_group: dict[str, float]) -> np.ndarray:
        return np.array(
            [by_group.get(group, 0.0) for group, names in self.groups.items() for _ in names]
        )
