"""Turning what the user passes into a series that a method can trust."""

import warnings
from decimal import Decimal
from numbers import Real
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tslib.core.errors import DataError, check_count
from tslib.core.timeline import complete_index, label, labels, period_of, spacing_of

SeriesLike: TypeAlias = pd.Series | ArrayLike
Seed: TypeAlias = int | np.random.Generator | None

# Beyond this period, a parameter or a state for each place in the season costs too much.
LONG_SEASON = 24


def check_series(y: SeriesLike, *, gaps: bool = False) -> pd.Series:
    """Return a copy of `y` as floats, in time order, on an evenly spaced index.

    Parameters
    ----------
    y : Series, array or list
        The observations. Without an index they are numbered from 0.
    gaps : bool
        Whether missing values are allowed. A date absent from the index counts as one.

    Examples
    --------
    >>> check_series(pd.Series([3, 1, 4], index=[2004, 2001, 2002]), gaps=True).to_dict()
    {2001: 1.0, 2002: 4.0, 2003: nan, 2004: 3.0}
    """
    series = dated_values(y)
    index = complete_index(series.index)
    if len(index) > len(series):
        series = series.reindex(index)
    if np.isnan(series.to_numpy()).all():
        raise DataError(f"All {len(series):,} values are missing.")
    if not gaps:
        refuse_gaps(series)
    return series


def dated_values(y: SeriesLike) -> pd.Series:
    """A copy of `y` as floats, in time order, with each date once."""
    series = _one_column(y)
    if series.empty:
        raise DataError("The series is empty: 0 observations came.")
    series = pd.Series(_as_floats(series), index=_time_index(series.index), name=series.name)
    if not series.index.is_unique:
        repeated = series.index[series.index.duplicated()].unique()
        raise DataError(
            f"The index repeats {labels(repeated)}. If several series are stacked, select one; if "
            "a clock change repeats an hour, give the index its time zone; otherwise combine the "
            "repeats with y.groupby(level=0).mean()."
        )
    if not series.index.is_monotonic_increasing:
        series = series.sort_index()
    return series


def check_sample(y: SeriesLike, needed: int, method: str) -> pd.Series:
    """Check a series that is to be described or tested, not forecast.

    Missing values at its ends, such as differencing leaves, are cut off. It must vary.
    """
    series = check_series(y, gaps=True)
    series = series.iloc[observed_span(series.to_numpy())]
    refuse_gaps(series)
    require_length(series, needed, method)
    if is_constant(series.to_numpy()):
        raise DataError(f"{method} is undefined for a constant series, which has no variation.")
    return series


def observed_span(x: np.ndarray) -> slice:
    """The positions from the first value that is not missing to the last."""
    observed = np.flatnonzero(~np.isnan(x))
    return slice(int(observed[0]), int(observed[-1]) + 1)


def is_constant(x: np.ndarray) -> bool:
    """Whether the values differ by no more than rounding error."""
    return bool(np.nanmax(x) - np.nanmin(x) <= 1e-13 * np.nanmax(np.abs(x)))


def refuse_gaps(y: pd.Series) -> None:
    """Raise a DataError that names the dates without a value, if there are any."""
    missing = np.isnan(y.to_numpy())
    if missing.any():
        raise DataError(
            f"The series has no value at {labels(y.index[missing])}, and this method needs every "
            "one. Cut off missing ends, and fill inner gaps (put in absent dates with y.asfreq or "
            "y.reindex, then use y.interpolate()), or choose a model that handles gaps."
        )


def require_length(y: pd.Series, needed: int, method: object) -> None:
    """Raise a DataError unless `y` has `needed` observed values."""
    if y.count() < needed:
        raise DataError(
            f"{method} needs at least {needed:,} observations, and {y.count():,} came. "
            "Use a longer series or a simpler method."
        )


def require_positive(y: pd.Series, method: object, remedy: str) -> None:
    """Raise a DataError that names the first value of `y` that is zero or negative."""
    bad = y.to_numpy() <= 0
    if bad.any():
        raise DataError(
            f"{method} needs positive values, but the value at {label(y.index[bad.argmax()])} is "
            f"{y.iloc[bad.argmax()]:g}. {remedy}"
        )


def fill_gaps(x: np.ndarray) -> np.ndarray:
    """Join the observed values by straight lines. Meant for starting values, not estimates."""
    (observed,) = (~np.isnan(x)).nonzero()
    if len(observed) == len(x):
        return x.astype(float)
    return np.interp(np.arange(len(x)), observed, x[observed])


