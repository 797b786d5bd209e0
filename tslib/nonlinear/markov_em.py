"""The EM algorithm for a Markov-switching regression, on standardised data."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tslib.nonlinear import regime_filter as chain


@dataclass(frozen=True, eq=False)
class Problem:
    """The data. `designs` holds a design matrix for each regime, over one list of coefficients."""

    designs: np.ndarray
    target: np.ndarray
    possible: np.ndarray
    separate_sds: bool
    smallest_sd: float

    @cached_property
    def stacked_target(self) -> np.ndarray:
        """The target, once for each regime."""
        return np.tile(self.target, len(self.designs))


@dataclass(eq=False)
class Run:
    """One run of EM: its current parameters, and its log-likelihood before each step."""

    problem: Problem
    coefficients: np.ndarray
    sds: np.ndarray
    matrix: np.ndarray
    history: list[float] = field(default_factory=list)

    def advance(self, steps: int, tolerance: float) -> None:
        """Take up to `steps` steps, stopping when one gains less than `tolerance`."""
        for _ in range(steps):
            weights, moves = self._expect()
            if len(self.history) > 1 and self.history[-1] - self.history[-2] < tolerance:
                return
            self.maximise(weights, moves)

    def _expect(self) -> chain.Smoothed:
        problem, matrices = self.problem, self.matrix[None]
        means = (problem.designs @ self.coefficients).T
        densities = chain.normal_log_densities(problem.target, means, self.sds) + problem.possible
        self._first = chain.stationary_distribution(self.matrix)
        forward = chain.hamilton_filter(densities, matrices, self._first)
        self.history.append(forward.loglik)
        return chain.smoother(forward, matrices)

    def maximise(self, weights: np.ndarray, moves: np.ndarray | None = None) -> None:
        """Weighted least squares for the regimes, and counting for the chain."""
        problem, size = self.problem, len(self.coefficients)
        weighted = (problem.designs * (weights / self.sds**2).T[:, :, None]).reshape(-1, size).T
        # A regime with almost no weight would be singular, so its coefficients are held in place.
        gram = weighted @ problem.designs.reshape(-1, size) + 1e-8 * np.eye(size)
        cross = weighted @ problem.stacked_target + 1e-8 * self.coefficients
        self.coefficients = np.linalg.solve(gram, cross)
        sums = (weights.T * (problem.target - problem.designs @ self.coefficients) ** 2).sum(axis=1)
        variances = (
            sums / (weights.sum(axis=0) + 1e-12)
            if problem.separate_sds
            else sums.sum() / len(weights)
        )
        self.sds = np.maximum(np.sqrt(variances), np.full(len(sums), problem.smallest_sd))
        if moves is None:
            return
        # Counting ignores the first date, whose probabilities also depend on the matrix. So the
        # counted matrix is taken only if it is better with that date included.
        counted = (moves + 1e-8) / (moves + 1e-8).sum(axis=1, keepdims=True)
        first = np.maximum(chain.stationary_distribution(counted), 1e-300)
        gain = np.sum(moves * np.log(counted / self.matrix))
        if gain + weights[0] @ np.log(first / self._first) > 0:
            self.matrix = counted


def best_run(problem: Problem, starts: int, rng: np.random.Generator) -> Run:
    """A few steps from each of several starts, and more from the most promising."""
    regimes, n, size = problem.designs.shape
    pooled = problem.designs.sum(axis=0)
    errors = problem.target - pooled @ np.linalg.lstsq(pooled, problem.target, rcond=None)[0]
    runs = []
    for start in range(starts):
        # Each start deals the dates out by some feature: the level, the error, its size, or chance.
        features = (problem.target, errors, np.abs(errors))
        feature = features[start] if start < 3 else _random_feature(features, rng)
        edges = (
            np.arange(1, regimes) / regimes
            if start < 3
            else np.sort(rng.uniform(0.1, 0.9, regimes - 1))
        )
        dealt = np.searchsorted(edges, feature.argsort(kind="stable").argsort() / n)
        weights = (np.eye(regimes)[dealt] + 0.05) * np.exp(problem.possible)
        matrix = 0.8 * np.eye(regimes) + 0.2 / regimes
        runs.append(Run(problem, np.zeros(size), np.ones(regimes), matrix))
        runs[-1].maximise(weights / weights.sum(axis=1, keepdims=True))
        runs[-1].advance(6, tolerance=1e-2)
    best = max(runs, key=lambda run: run.history[-1])
    best.advance(200, tolerance=3e-3)
    return best


def _random_feature(features: tuple[np.ndarray, ...], rng: np.random.Generator) -> np.ndarray:
    mixed = rng.normal(size=len(features)) @ [f / (f.std() or 1) for f in features]
    window = int(rng.choice([1, 3, 9]))
    return np.convolve(mixed, np.ones(window), mode="same")
