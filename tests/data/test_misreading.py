"""Files that could be misread: each gives the right values, a warning, or a remedy that works."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import tslib as ts
from tslib.data.reading import cells, source, text

NAN = np.nan


@pytest.fixture
def save(tmp_path):
    def save(content):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def table(dates, values, header="date,v"):
    return "\n".join([header, *(f"{d},{v}" for d, v in zip(dates, values, strict=False))])


def daily(*values):
    return table(pd.date_range("2023-03-01", periods=len(values)).date, values)


def check(y, first, step, values):
    assert (
        y.index.tz_localize(None).tolist()
        == pd.date_range(first, periods=len(values), freq=step).tolist()
    )
    assert_array_equal(y, values)


STATION = """Hilltown
Site 1200E 3400N, height 40 m, opened long ago
  yyyy  mm  tmax  af  rain
            degC  days  mm
  2020  11  10.2   0  1
  2020  12   7.7   3  2  Provisional
  2021   1   6.4   9  3  Provisional
"""


@pytest.mark.parametrize(
    ("content", "column", "first", "step"),
    [
        ("YEAR,WEEK,n\n2022,51,1\n2022,52,2\n2023,1,3", None, "2022-12-19", "7D"),
        ("KW;Jahr;n\n2;2023;1\n3;2023;2\n4;2023;3", None, "2023-01-09", "7D"),
        ("Date,Price\n1990.09,1\n1990.1,2\n1990.11,3", None, "1990-09", "MS"),
        ("Date,Price\n1990.11,1\n1990.12,2\n1991.1,3", None, "1990-11", "MS"),
        ("week,n\n202352,1\n202401,2\n202402,3", None, "2023-12-25", "7D"),
        ("Week,n\n2024.01,1\n2024.02,2\n2024.03,3", None, "2024", "7D"),
        ("Week;n\n01/2024;1\n02/2024;2\n03/2024;3", None, "2024", "7D"),
        ("Jahr;KW;n\n2024;KW 1;1\n2024;KW 2;2\n2024;KW 3;3", None, "2024", "7D"),
        ("Quarter,n\n2018.03,1\n2018.04,2\n2019.01,3", None, "2018-07", "QS"),
        ("Average weekly earnings\n2024-01,1\n2024-02,2\n2024-03,3", None, "2024", "MS"),
        ("YEAR,DOY,T\n2024,365,1\n2024,366,2\n2025,1,3", None, "2024-12-30", "D"),
        ("Month,Day,Year,T\n1,2,2024,1\n1,3,2024,2\n1,4,2024,3", None, "2024-01-02", "D"),
        (
            "Year,Month,Day,Hour,Minute,T\n2024,1,1,0,0,1\n2024,1,1,0,30,2\n2024,1,1,1,0,3",
            None,
            "2024",
            "30min",
        ),
        (
            "LAST UPDATE,TIME_PERIOD,v\n15/03/24,2020,1\n15/03/24,2021,2\n15/03/24,2022,3",
            None,
            "2020",
            "YS",
        ),
        (
            "order,date,v\n#11,2024-01-01,1\n#2024-01-09,x,9\n#17,2024-01-02,2\n#18,2024-01-03,3",
            "v",
            "2024",
            "D",
        ),
        (
            "t,v\n2024-03-30T07:00+01:00,1\n2024-03-31T08:00+02:00,2\n2024-04-01T08:00+02:00,3",
            None,
            "2024-03-30 06:00",
            "D",
        ),
        (STATION, "rain", "2020-11", "MS"),
        (
            "# A note\n# STN,YYYYMMDD, TG\n#\n 7,20210301,1\n 7,20210302,2\n 7,20210303,3",
            "TG",
            "2021-03",
            "D",
        ),
        (
            table(
                pd.date_range("2024", periods=3, freq="h"),
                ["01.01.2024,1", "01.01.2024,2", "01.01.2024,3"],
                "time,day,v",
            ),
            None,
            "2024",
            "h",
        ),
        (
            "date,day,v\n2024-01-01,20240101,1\n2024-01-02,20240102,2\n2024-01-03,20240103,3",
            None,
            "2024",
            "D",
        ),
        (
            "d,v\n2024-03-30 00:00+01:00,1\n2024-03-31 00:00+01:00,2\n2024-04-01 00:00+02:00,3",
            None,
            "2024-03-30",
            "D",
        ),
        (
            "d,v\n2024-03-09T00:00-05:00,1\n2024-03-10T00:00-05:00,2\n2024-03-11T00:00-04:00,3",
            None,
            "2024-03-09",
            "D",
        ),
        (
            "day,time,v\n1/31/2024,11:00 PM,1\n2/1/2024,12:00 AM,2\n2/1/2024,1:00 AM,3",
            None,
            "2024-01-31 23:00",
            "h",
        ),
        (
            "year,month,day,hour,v\n2024,1,31,23,1\n2024,2,1,0,2\n2024,2,1,1,3",
            None,
            "2024-01-31 23:00",
            "h",
        ),
        ('d,note,v\n2020,5" disk,1\n2021,"a, b",2\n2022,,3', None, "2020", "YS"),
        ('d,note,v\n2020,"two\nlines",1\n2021,"say ""a""",2\n="2022",,="3"', None, "2020", "YS"),
    ],
)
def test_a_form_that_needs_no_help(save, content, column, first, step):
    check(ts.read_series(save(content), column), first, step, [1, 2, 3])


