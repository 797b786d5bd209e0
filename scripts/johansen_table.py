"""Simulate the 5% points of Johansen's trace test for long series, with and without a drift.

Those with a drift can be compared with statsmodels' table, as a check on the method.
"""

import numpy as np
from statsmodels.tsa.coint_tables import c_sjt

MOST = 11


def traces(shocks: np.ndarray, drift: bool) -> np.ndarray:
    """The limit of the statistic, for the first 1, 2, … walks of each draw."""
    walks = shocks.cumsum(axis=1) - shocks
    if drift:  # which swamps one of the walks
        walks[:, :, 0] = np.arange(shocks.shape[1])
    walks = (walks - walks.mean(axis=1, keepdims=True)).swapaxes(1, 2)
    explained = np.linalg.solve(np.linalg.cholesky(walks @ walks.swapaxes(1, 2)), walks @ shocks)
    return np.einsum("nii->ni", (explained**2).cumsum(axis=1).cumsum(axis=2))


def five_percent_points(drift: bool) -> np.ndarray:
    """From 100,000 draws. The error falls as 1/T, so two lengths give the limit."""
    rng, long, short = np.random.default_rng(1), [], []
    for _ in range(400):
        shocks = rng.standard_normal((250, 400, MOST))
        long.append(traces(shocks, drift))
        short.append(traces((shocks[:, ::2] + shocks[:, 1::2]) / np.sqrt(2), drift))
    at_400, at_200 = (np.quantile(np.concatenate(draws), 0.95, axis=0) for draws in (long, short))
    return 2 * at_400 - at_200


if __name__ == "__main__":
    print("without a drift:", five_percent_points(drift=False).round(1))
    print("with a drift:   ", five_percent_points(drift=True).round(1))
    print("statsmodels:    ", np.round([c_sjt(k + 1, 0)[1] for k in range(MOST)], 1))
