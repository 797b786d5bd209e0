"""One model for each of many series, in parallel."""

import warnings
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tslib.core.errors import DataError, check_probability
from tslib.core.model import Model, check_horizon, check_model
from tslib.core.progress import progress
from tslib.core.series import dated_values
from tslib.core.timeline import label

_LONG = ["unique_id", "ds", "y"]


def forecast_many(
    model: Model,
    table: pd.DataFrame,
    h: int,
    *,
    levels: Sequence[float] = (0.8, 0.95),
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Fit the model to each series and forecast it. One that fails does not stop the others.

    Parameters
    ----------
    model : Model
    table : DataFrame
        Long, with the columns `unique_id`, `ds` (the date) and `y`; or wide, with the dates as its
        index and a column for each series. Each series runs from its first value to its last,
        and one that ends in missing values gets a warning.
    h : int
    levels : sequence of float
        The probabilities of the intervals.
    n_jobs : int, optional
        The number of processes, or −1 for one on each core. By default one, unless a surrounding
        ``joblib.parallel_config`` says otherwise. Under ``parallel_config("dask")`` it is ignored,
        and the whole cluster is used.

    Returns
    -------
    DataFrame
        A row for each `unique_id` and `ds`, with the `mean` and the limits. Its
        ``attrs["failures"]`` and ``attrs["warnings"]`` map the names of series to messages, and
        one warning sums them up.

    Notes
    -----
    A Dask cluster needs at least two workers, with one thread each. If it has one thread in all
    when the call begins, joblib sends it nothing, and fits every series in the calling process:
    ``client.wait_for_workers(2)`` waits for a cluster that is still starting. Threads in one
    worker share Python's record of warnings, and may lose them or give them to the wrong series.
    """
    check_model(model)
    check_horizon(h)
    levels = [check_probability("level", level) for level in np.atleast_1d(levels)]
    series = _split(table)
    # In a tuple, the data travel with their task. Alone, joblib would store them on one of Dask's
    # workers, and they would be lost with it.
    tasks = (delayed(_forecast_one)((model, y), h, levels) for y in series.values())
    results = Parallel(n_jobs, return_as="generator")(tasks)

    frames, failures, notes = {}, {}, {}
    for name, (frame, message) in zip(progress(series, "Forecasting"), results, strict=True):
        if frame is None:
            failures[name] = message
            continue
        frames[name] = frame
        if message:
            notes[name] = message
    if not frames:
        name, reason = next(iter(failures.items()))
        raise DataError(f"All {len(series):,} series failed. The first, {name!r}: {reason}")
    for key, found in [("failures", failures), ("warnings", notes)]:
        if found:
            name, first = next(iter(found.items()))
            warnings.warn(
                f"{len(found):,} of {len(series):,} series had {key}: see attrs[{key!r}]. "
                f"The first, {name!r}: {first}",
                stacklevel=2,
            )
    forecasts = pd.concat(frames.values(), ignore_index=True)
    forecasts.insert(0, "unique_id", pd.Series(list(frames)).repeat(h).reset_index(drop=True))
    forecasts.attrs = {"failures": failures, "warnings": notes}
    return forecasts


def _split(table: pd.DataFrame) -> dict[Hashable, pd.Series]:
    if not isinstance(table, pd.DataFrame) or table.empty:
        raise DataError("Expected a DataFrame with at least one series.")
    if not table.columns.is_unique:
        raise DataError(f"Two columns are called {table.columns[table.columns.duplicated()][0]!r}.")
    if "unique_id" not in table and "ds" not in table:
        if isinstance(table.index, pd.RangeIndex):
            _refuse_labels(table)
        return dict(table.items())
    if set(table) != set(_LONG):
        raise DataError(
            f"A long table has just the columns {_LONG}, and this has {list(table)}. Select or "
            "rename them; or, for a wide table, make the dates its index."
        )
    if table["unique_id"].hasnans:
        raise DataError(f"Row {table['unique_id'].isna().idxmax()!r} has no unique_id.")
    return dict(list(table.set_index("ds").groupby("unique_id", sort=False, observed=True)["y"]))


def _refuse_labels(table: pd.DataFrame) -> None:
    """Catch a table whose dates or series' names are columns, under names of its own."""
    for name, column in table.items():
        # Whole numbers that never fall, and mostly repeat, number the series of a long table.
        is_id = column.dtype.kind in "iu" and column.is_monotonic_increasing
        if column.dtype.kind not in "iufb" or (is_id and 1 < column.nunique() < len(column) / 3):
            raise DataError(
                f"The column {name!r} seems to hold labels, and not a series. Name a long table's "
                f"columns {_LONG}, or make the dates the index of a wide one."
            )


def _forecast_one(
    job: tuple[Model, pd.Series], h: int, levels: list[float]
) -> tuple[pd.DataFrame | None, str]:
    """The forecast and any warnings, or None and the reason. It depends on nothing else."""
    model, y = job
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            y = dated_values(y)
            if y.notna().any() and pd.isna(y.iloc[-1]):
                last = label(y.last_valid_index())
                warnings.warn(f"It ends early, and is forecast from {last}.", stacklevel=1)
            y = y.loc[y.first_valid_index() : y.last_valid_index()]
            frame = model.fit(y).forecast(h).to_frame(levels).rename_axis("ds").reset_index()
        except Exception as error:
            return None, str(error) or type(error).__name__
    return frame, " ".join(dict.fromkeys(str(warning.message) for warning in caught))
