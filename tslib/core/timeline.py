"""Reading the spacing of an index, and from it the seasonal period and the future dates.

Spacing is read by the first of these rules that applies.

1. Numbers and periods advance by the largest step that divides all their differences.
2. Dates that carry a ``freq`` advance by it, as do unbroken half months and business hours.
3. Dates on the same day of the month, or on its first or last (business) day, advance by months.
4. Dates with one time of day advance by days. If some days of the week never occur, the series
   runs on a working week, and other absent days are holidays: they are skipped, not missing.
5. Anything else advances by a fixed duration.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from pandas import offsets

from tslib.core.errors import DataError

_HOUR = pd.Timedelta(hours=1)
_DAY = pd.Timedelta(days=1)
_MONTHS_IN = {"Month": 1, "Quarter": 3, "Year": 12}


@dataclass(frozen=True)
class Spacing:
    """How an index advances.

    Attributes
    ----------
    step : number, Timedelta or DateOffset
        What is added to one label to get the next.
    positions : ndarray
        How many steps each label lies after the first. A jump marks absent dates.
    holidays : int
        How many working days are skipped.
    """

    step: Any
    positions: np.ndarray
    holidays: int = 0


def spacing_of(index: pd.Index) -> Spacing:
    """Read the spacing of a sorted index without repeats."""
    if isinstance(index, pd.DatetimeIndex):
        return _date_spacing(index)
    if isinstance(index, pd.PeriodIndex):
        unit, positions = _common_step(index.asi8, default=index.freq.n)
        return Spacing(unit * index.freq.base, positions)
    if isinstance(index, pd.TimedeltaIndex):
        return _duration_spacing(index)
    if index.dtype.kind == "f":
        return _fractional_spacing(index.to_numpy(dtype=float))
    return Spacing(*_common_step(index.to_numpy(dtype=np.int64), default=getattr(index, "step", 1)))


def future_index(index: pd.Index, h: int) -> pd.Index:
    """The `h` labels that follow the index, in its own convention.

    >>> mid_month = pd.to_datetime(["2024-01-15", "2024-02-15", "2024-03-15"])
    >>> future_index(mid_month, 2).strftime("%Y-%m-%d").tolist()
    ['2024-04-15', '2024-05-15']
    """
    return _advance(index, index[-1], spacing_of(index).step, h + 1)[1:]


def complete_index(index: pd.Index) -> pd.Index:
    """The index with its absent dates put in."""
    spacing = spacing_of(index)
    length = int(spacing.positions[-1]) + 1
    if length == len(index):
        return index
    if length > 2 * len(index) + 2:
        raise DataError(
            f"The index is not evenly spaced: steps of {spacing.step} from {label(index[0])} to "
            f"{label(index[-1])} would make {length:,} values, and {len(index):,} came. Resample "
            "to a regular frequency, or use y.reset_index(drop=True) to treat the values as "
            "consecutive."
        )
    absent = _advance(index, index[0], spacing.step, length).delete(spacing.positions)
    return index.union(absent)


def steps_between(origin: pd.Index, other: pd.Index) -> int:
    """How many steps after the start of `origin` the index `other` starts; negative if before."""
    try:
        if other[0] < origin[0]:
            return -steps_between(other, origin)
        known = origin
        while known[-1] < other[0] and len(known) < 10_000_000:
            known = known.append(future_index(known, len(known)))
        return int(known.get_loc(other[0]))
    except (TypeError, KeyError) as error:
        raise DataError(
            f"The new series starts at {label(other[0])}, which is not on the calendar of the "
            f"fitted one ({labels(origin)}). Give both the same kind of index."
        ) from error


def same_labels(one: pd.Index, other: pd.Index) -> bool:
    """Whether two indexes hold the same labels in the same order, in any units of time.

    To ``Index.equals`` in pandas 2, a date in seconds differs from itself in nanoseconds.
    """
    if one.dtype.kind == other.dtype.kind and one.dtype.kind in "Mm":
        return len(one) == len(other) and bool((one == other).all())
    return one.equals(other)


def same_series(one: pd.Series, other: pd.Series) -> bool:
    """Whether two series of numbers have the same labels, values and gaps."""
    return same_labels(one.index, other.index) and np.array_equal(one, other, equal_nan=True)


def period_of(index: pd.Index) -> int:
    """How many steps make the shortest natural season: a day, a week or a year. 1 if none.

    >>> period_of(pd.period_range("2024Q1", periods=8, freq="Q"))
    4
    """
    step = spacing_of(index).step
    if isinstance(step, int | float):  # 1949.0, 1949.083, ... are twelfths of a year
        return _times_in(1, step)
    if months := _months_in(step):
        return _times_in(12, months)
    if isinstance(step, offsets.SemiMonthBegin | offsets.SemiMonthEnd):
        return _times_in(24, step.n)
    if isinstance(step, offsets.BusinessHour):
        day = pd.date_range("2001-01-02", "2001-01-03", freq=step, inclusive="left")
        return max(len(day), 1)
    if isinstance(step, offsets.BusinessDay):
        week = np.busdaycalendar(getattr(step, "weekmask", None) or "1111100").weekmask
        return _times_in(int(week.sum()), step.n)
    days = _length(step) / _DAY
    if days < 1:
        return _times_in(1, days)
    return _times_in(7, days) if days < 7 else _times_in(52 * 7, days)


def label(value: Any) -> str:
    """An index label as a person would write it."""
    if isinstance(value, pd.Timestamp) and value == value.normalize():
        return str(value.date())
    return str(value)


def labels(index: pd.Index, most: int = 3) -> str:
    """The first few labels of an index, for an error message."""
    shown = ", ".join(label(value) for value in index[:most])
    return shown if len(index) <= most else f"{shown} and {len(index) - most:,} more"


def _advance(like: pd.Index, start: Any, step: Any, count: int) -> pd.Index:
    """`count` labels from `start`, in an index of the same kind as `like`."""
    if isinstance(like, pd.PeriodIndex):
        ordinals = start.ordinal + step.n * np.arange(count)
        return pd.PeriodIndex.from_ordinals(ordinals, freq=like.freq, name=like.name)
    if isinstance(like, pd.TimedeltaIndex):
        return pd.timedelta_range(start, periods=count, freq=step, name=like.name)
    if not isinstance(like, pd.DatetimeIndex):
        return pd.Index(start + step * np.arange(count), name=like.name)

    # Days and months follow the wall clock through a clock change; hours follow real time.
    if like.tz is not None and type(step) is pd.DateOffset and _length(step) <= _HOUR:
        step = _length(step)  # on the wall clock, it would land in the hour that is skipped
    by_wall_clock = like.tz is not None and not isinstance(step, pd.Timedelta) and _is_daily(step)
    try:
        first = start.tz_localize(None) if by_wall_clock else start
        dates = pd.date_range(first, periods=count, freq=step, name=like.name, unit=like.unit)
        if dates[-1].year > 9999:
            raise OverflowError
    except (ValueError, OverflowError, NotImplementedError) as error:
        raise DataError(
            f"{count - 1:,} steps after {label(start)} is past the last date that can be stored. "
            "Ask for fewer steps."
        ) from error
    if by_wall_clock:
        dates = dates.tz_localize(like.tz, ambiguous=True, nonexistent="shift_forward").unique()
        if len(dates) < count:  # a skipped business hour was moved onto the next one
            return dates.append(_advance(like, dates[-1], step, count - len(dates) + 1)[1:])
    return dates


def _length(step: Any) -> pd.Timedelta:
    start = pd.Timestamp("2001-01-01") + step  # a date from which the step is a whole one
    return (start + step) - start


def _is_daily(step: offsets.BaseOffset) -> bool:
    return isinstance(step, offsets.Day) or not isinstance(step, offsets.Tick)


def _common_step(counts: np.ndarray, default: int = 1) -> tuple[int, np.ndarray]:
    """The largest step that divides all differences, and each count's position in such steps."""
    step = int(np.gcd.reduce(np.diff(counts))) if len(counts) > 1 else default
    return step, (counts - counts[0]) // step