def usable_period(y: pd.Series, period: int | None, model: object) -> int:
    """The seasonal period for an automatic model: 1, with a warning, if `y` is too short.

    If neither `period` nor the dates give a season, a series that repeats exactly shows its own.
    """
    given, period = period, seasonal_period(y, period)
    if given is None and period == 1:
        x = y.to_numpy()
        returns = np.flatnonzero(x[1 : min(len(x) // 3, LONG_SEASON) + 1] == x[0]) + 1
        period = next((int(m) for m in returns if np.array_equal(x[m:], x[:-m])), 1)
    if period > 1 and y.count() < 2 * period:
        warnings.warn(
            f"{model} ignores the season: period {period} needs {2 * period:,} observations, and "
            f"{y.count():,} came. Fourier terms in a regression can manage with fewer.",
            stacklevel=4,
        )
        return 1
    return period


def seasonal_period(y: pd.Series, period: int | None, *, required: bool = False) -> int:
    """The `period` if one is given, and otherwise the one that the index shows.

    With `required`, an index that only numbers the observations is an error, since it cannot
    show whether there is a season. Whole numbers that look like years have period 1.
    """
    if period is None:
        numbered = y.index.dtype.kind in "iu" and not 1000 <= y.index[0] <= y.index[-1] <= 3000
        if required and numbered:
            raise DataError(
                "The series has no dates to read a seasonal period from. Give it a date index, "
                "or pass period=, such as period=12 for monthly data."
            )
        period = period_of(y.index)
    period = check_count("period", period)
    if period > 1 and (holidays := spacing_of(y.index).holidays):
        warnings.warn(
            f"{holidays} working days are absent and were skipped as holidays, so a season of "
            f"{period} steps does not stay on the same weekdays. To keep it there, put them in "
            "as gaps with y.asfreq('B').",
            stacklevel=2,
        )
    return period


def real_season(y: pd.Series, period: int | None, method: object) -> int:
    """The seasonal period for a method that needs a season, and two turns of it."""
    period = seasonal_period(y, period, required=True)
    if period == 1:
        raise DataError(f"{method} needs a season, but the period is 1. Pass period=.")
    require_length(y, 2 * period, f"With period {period}, {method}")
    return period


def _one_column(y: SeriesLike) -> pd.Series:
    if isinstance(y, pd.Series):
        return y
    if isinstance(y, pd.DataFrame):
        if y.shape[1] != 1:
            raise DataError(f"Expected one series and got the columns {list(y)}. Select one.")
        return y.iloc[:, 0]
    # A list is read as objects, so that one piece of text does not turn all its numbers to text.
    values = y if isinstance(y, np.ndarray) else np.array(y, dtype=object)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise DataError(
            "Expected one series (a Series, or a one-dimensional array or list) and got "
            f"{type(y).__name__} of shape {values.shape}."
        )
    return pd.Series(values)


def _as_floats(series: pd.Series) -> np.ndarray:
    def refuse(position: int, what: str) -> DataError:
        where = f"position {position}"
        if not isinstance(series.index, pd.RangeIndex):
            where += f" ({label(series.index[position])})"
        return DataError(f"The value at {where} is {what}. Replace it with a number or with NaN.")

    if series.dtype.kind not in "fiub":
        series = series.astype(object)
        for position, value in enumerate(series):
            if not (isinstance(value, Real | Decimal) or pd.isna(value) is True):
                raise refuse(position, f"{value!r}, not a number")
    values = series.to_numpy(dtype=float, na_value=np.nan, copy=True)
    if np.isinf(values).any():
        raise refuse(int(np.isinf(values).argmax()), "infinite")
    return values


def _time_index(index: pd.Index) -> pd.Index:
    if isinstance(index, pd.MultiIndex):
        raise DataError("The index has several levels, as stacked series do. Select one series.")
    if index.hasnans:
        raise DataError(f"The index has no date at position {index.isna().argmax()}. Drop the row.")
    if isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iufMm":
        return index
    if index.inferred_type == "integer":
        return index.astype(np.int64)
    if index.astype(str).str.fullmatch(r"\d{4}-?Q[1-4]").all():
        return pd.PeriodIndex(index.astype(str), freq="Q")
    try:
        # Only the year-first form is read from text: 01/02/2024 could be either of two days.
        return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
    except (ValueError, TypeError) as error:
        raise DataError(
            f"The index ({labels(index)}) holds neither dates nor numbers. Convert it with "
            "pd.to_datetime(y.index, format=...), or drop it with y.reset_index(drop=True)."
        ) from error