GRID = "2001 2002\n2001 " + " ".join(map(str, range(12))) + "\n2002 " + "12 " * 12 + "\n-99.99"
START = {"start": "2022-01", "frequency": "monthly"}


@pytest.mark.parametrize(
    ("content", "offer", "options", "values"),
    [
        (
            "Month,Sales\n44562,1480\n44593,1560\n44621,1690",
            "date_format='excel'",
            {"date_format": "excel"},
            [1480, 1560, 1690],
        ),
        (
            "44562,1950\n44593,2010\n44621,2020",
            "date_format='excel'",
            {"date_format": "excel"},
            [1950, 2010, 2020],
        ),
        ("Month,v\n44562,1\n44593,2", "date_format='excel'", {"date_format": "excel"}, [1, 2]),
        ("t,v\n1640995200,1\n1643673600,2", "date_format='unix'", {"date_format": "unix"}, [1, 2]),
        ("d,v\n01 01 2022,1\n01 02 2022,2", "'%d %m %Y'", {"date_format": "%d %m %Y"}, [1, 2]),
        ("Sales\n120\n\n128", "start= and frequency=", START, [120, NAN, 128]),
        ("# Start: 202201\nNth month,v\n0000,12\n0001,19\n0002,17", "start=", START, [12, 19, 17]),
        ("a,b\n1950,3\n2010,4\n1890,5", "start=", START | {"column": "a"}, [1950, 2010, 1890]),
        (
            GRID.replace("200", "202").replace("2022", "2023").replace("2021", "2022"),
            "frequency='monthly'",
            {"frequency": "monthly"},
            [*range(12), *[12] * 12],
        ),
        ("d,a,b\n2022-01,1,5\n2022-02,2,6", "column= as one of: 'a'", {"column": "a"}, [1, 2]),
        ("d,a,a\n2022-01,1,5\n2022-02,2,6", r"column= as one of: 1 \(1", {"column": 1}, [1, 2]),
        ("01/01/2022,1\n01/02/2022,2", "dayfirst=True", {"dayfirst": True}, [1, 2]),
        ("2022-01;1,234\n2022-02;2,345", "decimal=','", {"decimal": ","}, [1.234, 2.345]),
        ("2022,9\n2022-01,1\n2022-02,2", "'monthly'.*frequency=", {"frequency": "monthly"}, [1, 2]),
        ("s,d,v\nA,2022-01,1\nB,2022-01,5\nA,2022-02,2", "where=", {"where": {"s": "A"}}, [1, 2]),
        ("d,v\n2022-01,1\n2022-01,5\n2022-02,2", "repeats='mean'", {"repeats": "mean"}, [3, 2]),
    ],
)
def test_the_remedy_that_an_error_offers_reads_the_file(save, content, offer, options, values):
    with pytest.raises(ts.DataError, match=offer):
        ts.read_series(save(content))
    check(ts.read_series(save(content), **options), "2022", "MS", values)


