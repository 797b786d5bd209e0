"""Dickey-Fuller statistics of many random walks at once, with their lags chosen by AIC.

The tables take the number of lags as given. In a short series AIC sometimes chooses many, by
chance, and the statistic then has a much longer tail. So we simulate the choice as well.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

SHORT = 500  # from this length on, the tables are right to about one percentage point
_BATCH = 500
_TREND_TERMS = {"n": 0, "c": 1, "ct": 2}
_GLS_DISTANCE = {"c": 7.0, "ct": 13.5}  # DF-GLS takes φ to be 1 less this over the length


@lru_cache(maxsize=256)
def null_statistics(test: str, n: int, most: int, trend: str, series: int = 1) -> np.ndarray:
    """From 5,000 draws of the statistic to 20,000 for a small `n`, with up to `most` lags."""
    rng = np.random.default_rng(1979)  # not 0, or a user's own simulated walk might be among them
    count = min(max(2000 // n, 10), 40)
    batches = (rng.standard_normal((_BATCH, n, series)).cumsum(axis=1) for _ in range(count))
    return np.concatenate([statistics(test, walks, most, trend) for walks in batches])


def statistics(test: str, walks: np.ndarray, most: int, trend: str) -> np.ndarray:
    """The statistic of "ADF", "DFGLS" or "Engle-Granger", for walks by draw, date and series."""
    x, n = walks[:, :, 0], walks.shape[1]
    terms = np.vander(np.linspace(-1, 1, n), _TREND_TERMS[trend])
    if test == "ADF":
        return _t_statistics(x, terms, _lags_by_aic(x, terms, most))
    if test == "DFGLS":
        # The lags are chosen after ordinary detrending, and the test is made after GLS.
        near_difference = np.eye(n) - (1 - _GLS_DISTANCE[trend] / n) * np.eye(n, k=-1)
        ordinary = x - x @ np.linalg.pinv(terms).T @ terms.T
        x = x - x @ (np.linalg.pinv(near_difference @ terms) @ near_difference).T @ terms.T
    else:
        centred = walks - walks.mean(axis=1, keepdims=True)
        others, x = np.linalg.qr(centred[:, :, 1:])[0], centred[:, :, :1]
        ordinary = x = (x - others @ (others.swapaxes(1, 2) @ x))[:, :, 0]
    no_terms = terms[:, :0]
    return _t_statistics(x, no_terms, _lags_by_aic(ordinary, no_terms, most))


def _lags_by_aic(x: np.ndarray, terms: np.ndarray, most: int) -> np.ndarray:
    trend, level, lagged, change = _columns(x, terms, most)
    parts = _parts_of_last(trend, level, lagged, change)
    # With k lags, the residuals are made of the parts that belong to later lags and to none.
    sse = np.cumsum(parts[:, ::-1] ** 2, axis=1)[:, most::-1]
    return np.argmin(change.shape[1] * np.log(sse) + 2 * np.arange(most + 1), axis=1)


def _t_statistics(x: np.ndarray, terms: np.ndarray, lags: np.ndarray) -> np.ndarray:
    t = np.empty(len(x))
    for k in np.unique(lags):
        trend, level, lagged, change = _columns(x[lags == k], terms, k)
        *_, of_level, residual = _parts_of_last(trend, lagged, level, change).T
        t[lags == k] = of_level / residual * np.sqrt(change.shape[1] - terms.shape[1] - k - 1)
    return t


def _columns(x: np.ndarray, terms: np.ndarray, k: int) -> tuple[np.ndarray, ...]:
    """The trend terms, the last level, `k` lagged changes, and the change to be explained."""
    changes = sliding_window_view(np.diff(x), k + 1, axis=1)[:, :, ::-1]
    trend = np.broadcast_to(terms[k + 1 :], (len(x), *terms[k + 1 :].shape))
    return trend, x[:, k:-1, None], changes[:, :, 1:], changes[:, :, :1]


def _parts_of_last(*columns: np.ndarray) -> np.ndarray:
    """The last column, split into what each earlier one newly explains, and a residual."""
    table = np.concatenate(columns, axis=2)
    return np.linalg.cholesky(table.swapaxes(1, 2) @ table)[:, -1]
