"""A file being read: the stages that `read_series` and `read_table` share, and their findings."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tslib.core.display import Summary
from tslib.core.errors import DataError, check_choice, check_count
from tslib.core.time.labels import label
from tslib.data.reading import layout
from tslib.data.reading.cells import check_size, sampled
from tslib.data.reading.dating import Dating
from tslib.data.reading.finding import columns_called, find_dating
from tslib.data.reading.grid import Cells, Sheet
from tslib.data.reading.numbers import decimal_mark
from tslib.data.reading.table import Table
from tslib.data.reading.text import text_sheet
from tslib.data.reading.values import Codes, as_values
from tslib.data.reading.workbook import workbook_sheet
from tslib.data.writing import unguarded

DOWN, ACROSS, GRID = "dates down a column", "dates across a row", "a grid of years"


@dataclass
class Source:
    """The path and the user's options, which `read_series` describes."""

    path: str | PathLike
    date_column: str | int | None = None
    where: Mapping[str | int, object] | None = None
    frequency: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    repeats: str | None = None
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    missing: Any = None
    zero: Any = None
    date_format: str | None = None
    header: int | None = None
    start: Any = None
    facts: dict[str, str] = field(default_factory=dict, init=False)
    notes: list[str] = field(default_factory=list, init=False)
    alerts: list[str] = field(default_factory=list, init=False)
    hint: str = field(default="", init=False)  # another way to read a file with several columns
    weeks: str = field(default="", init=False)  # another reason for weeks to repeat

    def __post_init__(self) -> None:
        check_choice("decimal", self.decimal, [None, ".", ","])
        check_choice("repeats", self.repeats, [None, "mean", "sum", "first", "last"])
        if not isinstance(self.where, Mapping | None):
            raise DataError(f"where must be like {{'store': 'A'}}; got {self.where!r}.")
        if not isinstance(self.date_format, str | None):
            raise DataError(f"date_format must be like '%d/%m/%Y'; got {self.date_format!r}.")
        if self.header is not None:
            check_count("header, which counts lines from 1,", self.header)
        missing = None if self.missing is None else _listed("missing", self.missing)
        self._codes = Codes(missing, [str(code) for code in _listed("zero", self.zero or [])])

    @contextmanager
    def reading(self, ask: Callable[[Table], object]) -> Iterator[tuple[Table, pd.DatetimeIndex]]:
        """The chosen rows and their dates. First `ask` may raise its question, from a sample."""
        sheet = self._sheet()
        self.facts |= sheet.facts
        try:
            table = self._selected(self._table(sheet, ask))
            index, notes = table.dates.as_index(self.dayfirst)
            self.notes += notes
            if (table.dates.days["frequency"] == "weekly").all():
                self.weeks = (
                    " Weeks were taken as ISO weeks. If they are numbered in another way, as the "
                    "CDC's are, pass the first one's date as start=, with frequency='weekly'."
                )
            example = table.dating.text(table.cells.row(0))
            self._found = {"layout": table.layout, "header rows": str(len(table.headers))}
            self._example = f"{example!r} is {label(index[0])}"
            if table.skipped:
                count, first = len(table.skipped), table.skipped[0][:3]
                self.notes.append(f"Rows skipped for having no date: {count:,}, from {first}.")
            yield table, index
        except DataError as error:
            raise DataError(" ".join([str(error), *sheet.alerts]) + self.hint) from None
        for alert in (alerts := list(dict.fromkeys(sheet.alerts + self.alerts))):
            warnings.warn(alert, stacklevel=4)
        self.alerts = alerts

    def values(self, table: Table, index: pd.Index, j: int, name: str = "") -> np.ndarray:
        """One column as numbers. With a `name`, what is said of it names it."""
        try:
            found = as_values(table.cells[:, j], index, partial(self._decimal, table), self._codes)
        except DataError as error:
            raise DataError(f"In {name!r}: {error}" if name else str(error)) from None
        self._mark = found.decimal
        self.notes += [f"In {name!r}: {note}" if name else note for note in found.notes]
        self.alerts += [f"In {name!r}: {alert}" if name else alert for alert in found.alerts]
        return found.values

    def check(self, table: Table) -> None:
        """Look for a lack of numbers, and for rows that do not match their header."""
        _refuse_no_numbers(table)
        if self.start is None:
            self.alerts += table.width_alerts(self.facts.get("separator") == " ")

    def report(self, chosen: dict[str, str], dates: pd.Index, values: np.ndarray) -> Summary:
        """An account of the reading."""
        facts = {k: repr(v) if k == "separator" else v for k, v in self.facts.items()}
        facts |= self._found | chosen | {"decimal mark": repr(self._mark)}
        facts |= {"date format": self._example}
        facts |= {"span": f"{label(dates.min())} to {label(dates.max())}"}
        gaps = int(np.isnan(values).sum())
        facts |= {"values": f"{values.size - gaps:,}", "gaps": f"{gaps:,}"}
        lines = (*self.notes, *self.alerts)
        return Summary(f"Read {Path(self.path).name}", lines, pd.Series(facts).to_frame(""))

    def plain(self, name: str) -> str:
        """A name without the apostrophe that kept it as text in a CSV file."""
        return unguarded(name) if "separator" in self.facts else name

    def _sheet(self) -> Sheet:
        if not isinstance(self.path, str | PathLike):
            raise DataError(f"Expected the path of a file; got {type(self.path).__name__}.")
        if not (path := Path(self.path).expanduser()).is_file():
            raise DataError(f"There is no file {str(path)!r}.")
        check_size(path.stat().st_size, "bytes")
        raw = path.read_bytes()
        if raw.startswith(b"PK\x03\x04"):
            return workbook_sheet(raw, self.sheet, self.header)
        if raw.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
            raise DataError("This is an old Excel, PDF or compressed file. Save it as CSV or xlsx.")
        within = " " * (" " in (self.date_format or ""))
        within += "," * (self.decimal == "," and self.start is not None)
        return text_sheet(raw, self.encoding, self.separator, self.header, within)

    def _table(self, sheet: Sheet, ask: Callable[[Table], object]) -> Table:
        if not (rows := [row for row in sheet.sample if row]):
            raise DataError("The file has no data.")
        is_headed = self.header is not None
        if self.start is not None:
            cells = layout.with_dates(sheet.whole(), self.start, self.frequency, is_headed)
            return Table.of(cells, Dating([cells.width - 1]), "no dates", is_headed)
        is_free = self.date_column is None and self.date_format is None
        if is_free and (across := layout.row_of_dates(rows)) is not None:
            cells = _from_row(sheet.whole(), across).T
            rows = [cells.row(i) for run in sampled(len(cells)) for i in run]
            if not (grid := layout.grid_header(rows := [row for row in rows if row])):
                return Table.of(cells, find_dating(rows, 0, None), ACROSS, False)
            self._mention_late_start(grid[1], "column")
            return Table.of(layout.unfolded(rows[grid[0] + 1 :], grid[1]), Dating([0]), GRID, False)

        grid, bare = layout.grid_header(rows), layout.bare_grid(rows)
        if grid:
            self._mention_late_start(grid[1], "row")
        if grid or (bare and bare == self.frequency):
            every = [row for row in sheet.whole().rows() if row]
            cells = (
                layout.unfolded(every[grid[0] + 1 :], grid[1])
                if grid
                else layout.unfolded_bare(every, str(bare))
            )
            if len(cells):
                return Table.of(cells, Dating([0]), GRID, False)
        if bare:
            self.hint = f" If each row is one year of one series, pass frequency={bare!r}."
        dating = find_dating(rows, self.date_column, self.date_format)
        if len(sheet.sample) >= 800 and not self.where and self.frequency is None:
            sample = None
            with suppress(DataError):  # the whole file will tell whether the fault is real
                sample = Table.of(Cells.of(rows), dating, DOWN, is_headed)
            if sample is not None and len(sample.series) > 1:
                ask(sample)
        return Table.of(sheet.whole(), dating, DOWN, is_headed)

    def _mention_late_start(self, seasons: dict[int, str], line: str) -> None:
        if month := layout.late_start(seasons):
            self.alerts.append(
                f"Each {line} was read as a year from month {month} of the year that labels it. If "
                "the label is the year in which it ends, move the dates back by a year."
            )

    def _selected(self, table: Table) -> Table:
        keep = np.ones(len(table.cells), dtype=bool)
        for name, wanted in (self.where or {}).items():
            found = [j for j in columns_called(table.headers, name) if j < table.cells.width]
            if len(found) != 1:
                raise DataError(
                    f"where= needs one column called {name!r}, and there are {len(found)}."
                )
            codes, texts = table.cells[:, found[0]].distinct()
            check_choice(f"where[{name!r}]", str(wanted), texts)
            keep &= codes == texts.index(str(wanted))
        if not keep.any():
            raise DataError(f"No row has all of {dict(self.where or {})}.")
        table = table.rows(keep)
        present, wanted = table.dates.days["frequency"].unique().tolist(), self.frequency
        if self.start is not None or (wanted is None and len(present) == 1):
            return table
        if wanted not in present:
            raise DataError(
                f"The dates of the rows are {present}. Pass one of those as frequency=."
            )
        return table.rows(table.dates.have(str(wanted)))

    def _decimal(self, table: Table, examples: list[str]) -> str:
        if self.decimal is not None:
            return self.decimal
        try:
            return decimal_mark(examples, None)
        except DataError:  # the other columns may show it
            others = [cell for j in table.numeric[:50] for cell in table.some(j)]
            # Where commas separate the cells, or a workbook holds them, a point is a decimal point.
            usual = {",": ".", None: ".", ";": None}.get(self.facts.get("separator"), "any point")
            return decimal_mark([*examples, *others], usual)


def _refuse_no_numbers(table: Table) -> None:
    """Say what the columns beside the dates hold, if none holds numbers."""
    if table.numeric:
        return
    names, texts = table.names(table.others), [j for j in table.others if table.some(j)]
    if texts:
        found = ", ".join(f"{names[j] or j!r} ({table.some(j)[0][:20]!r}, ...)" for j in texts[:5])
        raise DataError(f"No column beside the dates holds numbers. They hold text: {found}.")
    empty = [name for name in names.values() if name]
    raise DataError(f"There are dates, and no values: {empty or 'all else'} is empty.")


def _listed(name: str, codes: Any) -> list[Any]:
    codes = list(codes) if isinstance(codes, list | tuple | set | np.ndarray) else [codes]
    if not all(isinstance(code, str | Real) for code in codes):
        raise DataError(f"{name} must list numbers or texts, like [-200, 'n/a']; got {codes!r}.")
    return codes


def _from_row(cells: Cells, count: int) -> Cells:
    """The cells after the first `count` rows that are not blank."""
    filled = (i for i, row in enumerate(cells.rows()) if row)
    return cells[next(i for k, i in enumerate(filled) if k == count) :]
