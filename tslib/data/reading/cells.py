"""From a file to rows of text cells."""

import codecs
import csv
import datetime
import io
import re
import zipfile
from itertools import islice
from pathlib import Path

from tslib.core.errors import DataError
from tslib.data.reading.dates import parse_date
from tslib.data.reading.numbers import is_missing, split_number

Rows = list[list[str]]

MOST_BYTES, MOST_CELLS = 100_000_000, 20_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030"]


def read_cells(
    path: Path, encoding: str | None, separator: str | None, sheet: str | None
) -> tuple[Rows, dict[str, str]]:
    """The rows, each without its trailing empty cells, and how they were read."""
    if not path.is_file():
        raise DataError(f"There is no file {str(path)!r}.")
    _check_size(path.stat().st_size, MOST_BYTES, "bytes")
    raw = path.read_bytes()
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, sheet)
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")):
        raise DataError("This is an old Excel, PDF or compressed file. Save it as CSV or xlsx.")
    text, encoding = _decode(raw, encoding)
    if declared := re.match(r'"?sep=(.)"?\r?\n', text):
        separator, text = separator or declared[1], "\n" + text[declared.end() :]
    # A comment may hold a stray quote, which would swallow the lines after it.
    lines = ["" if line.lstrip().startswith("#") else line for line in re.split(r"\r\n?|\n", text)]
    separator = separator or _likeliest_separator(lines)
    if not isinstance(separator, str) or len(separator) != 1:
        raise DataError(f"separator must be one character; got {separator!r}.")
    _check_size(text.count(separator) if separator != " " else len(lines), MOST_CELLS, "cells")
    try:
        return _split(lines, separator), {"encoding": encoding, "separator": separator}
    except csv.Error as error:
        raise DataError(f"A quotation mark is not closed ({error}). Mend it.") from error


def _check_size(size: int, most: int, unit: str) -> None:
    if size > most:
        raise DataError(f"The file has over {most:,} {unit}. Use pandas.read_csv for one so large.")


def _decode(raw: bytes, encoding: str | None) -> tuple[str, str]:
    encoding = encoding or next((name for m, name in _MARKS.items() if raw.startswith(m)), None)
    if encoding is None and raw[:1000].count(0) > len(raw[:1000]) / 4:
        encoding = "utf-16-le" if raw[1:1000:2].count(0) > raw[:1000:2].count(0) else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8").lstrip("\ufeff"), encoding or "utf-8"
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise DataError(f"The file is not in {encoding!r}. Pass another encoding=.") from error
    from charset_normalizer import from_bytes  # slow to import

    # Code pages agree on digits, so a wrong guess can spoil only words. The commonest is favoured.
    matches = from_bytes(raw, cp_isolation=_CODE_PAGES)
    names = [name for match in matches for name in match.could_be_from_charset]
    few = not re.search(rb"[\x80-\xff]{4}", raw)
    guess = "cp1252" if few or not names else names[0]
    return raw.decode(guess, errors="replace"), f"{guess}, guessed"


def _split(lines: list[str], separator: str, strict: bool = True) -> Rows:
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows = [_trimmed(row) for row in reader]
    if strict and any(cell.count("\n") > 5 for row in rows for cell in row):
        raise csv.Error("one cell runs over many lines")
    return rows


def _trimmed(row: list[str]) -> list[str]:
    cells = [cell.strip().removeprefix("=").strip('"') for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _likeliest_separator(lines: list[str]) -> str:
    """The one that leaves the most cells that are dates or numbers."""
    sample = [line[:5000] for line in lines[:: max(len(lines) // 200, 1)]]

    def clean_cells(separator: str) -> int:
        rows = _split([line.replace("\0", "") for line in sample], separator, strict=False)
        counts = (sum(map(_is_clean, row)) for row in rows)
        return sum(count for count in counts if count > 1)

    best = max("\t;|,", key=clean_cells)
    return best if clean_cells(best) >= clean_cells(" ") / 2 else " "


def _is_clean(cell: str) -> bool:
    return bool(cell) and bool(split_number(cell) or parse_date(cell) or is_missing(cell))


def _workbook(raw: bytes, sheet: str | None) -> tuple[Rows, dict[str, str]]:
    import openpyxl  # slow to import

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).infolist())
        book = None
        if unpacked <= 5 * MOST_BYTES:
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, ValueError, SyntaxError) as error:
        raise DataError("This is an archive, and no xlsx workbook. Unpack it first.") from error
    _check_size(unpacked, 5 * MOST_BYTES, "bytes when unpacked")
    assert book is not None
    for page in book.worksheets:
        page.reset_dimensions()  # some programs record them wrongly
    filled = [p.title for p in book.worksheets if any(map(any, islice(p.values, 100)))]
    if sheet not in filled and (sheet is not None or len(filled) != 1):
        raise DataError(f"The sheets with data are {filled}. Pass one as sheet=.")
    rows, count = [], 0
    for values in book[sheet or filled[0]].values:
        _check_size(count := count + len(values), MOST_CELLS, "cells")
        rows.append(_trimmed([_as_text(value) for value in values]))
    return rows, {"sheet": sheet or filled[0]}


def _as_text(value: object) -> str:
    if isinstance(value, datetime.datetime):  # a workbook's times are stored inexactly
        text = (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
        return text.removesuffix(" 00:00:00")
    return "" if value is None else str(value)