@pytest.mark.parametrize(
    ("content", "options", "values"),
    [
        ("Sales\n5\n6\n7", {}, [5, 6, 7]),
        ("Umsatz\n5,5\n6,25\n7,5", {"decimal": ","}, [5.5, 6.25, 7.5]),
        ("Month,2022\nJan,5\nFeb,6\nTotal,11", {}, [5, 6]),
        ("Shop,2022\nJan,5\nFeb,6", {"header": 1}, [5, 6]),
    ],
)
def test_dates_are_given_only_to_the_rows_of_data(save, content, options, values):
    check(ts.read_series(save(content), **START, **options), "2022", "MS", values)


def test_weeks_that_are_not_iso_weeks_can_be_counted(save):
    path = save("YEAR,WEEK,n\n2025,52,7\n2025,53,2\n2026,1,3")
    with pytest.raises(ts.DataError, match="start=, with frequency='weekly'"):
        ts.read_series(path)
    y = ts.read_series(path, "n", start="2025-12-21", frequency="weekly")
    check(y, "2025-12-21", "7D", [7, 2, 3])


def test_a_grid_of_financial_years_keeps_its_order(save):
    months = ",".join(pd.date_range("2020-04", periods=12, freq="MS").strftime("%b"))
    path = save(f"Year,{months}\n2020,{','.join(map(str, range(12)))}")
    with pytest.warns(UserWarning, match="from month 4"):
        check(ts.read_series(path), "2020-04", "MS", range(12))


def test_a_long_file_may_number_its_rows(save):
    y = pd.DataFrame({"date": pd.date_range("2000", periods=3000), "v": 0.5 * np.arange(3000)})
    check(ts.read_series(save(y.to_csv())), "2000", "D", y["v"])


def test_a_format_settles_where_a_short_year_is(save):
    path = save("24/01/15,1\n24/01/16,2\n24/01/17,3")
    with pytest.raises(ts.DataError, match="'%y/%m/%d'"):
        ts.read_series(path)
    check(ts.read_series(path, date_format="%y/%m/%d"), "2024-01-15", "D", [1, 2, 3])


def test_a_given_header_wins_over_other_rows(save):
    path = save("2019,2020,2021\nWhen,Sold\nWhen,units\n2022-01,1\n2022-02,2")
    y = ts.read_series(path, header=2)
    check(y, "2022", "MS", [1, 2])
    assert y.name == "Sold"


@pytest.mark.parametrize(
    ("given", "warning", "found", "options", "mended"),
    [
        (
            [2.4, -200, 3.1, -200, 1.8],
            r"missing=\[-200\]",
            None,
            {"missing": [-200]},
            [2.4, NAN, 3.1, NAN, 1.8],
        ),
        (
            [700, -200, 1900, -200, 750, 760],
            r"missing=\[\]",
            None,
            {"missing": []},
            [700, -200, 1900, -200, 750, 760],
        ),
        ([-3, 999.9, 5, 1], r"missing=\[999.9\]", None, {"missing": [999.9]}, [-3, NAN, 5, 1]),
        ([5, -999, 7], "taken for a code", [5, NAN, 7], {"missing": []}, [5, -999, 7]),
        ([1, "-", 3, "-"], r"zero=\['-'\]", [1, NAN, 3], {"zero": ["-"]}, [1, 0, 3, 0]),
        ([1, "-", 3], r"missing=\['-'\]", [1, NAN, 3], {"missing": ["-"]}, [1, NAN, 3]),
        ([1, "trace", 3], "could not be read", [1, NAN, 3], {"zero": "trace"}, [1, 0, 3]),
        (["81.5K", "120.4K"], "If it means 1,000", [81.5, 120.4], None, None),
        ([140.2, "61.5#"], "'#'", [140.2, 61.5], None, None),
        ([52.1, "52.8 B", 53.5], "not applied", [52.1, 52.8, 53.5], None, None),
        (["<1", "<1", 3], "'<'", [1, 1, 3], None, None),
    ],
)
def test_a_doubtful_value_is_warned_of(save, given, warning, found, options, mended):
    with pytest.warns(UserWarning, match=warning):
        assert_array_equal(ts.read_series(save(daily(*given))), found or given)
    if options:
        assert_array_equal(ts.read_series(save(daily(*given)), **options), mended)


