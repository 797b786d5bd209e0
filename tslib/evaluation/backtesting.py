"""Rolling-origin evaluation: forecast the past again, knowing only what was known then."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tslib.core.display import Displayed, Summary
from tslib.core.errors import DataError, check_choice, check_count, check_probability
from tslib.core.forecast import Forecast
from tslib.core.hypothesis import TestResult
from tslib.core.model import Model
from tslib.core.predictors import Predictors, past_predictors
from tslib.core.progress import progress
from tslib.core.series import SeriesLike, check_series, seasonal_period
from tslib.core.timeline import label
from tslib.evaluation.comparison import diebold_mariano
from tslib.evaluation.measures import naive_scales, outcome_columns, score

_COLUMNS = ["model", "origin", "target", "horizon", "actual", "forecast", "error", "lower", "upper"]
_COLUMNS += ["level", "crps", "pit", "scale", "rms_scale"]


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """The forecasts of a backtest, beside what happened.

    Attributes
    ----------
    table : DataFrame
        A row for each `model`, `origin` (the last date that the model saw) and `target` date, with
        its `horizon`, the `actual` value, the `forecast` and its `error` (actual minus forecast);
        the `lower` and `upper` limits at `level`; the `crps`; the `pit`, which is the forecast
        probability of a value up to the actual one; and the divisors of MASE and RMSSE, `scale`
        and `rms_scale`.
    failures : DataFrame
        The `model`, `origin` and `reason` of each forecast that could not be made. Its rows in the
        table have missing values.
    """

    table: pd.DataFrame
    failures: pd.DataFrame

    def scores(
        self, by: str | None = None, measures: Sequence[str] = ("MAE", "RMSE", "MASE")
    ) -> pd.DataFrame:
        """The `measures` for each model, or for each model and "horizon" or "origin".

        The measures may be any of those of `accuracy`. Targets with no actual value are left out.
        If any forecast failed, a column counts the origins `failed`, since the scores are then
        not over the same dates.
        """
        if by not in (None, "horizon", "origin"):
            raise DataError(f"by must be 'horizon', 'origin' or None; got {by!r}.")
        names = [measures] if isinstance(measures, str) else list(measures)
        keys = ["model", by] if by else ["model"]
        groups = self.table.groupby(keys, sort=False)[_COLUMNS[4:]]
        scores = groups.apply(lambda rows: score(rows, names))
        if len(self.failures):
            failed = self.table[self.table["forecast"].isna()].groupby(keys)["origin"].nunique()
            scores["failed"] = failed.reindex(scores.index, fill_value=0)
        return scores

    def compare(self, first: str, second: str, horizon: int = 1, power: float = 2) -> TestResult:
        """The `diebold_mariano` test of two models at one horizon, where both have errors."""
        for name in (first, second):
            check_choice("A model's name", name, self.table["model"].unique())
        check_count("horizon", horizon, maximum=self.table["horizon"].max())
        rows = self.table[self.table["horizon"] == horizon]
        errors = rows.pivot(index="origin", columns="model", values="error")
        overlap = int((errors.index < rows["target"].iloc[0]).sum())  # forecasts pending at once
        one, other = errors[[first, second]].dropna().to_numpy().T
        result = diebold_mariano(one, other, overlap, power)
        better = first if result.statistic < 0 else second
        return replace(result, alternative=f"{better} is more accurate")

    def summary(self) -> Summary:
        """The scores, with the number of origins behind them."""
        facts = {"origins": self.table["origin"].nunique(), "horizon": self.table["horizon"].max()}
        return Summary("Backtest", table=self.scores(), facts=facts)


def backtest(
    models: Model | Sequence[Model] | Mapping[str, Model],
    y: SeriesLike,
    h: int,
    *,
    origins: int | None = None,
    step: int = 1,
    window: int | None = None,
    refit: bool = True,
    X: Predictors | None = None,
    level: float = 0.95,
    period: int | None = None,
) -> Backtest:
    """Fit each model at several past dates, and compare its forecasts with what came next.

    A model that fails at an origin is recorded in `failures`, with a warning, and the run goes on.

    Parameters
    ----------
    models : Model, list of models, or dict from names to models
    y : Series, array or list
    h : int
        How many steps to forecast from each origin.
    origins : int, optional
        How many origins to use. The last lies `h` steps before the end, so ``origins=1`` is a
        plain hold-out. By default ten, or as many as leave half the series for training.
    step : int
        The number of observations between one origin and the next.
    window : int, optional
        Give the models at most this many of the latest observations. By default they get all.
    refit : bool
        If False, each model is estimated at the first origin only, and then applied.
    X : DataFrame, optional
        Predictors, for the models that take them. Their future values are taken as known.
    level : float
        The probability of the recorded intervals.
    period : int, optional
        The lag of the naive forecast that scales MASE. By default it is read from the dates.

    Examples
    --------
    >>> import numpy as np
    >>> import tslib as ts
    >>> models = {"naive": ts.Naive(), "drift": ts.Drift()}
    >>> ts.backtest(models, np.arange(20), h=3).scores().round(2)
           MAE  RMSE  MASE
    model
    naive  2.0  2.16   2.0
    drift  0.0  0.00   0.0
    """
    named, series = name_models(models), check_series(y, gaps=True)
    check_probability("level", level)
    if window is not None:
        check_count("window", window)
    if X is not None and not any(model._takes_predictors for model in named.values()):
        raise DataError("None of the models takes predictors. Leave X out.")
    predictors = None if X is None else past_predictors(X, y, series)
    lag, lengths = seasonal_period(series, period), _training_lengths(len(series), h, origins, step)
    scales = {n: naive_scales(series.iloc[:n], lag) for n in lengths}

    pieces, failures = [], []
    for name, model in named.items():
        given = predictors if model._takes_predictors else None
        runs = forecasts_from(model, series, given, progress(lengths, str(name)), h, refit, window)
        for n, forecast in runs:
            # By position, not by date: a forecast cannot know which future days will be holidays.
            origin, test = series.index[n - 1], series.iloc[n : n + h]
            piece = {"model": name, "origin": origin, "target": test.index, **scales[n]}
            piece |= {"horizon": np.arange(1, h + 1), "actual": test.to_numpy()}
            if isinstance(forecast, Exception):
                failures.append((name, origin, str(forecast) or type(forecast).__name__))
            else:
                piece |= outcome_columns(test.to_numpy(), forecast, level)
            pieces.append(pd.DataFrame(piece))

    if failures:
        name, origin, reason = failures[0]
        message = f"{name} failed at origin {label(origin)}: {reason}"
        if len(failures) == len(pieces):
            raise DataError(f"No forecast could be made. {message}")
        warnings.warn(f"{message} See `failures`, which has {len(failures)}.", stacklevel=2)
    table = pd.concat(pieces, ignore_index=True)[_COLUMNS]
    return Backtest(table, pd.DataFrame(failures, columns=["model", "origin", "reason"]))


def forecasts_from(
    model: Model,
    y: pd.Series,
    X: pd.DataFrame | None,
    lengths: Iterable[int],
    h: int,
    refit: bool,
    window: int | None = None,
) -> Iterator[tuple[int, Forecast | Exception]]:
    """For each length n, the forecast from the first n values, or the error that prevented it."""
    fit = None
    for n in lengths:
        known = y.iloc[max(n - (window or n), 0) : n]
        future = None if X is None else X.iloc[n : n + h].to_numpy()
        try:
            fit = model.fit(known, X) if refit or fit is None else fit.apply(known, X)
            yield n, fit.forecast(h, future)
        except Exception as error:  # a user's own model may fail in any way
            yield n, error


def name_models(models: Model | Sequence[Model] | Mapping[str, Model]) -> dict[str, Model]:
    """A dict of models. Those in a list are named by their descriptions."""
    if isinstance(models, Mapping):
        named = dict(models)
    else:
        named = {}
        for number, model in enumerate(models if isinstance(models, Sequence) else [models], 1):
            named[f"{model} ({number})" if str(model) in named else str(model)] = model
    if not named or not all(isinstance(model, Model) for model in named.values()):
        raise DataError("models must be one or more unfitted models, like {'naive': ts.Naive()}.")
    return named


def _training_lengths(n: int, h: int, origins: int | None, step: int) -> range:
    """How many observations the model sees at each origin."""
    longest = n - check_count("The horizon h", h)
    check_count("step", step)
    if origins is None:
        origins = int(np.clip((longest - n // 2) // step + 1, 1, 10))
    shortest = longest - (check_count("origins", origins) - 1) * step
    if shortest < 1:
        raise DataError(
            f"{origins} origins, {step} apart, with h = {h} need more than {n - shortest:,} "
            f"observations, and {n:,} came. Lower origins, step or h."
        )
    return range(shortest, longest + 1, step)
