"""`read_table`: every series in a file, as a wide table or a long one."""

import re
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from tslib.core.errors import DataError
from tslib.core.inputs.tables import LONG
from tslib.core.time.labels import labels
from tslib.data.reading.cells import cell_at
from tslib.data.reading.finding import columns_called
from tslib.data.reading.grid import firsts, joint
from tslib.data.reading.reader import choose_column
from tslib.data.reading.source import ACROSS, Source
from tslib.data.reading.spacing import are_closed, combined, is_clock_change, on_calendar
from tslib.data.reading.table import Table

_IDS = re.compile(
    r"(^|[\W_])(id|no|nr|nbr|code|sku|ean|upc|zip|store|shop|dept|item|product|station|stn|site)$",
    re.IGNORECASE,
)
_TARGETS = re.compile(
    r"(^|[\W_])(y|value|sales|sold|units|demand|quantity|qty|count)$", re.IGNORECASE
)


def read_table(
    path: str | PathLike,
    column: str | int | None = None,
    *,
    keys: Sequence[str | int] | None = None,
    report: bool = False,
    **options: Any,
) -> Any:
    """Read all the series in a CSV, TSV, text or xlsx file, ready for `forecast_many`.

    If each date comes once, the result is wide: the dates are its index, and it has every column
    of numbers. If series are stacked, so that dates repeat, it is long. It then has the columns
    `unique_id`, the keys, `ds`, `y`, and all the others, which may serve as predictors. Keys stay
    text, and `unique_id` joins them with " / ". Rows with no `y` are kept, since they may hold the
    predictors' future values. `forecast_hierarchy` takes a long result as it is.

    Parameters
    ----------
    path : str or Path
    column : str or int, optional
        Which column of stacked series is `y`. By default it is the only one with numbers, or the
        only one with a name like "sales", "units" or "value".
    keys : list, optional
        The columns that tell stacked series apart. By default they are the fewest that do so,
        among those with text or with a name like "store" or "id". Giving them makes the result
        long, even if the dates run across the top.
    report : bool
        Whether to return an account of the reading as well.
    **options
        Those of `read_series`. In a long table, `repeats` combines `y`. Other numbers are then
        averaged, and other texts are the first row's.

    Returns
    -------
    DataFrame, or (DataFrame, Summary)
    """
    source = Source(path, **options)
    given = None if keys is None else list(keys) if isinstance(keys, list | tuple) else [keys]

    def ask(sample: Table) -> None:
        is_stacked = len(sample.cells) > 1.5 * len(set(zip(*sample.dates[1:3], strict=True)))
        if column is None and given is None and is_stacked and (ids := _may_be_keys(sample)):
            _target(sample, None, ids)

    with source.reading(ask) as (table, index):
        source.check(table)
        again = index[index.duplicated()]
        is_stacked = len(again) > 0 and not is_clock_change(index, again)
        if given and table.layout == ACROSS:
            result, chosen = _melted(source, table, index, given), {"keys": str(given)}
        elif given or (given is None and is_stacked and _may_be_keys(table)):
            result, chosen = _long(source, table, index, column, given)
        else:
            result, chosen = _wide(source, table, index, column), {}
    if not report:
        return result
    if not chosen:
        return result, source.report(
            {"series": f"{result.shape[1]:,}"}, result.index, result.to_numpy()
        )
    chosen["series"] = f"{result['unique_id'].nunique():,}"
    return result, source.report(chosen, pd.Index(result["ds"]), result["y"].to_numpy())


def _wide(source: Source, table: Table, index: pd.Index, column: str | int | None) -> pd.DataFrame:
    columns = table.series if column is None else [choose_column(table, column, table.numeric)[0]]
    names = _distinct_names(source, table, columns or table.numeric)
    values = {name: source.values(table, index, j, name) for j, name in names.items()}
    if texts := [j for j in table.others if j not in table.numeric and table.some(j)]:
        left_out = list(_distinct_names(source, table, texts).values())
        source.notes.append(f"Left out, since they hold text: {left_out[:20]}.")
    if not (result := pd.DataFrame(values, index)).count().any():
        raise DataError("No column beside the dates has numbers that can be read.")
    if source.hint:
        source.alerts.append(f"The columns have no names.{source.hint}")
    return on_calendar(result, source)