def _times_in(season: float, step: float) -> int:
    times = round(season / step)
    return times if times > 1 and abs(times * step - season) < 1e-3 * season else 1


def _months_in(step: Any) -> int:
    for unit, months in _MONTHS_IN.items():
        if unit in type(step).__name__ and "Semi" not in type(step).__name__:
            return months * step.n
    parts = getattr(step, "kwds", {})
    return (parts.get("months", 0) + 12 * parts.get("years", 0)) * getattr(step, "n", 1)


def _fractional_spacing(times: np.ndarray) -> Spacing:
    if len(times) == 1:
        return Spacing(1.0, np.zeros(1, dtype=int))
    differences = np.diff(times)
    steps = differences / differences.min()
    if np.abs(steps - steps.round()).max() > 0.15:  # leaves room for times rounded to 2 decimals
        raise DataError(
            "The index is not evenly spaced. Interpolate to a regular grid, or use "
            "y.reset_index(drop=True) to treat the values as consecutive."
        )
    positions = np.append(0, steps.round().cumsum()).astype(int)
    return Spacing(float(times[-1] - times[0]) / int(positions[-1]), positions)


def _duration_spacing(index: pd.DatetimeIndex | pd.TimedeltaIndex) -> Spacing:
    if len(index) == 1:
        raise DataError("One date does not show how the series is spaced; give at least two.")
    ticks, positions = _common_step(index.asi8)
    return Spacing(pd.Timedelta(ticks, unit=index.unit), positions)