def test_blank_weekends_are_closed_and_a_blank_holiday_is_a_gap(save):
    days = pd.date_range("2023-03-02", periods=21)
    values = ["" if day.day_of_week > 4 or day.day == 15 else day.day for day in days]
    y, report = ts.read_series(save(table(days.date, values)), report=True)
    check(y, "2023-03-02", "B", [d.day if d.day != 15 else NAN for d in days if d.day_of_week < 5])
    assert report.table.loc["seasonal period"].item() == "5"


@pytest.mark.parametrize(("weeks", "sundays"), [(9, [0, 1]), (200, range(3, 200, 5))])
def test_stray_sundays_do_not_make_a_six_day_week(save, weeks, sundays):
    strays = pd.date_range("2023-03-05", periods=weeks, freq="7D")[list(sundays)]
    days = pd.bdate_range("2023-03-01", periods=5 * weeks).union(strays)
    with pytest.warns(UserWarning, match=str(strays[0].date())):
        y = ts.read_series(save(table(days.date, range(len(days)))))
        forecast = ts.SeasonalNaive().fit(y).forecast(10)
    assert len(y) == len(days)
    assert (forecast.mean.index.day_of_week < 5).all()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("d,sales\n2020,\n2021,", {}, r"\['sales'\] is empty"),
        ("d,a,b\n2020,,1\n2021,,2", {"column": "a"}, "'a' is empty"),
        ("d,a\n2020,high\n2021,low", {}, "hold text: 'a'"),
        ("d,a\n2020,1\n2021,2", {"date_format": "%d/%m"}, "Check date_format="),
        ("d,a\n2020,1\n2021,2", {"missing": [None]}, "missing must list"),
        ("a\n1\n2", {"start": "2020"}, "pass a frequency="),
        ("a\n1\n2", {"start": "soon", "frequency": "daily"}, "start must be a date"),
        ('d,a\n2020,"1\n' + "2021,2\n" * 9, {}, "quotation mark"),
        (STATION.replace("7.7   3", "7.7    "), {"column": "rain"}, "lacks a cell"),
    ],
)
def test_the_true_cause_is_named(save, content, options, message):
    with pytest.raises(ts.DataError, match=message):
        ts.read_series(save(content), **options)


def workbook(values, part="", old=b"", new=b"", number_format="General"):
    """The bytes of a monthly workbook, with one change made to its XML."""
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["month", "sales"])
    for i, row in enumerate(
        zip(pd.date_range("2022", periods=99, freq="MS"), values, strict=False)
    ):
        book.active.append(row)
        book.active.cell(i + 2, 2).number_format = number_format
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            xml = source.read(name).replace(b" />", b"/>")
            assert old in xml or not (part and part in name)
            target.writestr(name, xml.replace(old, new, 1) if part and part in name else xml)
    return changed.getvalue()