def _distinct_names(source: Source, table: Table, columns: list[int]) -> dict[int, str]:
    """From the best header; failing that from all that differ; failing that with the position."""
    names = table.names(columns)
    if len(set(names.values())) < len(names):
        rows = [[cell_at(row, j) for j in columns] for row in table.headers]
        if rows := [row for row in rows if len(set(row)) > 1 and all(row)]:
            names = dict(zip(columns, map(" / ".join, zip(*rows, strict=True)), strict=True))
    counts = pd.Series(list(names.values())).value_counts().to_dict()
    return {
        j: source.plain(n) if n and counts[n] == 1 else f"{n} {j}".strip() for j, n in names.items()
    }


def _may_be_keys(table: Table) -> list[int]:
    """The columns of text, and of whole numbers that have the name or the place of a label."""
    names, found = table.names(table.others), []
    for j in table.others:
        name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", names[j])
        is_label = _IDS.search(name) or (
            j < min(table.dating.columns) and not _TARGETS.search(name)
        )
        is_whole = all(cell.lstrip("'").isdecimal() for cell in table.some(j))
        if table.some(j) and (
            j not in table.numeric or (is_label and is_whole) or name == "unique_id"
        ):
            found.append(j)
    return (
        found if set(table.numeric) - set(found) else [j for j in found if j != table.numeric[-1]]
    )


def _target(table: Table, column: str | int | None, labelled: list[int]) -> int:
    offered = [j for j in table.series if j not in labelled] if column is None else table.numeric
    if not offered:
        raise DataError("Every column of numbers is among the keys. Check keys=.")
    names = table.names(table.others)
    for words in (re.compile("^y$"), _TARGETS) if column is None else ():
        if len(likely := [j for j in offered if words.search(names[j])]) == 1:
            return likely[0]
    return choose_column(table, column, offered)[0]


def _long(
    source: Source, table: Table, index: pd.Index, column: str | int | None, given: list | None
) -> tuple[pd.DataFrame, dict[str, str]]:
    labelled = _may_be_keys(table) if given is None else [_key(table, name) for name in given]
    target = _target(table, column, labelled)
    filled = [j for j in table.others if table.some(j)]
    names = _distinct_names(source, table, sorted({*filled, *labelled}))
    texts = {
        j: _labels(source, table, j)
        for j in names
        if j != target and (j in labelled or j not in table.numeric)
    }
    keys = [j for j in dict.fromkeys(labelled) if j != target]
    dates = pd.factorize(index)[0]
    if given is None and len(index) > 20:  # an order's number names a row, and no series
        keys = [j for j in keys if len(texts[j].categories) <= len(index) / 2] or keys
    if given is None and keys:
        keys = _fewest({j: texts[j].codes for j in keys}, dates)
    if not keys:
        raise DataError("No column tells the series apart. Pass keys=, or use read_series.")
    ids = _joined([texts[j] for j in keys])

    columns: dict[str, Any] = {"unique_id": ids, **{names[j]: texts[j] for j in keys}}
    columns |= {"ds": index, "y": source.values(table, index, target, names[target])}
    for j in (j for j in names if j != target and j not in keys):
        is_text = j in texts and (j not in table.numeric or _is_fixed_by(ids.codes, texts[j].codes))
        name = f"{names[j]} {j}" if names[j] in LONG else names[j]
        if not is_text:
            try:
                columns[name] = source.values(table, index, j, names[j])
                continue
            except DataError as error:
                source.alerts.append(f"{error} It was kept as text.")
        text = texts[j] if j in texts else _labels(source, table, j)
        columns[name] = text.remove_categories([c for c in text.categories if not c])
    if clashes := [names[j] for j in keys if names[j] in LONG[len(keys) == 1 :]]:
        raise DataError(f"The key {clashes[0]!r} has a name that a long table needs. Rename it.")
    result = pd.DataFrame(columns).take(np.lexsort((index.asi8, ids.codes)))
    if not _are_distinct(dates, ids.codes):
        result = _without_repeats(result, source)
    if result["y"].hasnans:
        has_value = result["y"].notna().groupby(result["ds"]).any()
        closed = has_value.index[are_closed(has_value.index, has_value.to_numpy())]
        result = result[~result["ds"].isin(closed)]
    facts = {"column": names[target], "keys": ", ".join(names[j] for j in keys)}
    return _with_plain_text(result), facts


def _key(table: Table, name: str | int) -> int:
    found = [j for j in columns_called(table.headers, name) if 0 <= j < table.cells.width]
    if len(found) != 1 or found[0] in table.dating.columns:
        names = [name or j for j, name in table.names(table.others).items() if table.some(j)]
        raise DataError(f"keys= needs one column called {name!r}. The columns are {names[:20]}.")
    return found[0]