def _date_spacing(index: pd.DatetimeIndex) -> Spacing:
    if index.freq is not None:
        return Spacing(index.freq, np.arange(len(index)))
    clock = index.tz_localize(None)
    time_of_day = clock - clock.normalize()
    for step in (offsets.SemiMonthBegin(), offsets.SemiMonthEnd(), offsets.BusinessHour()):
        if len(clock) > 9 and all(a + step == b for a, b in pairwise(clock)):
            return Spacing(step, np.arange(len(index)))
    if len(index) == 1 or (time_of_day != time_of_day[0]).any():
        return _duration_spacing(index)

    months = (12 * clock.year + clock.month).to_numpy(dtype=np.int64)
    days = clock.to_numpy().astype("datetime64[D]")
    day_step, day_positions = _common_step(days.astype(np.int64))
    if (np.diff(months) > 0).all():
        month_step, positions = _common_step(months)
        anchored = _anchored_months(clock, month_step)
        if anchored is not None:
            return Spacing(anchored, positions)
        if (
            len(set(np.diff(days))) > 1
            and day_step < 28
            and np.diff(days).min() >= np.timedelta64(20, "D")
        ):
            # Once a month on a day that wanders, as the last trading day does.
            usual_day = int(np.median(clock.day))
            return Spacing(pd.DateOffset(months=month_step, day=usual_day), positions)
    if day_step == 1 and (working := _working_week(days)) is not None:
        return working
    return Spacing(offsets.Day(day_step), day_positions)


def _anchored_months(dates: pd.DatetimeIndex, months: int) -> offsets.BaseOffset | None:
    """A step of some months that lands on the same place in the month as all these dates."""
    day = int(dates.day.max())
    if day == 1:
        return offsets.MonthBegin(months)
    if dates.is_month_end.all():
        return offsets.MonthEnd(months)
    if (dates.day == np.minimum(day, dates.days_in_month)).all():
        return pd.DateOffset(months=months, day=day)
    for step in (offsets.BusinessMonthBegin(months), offsets.BusinessMonthEnd(months)):
        if all(step.is_on_offset(date) for date in dates):
            return step
    return None


def _working_week(days: np.ndarray) -> Spacing | None:
    """The spacing of daily data in which some days of the week never occur."""
    span = np.arange(days[0], days[-1] + 1)
    occurs = np.isin(np.arange(7), pd.DatetimeIndex(days).day_of_week)
    if len(span) < 21:  # too short to show any pattern but the ordinary weekend
        occurs[:5] = True
        occurs[5:] = occurs[5:].any()
    working_days = span[np.is_busday(span, weekmask=occurs.tolist())]
    if len(working_days) == len(span):
        return None
    step = offsets.CustomBusinessDay(weekmask="".join(str(int(day)) for day in occurs))
    if occurs.tolist() == [True] * 5 + [False] * 2:
        step = offsets.BusinessDay()
    positions = np.searchsorted(working_days, days)
    if np.diff(positions).max() > occurs.sum() + 1:
        return Spacing(step, positions)  # over a week of silence is no holiday but a gap
    return Spacing(step, np.arange(len(days)), holidays=len(working_days) - len(days))
