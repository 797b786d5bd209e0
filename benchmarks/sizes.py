"""How often each hypothesis test rejects a true null hypothesis at the 5% level, by simulation."""

import argparse
import warnings
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.signal import lfilter

import tslib as ts

# From a generator and a length, to a test's result on data for which its null hypothesis is true.
Case = Callable[[Generator, int], Any]


def noise(rng: Generator, n: int) -> np.ndarray:
    """Independent normal values."""
    return rng.standard_normal(n)


def ar1(rng: Generator, n: int, phi: float = 0.5) -> np.ndarray:
    """A stationary AR(1)."""
    return lfilter([1], [1, -phi], noise(rng, n + 100))[100:]


def walk(rng: Generator, n: int) -> np.ndarray:
    """A random walk."""
    return noise(rng, n).cumsum()


def walks(rng: Generator, n: int, k: int, drift: float = 0.0) -> pd.DataFrame:
    """Unrelated random walks."""
    return pd.DataFrame((drift + rng.standard_normal((n, k))).cumsum(axis=0))


def on(data: Callable[[Generator, int], Any], test: Callable[..., Any], **options: Any) -> Case:
    """The case of a test with some options, on one kind of data."""
    return lambda rng, n: test(data(rng, n), **options)


def _perron(x: np.ndarray, change: str) -> ts.TestResult:
    return ts.perron(x, len(x) // 2, change=change)


def _granger(rng: Generator, n: int) -> ts.TestResult:
    return ts.VAR(2).fit(pd.DataFrame({"a": ar1(rng, n), "b": ar1(rng, n)})).granger("a", "b")


def _one_common_walk(rng: Generator, n: int, drift: bool) -> pd.DataFrame:
    pair = walks(rng, n, 1, drift).assign(follower=lambda table: table[0] + noise(rng, n))
    return ts.johansen(pair, drift=drift).iloc[1:]


def _durbin_watson(rng: Generator, n: int) -> ts.TestResult:
    return ts.durbin_watson(noise(rng, n), pd.DataFrame({"predictor": ar1(rng, n)}))


def _diebold_mariano(rng: Generator, n: int, h: int) -> ts.TestResult:
    first, second = (np.convolve(noise(rng, n + h - 1), np.ones(h), "valid") for _ in range(2))
    return ts.diebold_mariano(first, second, h)


def _coverage(rng: Generator, n: int, chance: float) -> ts.TestResult:
    return ts.coverage_test(rng.random(n) < chance, chance)


def _monte_carlo(rng: Generator, n: int) -> ts.TestResult:
    return ts.monte_carlo_test(ts.AR(1).fit(ar1(rng, n)), pd.Series.skew, draws=39, seed=rng)


def _residuals(rng: Generator, n: int) -> ts.Fit:
    return ts.AR(1).fit(ar1(rng, n))


CASES: dict[str, Case] = {
    "Ljung-Box": on(noise, ts.ljung_box),
    "Ljung-Box, AR(1) residuals": on(_residuals, ts.ljung_box),
    **{f"ADF, {t}": on(walk, ts.adf, trend=t) for t in ("n", "c", "ct")},
    **{f"DF-GLS, {t}": on(walk, ts.dfgls, trend=t) for t in ("c", "ct")},
    **{f"Phillips-Perron, {t}": on(walk, ts.phillips_perron, trend=t) for t in ("c", "ct")},
    **{f"KPSS, {t}": on(noise, ts.kpss, trend=t) for t in ("c", "ct")},
    **{f"KPSS, c, φ = {phi}": on(partial(ar1, phi=phi), ts.kpss) for phi in (0.5, 0.9)},
    **{f"Perron, {c}": on(walk, _perron, change=c) for c in ("level", "both")},
    **{f"Zivot-Andrews, {c}": on(walk, ts.zivot_andrews, change=c) for c in ("level", "both")},
    **{
        f"CUSUM, {feature}": on(ar1, ts.cusum, feature=feature, draws=199)
        for feature in ("mean", "variance", "autocorrelation")
    },
    "Priestley-Subba Rao": on(ar1, ts.priestley_subba_rao),
    "Priestley-Subba Rao, 2 by 2": on(ar1, ts.priestley_subba_rao, blocks=2, bands=2),
    "Dwivedi-Subba Rao": on(ar1, ts.dwivedi_subba_rao),
    "Granger causality": _granger,
    **{f"Engle-Granger, {k}": on(partial(walks, k=k), ts.engle_granger) for k in range(2, 7)},
    "Johansen, 1": partial(_one_common_walk, drift=False),
    "Johansen, 1, drift": partial(_one_common_walk, drift=True),
    **{
        f"Johansen, {k}{', drift' * drift}": on(
            partial(walks, k=k, drift=drift), ts.johansen, drift=drift
        )
        for drift in (False, True)
        for k in range(2, 12)
    },
    "Keenan": on(ar1, ts.keenan, p=1),
    "Tsay": on(ar1, ts.tsay, p=2),
    **{f"Teräsvirta, p = {p}": on(ar1, ts.terasvirta, p=p) for p in (1, 3)},
    "STAR": on(ar1, ts.star_test, p=2),
    "Threshold": on(ar1, ts.threshold_test, p=1, draws=99),
    "McLeod-Li": on(noise, ts.mcleod_li),
    "ARCH": on(noise, ts.arch_test),
    "BDS": on(noise, ts.bds),
    **{f"Coverage, {p:.0%}": partial(_coverage, chance=p) for p in (0.01, 0.05)},
    "Jarque-Bera": on(noise, ts.jarque_bera),
    "Durbin-Watson": _durbin_watson,
    **{f"Diebold-Mariano, h = {h}": partial(_diebold_mariano, h=h) for h in (1, 4, 12)},
    "Monte Carlo, skewness": _monte_carlo,
}


class Size(NamedTuple):
    """The shares of the samples that were rejected, and that drew a warning."""

    rejected: float
    warned: float


def size(case: Case, n: int, samples: int, seed: int) -> Size:
    """Run a case on many samples. It raises `DataError` if the test refuses so short a series."""
    rng, outcomes = np.random.default_rng(seed), []
    for _ in range(samples):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result = case(rng, n)
        is_table = isinstance(result, pd.DataFrame)  # Johansen's, whose first row is the true one
        outcomes.append((result["rejected"].iloc[0] if is_table else result.rejects(), any(caught)))
    return Size(*np.mean(outcomes, axis=0))


def seed_of(name: str, n: int) -> int:
    """Each entry has its own samples, whichever others are run."""
    return zlib.crc32(f"{name} {n}".encode())


def main() -> None:
    """Print a row for each case, in percent. A star marks a test that warned most of the time."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=[""], help="only cases that start like these")
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--lengths", type=int, nargs="+", default=[50, 500])
    options = parser.parse_args()
    for name, case in CASES.items():
        if not name.startswith(tuple(options.names)):
            continue
        entries = []
        for n in options.lengths:
            try:
                found = size(case, n, options.samples, seed_of(name, n))
                entries.append(f"{100 * found.rejected:.1f}" + "*" * int(found.warned > 0.5))
            except ts.DataError:
                entries.append("refused")
        print("|", " | ".join([name, *entries]), "|", flush=True)


if __name__ == "__main__":
    main()