def _labels(source: Source, table: Table, j: int) -> pd.Categorical:
    """A column of text, in the order in which its values first come."""
    codes, texts = table.cells[:, j].distinct()
    merged, texts = pd.factorize(np.array([source.plain(text) for text in texts], dtype=object))
    return pd.Categorical.from_codes(merged[codes], texts)


def _fewest(columns: dict[int, np.ndarray], dates: np.ndarray) -> list[int]:
    """The keys that give the fewest series with no repeated date. "Coupon" is text, but no key."""
    groups = joint(list(columns.values()))
    rows, keys = firsts(groups), list(columns)
    while len(keys) > 1:
        options = [[k for k in keys if k != j] for j in reversed(keys)]
        merged = [(pd.factorize(joint([columns[k][rows] for k in o]))[0], o) for o in options]
        ranked = sorted(merged, key=lambda pair: pair[0].max())
        if not (fewer := next((o for ids, o in ranked if _are_distinct(dates, ids[groups])), None)):
            break
        keys = fewer
    return keys


def _are_distinct(dates: np.ndarray, ids: np.ndarray) -> bool:
    numbers = np.sort(ids.astype(np.int64) * (int(dates.max()) + 1) + dates)
    return bool(np.diff(numbers).all())


def _is_fixed_by(ids: np.ndarray, codes: np.ndarray) -> bool:
    return joint([ids, codes]).max() == ids.max()


def _joined(keys: list[pd.Categorical]) -> pd.Categorical:
    numbers = joint([key.codes for key in keys])
    rows = firsts(numbers)
    names = [" / ".join(parts) for parts in zip(*(key[rows] for key in keys), strict=True)]
    if len(set(names)) < len(names):
        raise DataError("Two series would get the same name, since a key holds ' / '. Change it.")
    return pd.Categorical.from_codes(numbers, names)


def _without_repeats(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    if source.repeats is None:
        again = table[table.duplicated(["unique_id", "ds"])]
        every = pd.DatetimeIndex(table["ds"].unique())
        for name, repeated in again.groupby("unique_id", observed=True, sort=False)["ds"]:
            if not is_clock_change(every, dates := pd.DatetimeIndex(repeated)):
                raise DataError(
                    f"In the series {name!r} the dates repeat: {labels(dates.unique())}. Pass "
                    "keys= as the columns that tell the series apart. If rows are parts of one "
                    "value, pass repeats='mean', 'sum', 'first' or 'last' too."
                )
        dates = pd.DatetimeIndex(again["ds"].unique())
        source.alerts.append(f"A clock change repeats {labels(dates)}. The values were averaged.")
    groups = table.groupby(["unique_id", "ds"], observed=True)
    rules = {name: "mean" if table[name].dtype == float else "first" for name in table}
    result = groups.agg({name: rule for name, rule in rules.items() if name not in LONG[:2]})
    return result.assign(y=combined(groups["y"], source.repeats)).reset_index()[list(table)]


def _with_plain_text(table: pd.DataFrame) -> pd.DataFrame:
    """Categories that no row has would follow a subset around, so text is handed over as text."""
    table = table.reset_index(drop=True)
    for name, values in table.select_dtypes("category").items():
        table[name] = values.cat.categories.take(values.cat.codes, fill_value=np.nan)
    return table


def _melted(source: Source, table: Table, index: pd.Index, keys: list) -> pd.DataFrame:
    """A long table from one whose dates run across the top, and whose keys are now its headers."""
    rows = {row[0]: row for row in table.headers}
    if absent := [key for key in keys if key not in rows]:
        raise DataError(f"keys= needs one column called {absent[0]!r}. They are {list(rows)}.")
    columns = table.numeric
    texts = {key: [source.plain(cell_at(rows[key], j)) for j in columns] for key in keys}
    ids = [" / ".join(parts) for parts in zip(*texts.values(), strict=True)]
    if len(set(ids)) < len(ids):
        raise DataError(f"The keys {keys} do not tell the rows apart. Add others of {list(rows)}.")
    order = index.argsort()
    values = [
        source.values(table, index, j, name)[order] for j, name in zip(columns, ids, strict=True)
    ]
    result = pd.DataFrame({"unique_id": ids, **texts}).loc[np.arange(len(ids)).repeat(len(index))]
    dates = index[np.tile(order, len(ids))]
    return result.reset_index(drop=True).assign(ds=dates, y=np.concatenate(values))