@pytest.mark.parametrize(
    "change",
    [
        ("sheet1", b"<sheetPr>", b'<sheetPr synchVertical="1">'),
        ("styles", b"<fill><patternFill/></fill>", b"<fill/>"),
    ],
)
def test_a_setting_that_openpyxl_lacks_is_passed_over(save, change):
    check(ts.read_series(save(workbook([101.5, 104.5], *change))), "2022", "MS", [101.5, 104.5])


def test_a_damaged_sheet_and_formulas_without_values_are_explained(save):
    with pytest.raises(ts.DataError, match="save it as CSV"):
        ts.read_series(save(workbook([1, 2], "sheet1", b"</sheetData>", b"<oops")))
    with pytest.raises(ts.DataError, match="never calculated"):
        ts.read_series(save(workbook(["=1+1", "=2+2"])))
    with pytest.warns(UserWarning, match="never calculated"):
        check(ts.read_series(save(workbook([1, "=1+1", 3]))), "2022", "MS", [1, NAN, 3])
    calculated = workbook([1, "=1+1", 3], "sheet1", b"<f>1+1</f>", b"<f>1+1</f><v>2</v>")
    check(ts.read_series(save(calculated)), "2022", "MS", [1, 2, 3])


def test_a_percentage_is_the_number_that_the_file_holds(save):
    assert ts.read_series(save(workbook([0.05, 0.06], number_format="0%"))).tolist() == [0.05, 0.06]
    assert ts.read_series(save(daily("5%", "6%"))).tolist() == [5, 6]


@pytest.mark.parametrize("separator", [*",;\t| ¦", "workbook"])
def test_too_many_cells_are_refused_before_they_are_read(save, monkeypatch, separator):
    monkeypatch.setattr(cells, "MOST_CELLS", 100)
    monkeypatch.setattr(text, "_whole", lambda *_: pytest.fail("The whole file was split."))
    monkeypatch.setattr(openpyxl, "load_workbook", None)
    rows = "\n".join(separator.join([str(2000 + k), *"123456789"]) for k in range(20))
    with pytest.raises(ts.DataError, match="over 100 cells"):
        path = save(workbook(range(60)) if separator == "workbook" else rows)
        ts.read_series(path, separator="¦" if separator == "¦" else None)


@pytest.mark.parametrize("read", [ts.read_series, ts.read_table])
def test_the_question_comes_before_the_whole_file_is_split(save, monkeypatch, read):
    monkeypatch.setattr(text, "_whole", lambda *_: pytest.fail("The whole file was split."))
    days = pd.date_range("2000", periods=1000).date
    rows = [f"{day},{shop},{k},2" for k, day in enumerate(days) for shop in "ABC"]
    with pytest.raises(ts.DataError, match="column= as one of: 'a'"):
        read(save("\n".join(["date,shop,a,b", *rows])))


def test_faults_outside_the_sample_are_still_found(save):
    lines = table(pd.date_range("2000", periods=9000).date, range(9000)).split("\n")
    assert 700 not in {i for run in source.sampled(len(lines)) for i in run}
    for line, message in [("2001-13-30,5", "no date that can"), ("2001-11-30,1,200", "more cells")]:
        with pytest.raises(ts.DataError, match=message):
            ts.read_series(save("\n".join([*lines[:700], line, *lines[701:]])))
    with pytest.warns(UserWarning, match="'oops' at 2001-11-30"):
        ts.read_series(save("\n".join([*lines[:700], "2001-11-30,oops", *lines[701:]])))


def test_fiscal_years_across_the_top_are_read_with_the_same_warning(tmp_path):
    months = pd.date_range("2020-04", periods=12, freq="MS").strftime("%b")
    rows = [f"{month},{i},{i + 12},{i + 24}" for i, month in enumerate(months)]
    (path := tmp_path / "grid.csv").write_text("\n".join(["Month,2020,2021,2022", *rows]))
    with pytest.warns(UserWarning, match="Each column was read as a year from month 4"):
        check(ts.read_series(path), "2020-04", "MS", list(range(36)))
