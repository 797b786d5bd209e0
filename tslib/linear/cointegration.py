"""Tests of whether series with unit roots move together, computed by statsmodels."""

import numpy as np
import pandas as pd

from tslib.core.errors import check_count
from tslib.core.hypothesis import TestResult, random_sample
from tslib.core.predictors import refuse_redundant
from tslib.core.regression import least_squares, with_constant
from tslib.linear.vector import check_table
from tslib.stationarity.unit_root import adf

# The trace test's 5% points for 1, 2, … common random walks, as tabulated in R's urca.
_WITHOUT_DRIFT = [8.18, 17.95, 31.52, 48.28, 70.6, 90.39, 124.25, 157.11, 192.84, 232.49, 277.39]


def engle_granger(y: pd.DataFrame, lags: int | None = None) -> TestResult:
    """Regress the first column on the others, and test the residuals for a unit root.

    The statistic is that of `adf`, and `lags` is as there. Its critical values are lower, because
    least squares has already made the residuals look as stationary as it can. Up to six series.
    """
    from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp  # slow to import

    table = _checked(y, 6, 15, "Engle-Granger test")
    design = with_constant(table.to_numpy()[:, 1:])
    regression = least_squares(design, table.iloc[:, 0].to_numpy())
    test, k = adf(regression.residuals, lags, trend="n"), table.shape[1]
    details = {
        "critical_value": float(mackinnoncrit(k, "c", len(table) - 1)[1]),
        "lags": test.details["lags"],
    }
    hypotheses = "the series are not cointegrated", "the series are cointegrated"
    pvalue = float(mackinnonp(test.statistic, "c", k))
    return TestResult("Engle-Granger test", test.statistic, pvalue, *hypotheses, details)


def johansen(y: pd.DataFrame, lags: int = 1, *, drift: bool = True) -> pd.DataFrame:
    """Johansen's trace tests, for up to eleven series, with `lags` lagged differences.

    Row r tests that there are at most r cointegrating relations. Their number is the first r that
    is not rejected at 5%. The critical values depend on whether the series `drift`, as prices and
    output do and interest rates do not. Assuming a drift that is absent finds too many relations.
    """
    from statsmodels.tsa.vector_ar.vecm import coint_johansen  # slow to import

    needed = (np.shape(y)[-1] + 1) * (check_count("lags", lags) + 3)
    table = _checked(y, 11, needed, "Johansen test")
    result = coint_johansen(((table - table.mean()) / table.std()).to_numpy(), 0, lags)
    critical = result.cvt[:, 1] if drift else _WITHOUT_DRIFT[: table.shape[1]][::-1]
    tests = pd.DataFrame({"statistic": result.lr1.real, "critical value": critical})
    return tests.assign(rejected=tests["statistic"] > tests["critical value"]).rename_axis("r")


def _checked(y: pd.DataFrame, most: int, needed: int, test: str) -> pd.DataFrame:
    table = check_table(y)
    check_count("The number of series", table.shape[1], maximum=most)
    standard = np.column_stack([random_sample(table[name], needed, test) for name in table])
    refuse_redundant(standard, list(table))
    return table
