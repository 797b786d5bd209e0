"""Whole tables, read and written."""

import csv
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import tslib as ts

SHOP = """date,offer,store,region,product,sales,price
2024-01-02,none,007,North,tea,12,2.5
2024-01-01,coupon,007,North,tea,11,2.0
2024-01-01,none,007,North,milk,21,1.1
2024-01-02,none,007,North,milk,22,1.1
2024-01-01,none,12,South,tea,31,2.5
2024-01-02,coupon,12,South,tea,,2.0
"""


@pytest.fixture
def read(tmp_path):
    def read(text, *arguments, **options):
        (tmp_path / "data.csv").write_text(text, encoding="utf-8")
        return ts.read_table(tmp_path / "data.csv", *arguments, **options)

    return read


def test_stacked_series_become_a_long_table(read):
    table, report = read(SHOP, report=True)
    assert list(table) == ["unique_id", "store", "product", "ds", "y", "offer", "region", "price"]
    assert table["unique_id"].unique().tolist() == ["007 / tea", "007 / milk", "12 / tea"]
    assert_array_equal(table["y"], [11, 12, 21, 22, 31, np.nan])
    assert table["ds"].dt.day.tolist() == [1, 2] * 3
    assert table["offer"].tolist() == ["coupon", "none", "none", "none", "none", "coupon"]
    assert report.table.loc[["column", "keys", "series"], ""].tolist() == [
        "sales",
        "store, product",
        "3",
    ]


def test_a_long_table_is_ready_for_panels_and_hierarchies(tmp_path):
    juice = ts.datasets.load("orange_juice").query("store > 120")
    juice.rename(columns={"ds": "week", "y": "units"}).to_csv(tmp_path / "juice.csv", index=False)
    table = ts.read_table(tmp_path / "juice.csv")
    columns = ["ds", "y", "price", "deal", "advert"]
    assert_frame_equal(table[columns], juice[columns].reset_index(drop=True), check_dtype=False)

    is_past = table["ds"] < table["ds"].max()
    plan = table.loc[~is_past, ["unique_id", "ds", "price"]]
    assert len(ts.forecast_many(ts.ARIMA(), table[is_past], 1, X=plan)) == 33
    totals = ts.forecast_hierarchy(ts.Naive(), table, 1, keys=["store", "product"])
    assert totals["mean"].max() == pytest.approx(table.loc[~is_past, "y"].sum())


def test_one_row_for_each_date_gives_every_column_of_numbers(read):
    text = 'month;a;note;b;b\n2024-04;4;x;"1.200,5";0\n2024-01;1;y;;0\n2024-02;2;z;7,5;0'
    table, report = read(text, report=True)
    assert table.index.tolist() == pd.date_range("2024", periods=4, freq="MS").tolist()
    assert list(table) == ["a", "b 3", "b 4"]
    assert_array_equal(table["b 3"], [np.nan, 7.5, np.nan, 1200.5])
    assert "['note']" in repr(report)


def test_dates_across_the_top_give_a_wide_table_or_with_keys_a_long_one(read):
    text = "state,sex,2020,2021,2022\nA,f,1,2,3\nA,m,4,5,6\nB,f,7,8,9"
    assert read(text).to_dict("list") == {
        "A / f": [1, 2, 3],
        "A / m": [4, 5, 6],
        "B / f": [7, 8, 9],
    }
    table = read(text, keys=["state", "sex"])
    assert table.iloc[4].tolist() == ["A / m", "A", "m", pd.Timestamp("2021"), 5]


@pytest.mark.parametrize(
    ("text", "offer", "options", "y"),
    [
        (
            SHOP.replace("sales", "cups"),
            "column= as one of: 'cups'",
            {"column": "cups"},
            [11, 12, 21, 22, 31, np.nan],
        ),
        ("d,k,v\n2020,1,5\n2020,2,6\n2021,1,7", "keys=", {"keys": ["k"]}, [5, 7, 6]),
        (
            "d,k,v\n2020,a,5\n2020,a,6\n2020,b,1\n2021,a,7",
            "repeats=",
            {"repeats": "sum"},
            [11, 7, 1],
        ),
    ],
)
def test_the_remedy_that_an_error_offers_reads_the_table(read, text, offer, options, y):
    with pytest.raises(ts.DataError, match=offer):
        read(text)
    assert_array_equal(read(text, **options)["y"], y)


@pytest.mark.parametrize(
    "text",
    [
        "Month,Days open,Shop,Sales\n2020-01,22,A,1\n2020-02,20,A,2\n2020-01,9,B,3\n2020-02,8,B,4",
        "Year,Shop,Month,Sales\n2020,A,Jan,1\n2020,A,Feb,2\n2020,B,Jan,3\n2020,B,Feb,4",
        "Shop,Launch date,Month,Sales\nA,2019-05-02,2020-01,1\nA,2019-05-02,2020-02,2\n"
        "B,2019-07-09,2020-01,3\nB,2019-07-09,2020-02,4",
        "Shop,Month,Sales\n#1,2020-01,1\n#1,2020-02,2\nB,2020-01,3\nB,2020-02,4",
    ],
)
def test_other_columns_do_not_disturb_the_dates_or_the_keys(read, text):
    table = read(text)
    assert table["y"].tolist() == [1, 2, 3, 4]
    assert table["ds"].tolist() == [pd.Timestamp("2020-01"), pd.Timestamp("2020-02")] * 2
    assert table["unique_id"].nunique() == 2
    assert ts.forecast_many(ts.Naive(), table.drop(columns="Days open", errors="ignore"), 1)[
        "mean"
    ].tolist() == [2, 4]


def test_orders_are_added_up_by_product_and_blank_weekends_are_closed(read):
    days = pd.date_range("2024-01-01", "2024-01-26")
    rows = [(day, item) for day in days for item in "AAB"]
    lines = [
        f"x{k},{d:%F},{item},{'' if d.day_of_week > 4 else 1}" for k, (d, item) in enumerate(rows)
    ]
    table = read("\n".join(["Order ID,Date,Product,Qty", *lines]), repeats="sum")
    forecasts = ts.forecast_many(ts.Naive(), table.drop(columns="Order ID"), 1)
    assert forecasts.iloc[:, :3].to_numpy().tolist() == [
        ["A", pd.Timestamp("2024-01-29"), 2],
        ["B", pd.Timestamp("2024-01-29"), 1],
    ]


def test_a_column_with_mixed_units_is_kept_as_text(read):
    with pytest.warns(UserWarning, match="kept as text"):
        table = read("d,k,units,pack\n2020,a,1,1KG\n2021,a,2,1KG\n2020,b,3,3ML\n2021,b,4,3ML")
    assert table["pack"].tolist() == ["1KG", "1KG", "3ML", "3ML"]


def test_an_unknown_key_is_refused_with_the_names(read):
    with pytest.raises(ts.DataError, match="'region'"):
        read(SHOP, keys=["shop"])


NAMES = [
    "=1+1",
    "+44",
    "-A1",
    "@SUM(A1)",
    "007",
    "1e5",
    "MAR1",
    "1/2",
    "TRUE",
    "'=x",
    "'tis",
    "Café",
]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_written_names_stay_text_and_come_back(tmp_path, ending):
    path, dates = tmp_path / f"out.{ending}", pd.date_range("2024", periods=3, name="date")
    wide = pd.DataFrame(np.arange(36.0).reshape(3, 12) - 5, dates, NAMES)
    ts.write_table(wide, path)
    assert ts.read_table(path).to_dict() == wide.to_dict()

    forecasts = ts.forecast_many(ts.Naive(), wide, 2)
    ts.write_table(forecasts, path)
    back = ts.read_table(path, "mean")
    assert back["unique_id"].tolist() == forecasts["unique_id"].tolist()
    assert_allclose(back[["y", "lower_95"]], forecasts[["mean", "lower_95"]])
    if ending == "xlsx":
        names = openpyxl.load_workbook(path).active["A"][1::2]
        assert [(cell.value, cell.data_type) for cell in names] == [(name, "s") for name in NAMES]
    else:
        names = [row[0] for row in csv.reader(path.read_text("utf-8-sig").splitlines())][1::2]
        assert names == [f"'{name}" for name in NAMES[:-2]] + NAMES[-2:]


def test_what_cannot_be_written_is_refused(tmp_path):
    table = pd.DataFrame({"name": ["a\x01"]})
    for thing, path, message in [
        (table, "out.txt", "ending"),
        (table, "absent/out.csv", "no folder"),
        (table, "out.xlsx", "control character"),
        ([1], "out.csv", "Expected a DataFrame"),
    ]:
        with pytest.raises(ts.DataError, match=message):
            ts.write_table(thing, tmp_path / path)


DATES = {
    "D": ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y%m%d", "%d %b %Y", "%y-%m-%d", "%d%m%Y"],
    "h": ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%Y-%m-%dT%H:%M", "%Y%m%d%H"],
    "MS": ["%Y-%m", "%Y.%m", "%b %Y", "%Y%m", "%m.%Y"],
}
NUMBERS = [
    repr,
    "{:.3f}".format,
    "{:,.3f}".format,
    "{:.12E}".format,
    "$ {:,.3f}".format,
    lambda x: f"{x:,.3f}".translate(str.maketrans(",.", ".,")),
    lambda x: f"{x:,.3f}".replace(",", "\u202f").replace("-", "−"),
]


@pytest.mark.parametrize("seed", range(120))
def test_a_random_panel_in_a_random_dialect_comes_back_or_is_refused(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    step, count = pick(list(DATES)), pick([1, 3])
    dates = pd.date_range(pick(["1971-03", "2013-10"]), periods=pick([15, 60, 1300]), freq=step)
    truth = pd.DataFrame(
        (10 ** rng.uniform(1, 5) * rng.normal(size=(len(dates), count))).round(3), dates
    )
    truth.iloc[rng.integers(1, len(dates) - 1)] = np.nan
    spelling, number, gap = pick(DATES[step]), pick(NUMBERS), pick(["", "NA", "n/a"])
    rows = [
        [
            f"{date:{spelling}}",
            *[f"shop {k}"] * (count > 1),
            gap if np.isnan(x) else number(float(x)),
        ]
        for k, series in truth.items()
        for date, x in series.items()
    ]
    rows = sorted(rows, key=lambda row: rng.random()) if pick([0, 0, 1]) else rows[:: pick([1, -1])]
    top = [*pick([[], [["Sales report"], []]]), ["Date", *["Shop"] * (count > 1), "Sales"]]
    path = tmp_path / "data.csv"
    # Between commas, "1,234" is always over a thousand.
    separators = ";\t|" if number is NUMBERS[5] else ",;\t|"
    with path.open("w", newline="", encoding=pick(["utf-8", "utf-8-sig", "utf-16"])) as file:
        dialect = {"delimiter": pick(separators), "lineterminator": pick(["\n", "\r\n"])}
        csv.writer(file, quoting=pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), **dialect).writerows(
            top + rows
        )

    try:
        table = ts.read_table(path)
    except ts.DataError:  # a file may be ambiguous, but never once its formats are given
        assert spelling not in ("%Y-%m-%d", "%Y-%m") or "decimal" in _reason(path)
        decimal = "," if number is NUMBERS[5] else "."
        table = ts.read_table(path, date_format=spelling, decimal=decimal)
    if count > 1:
        table = table.pivot(index="ds", columns="unique_id", values="y")
    assert table.index.tolist() == dates.tolist()
    assert_array_equal(table, truth)


def _reason(path):
    with pytest.raises(ts.DataError) as caught, warnings.catch_warnings(action="ignore"):
        ts.read_table(path)
    return str(caught.value)


def test_a_clock_change_in_one_series_does_not_excuse_repeats_in_another(read):
    hours = pd.date_range("2017-11-04 12:00", periods=30, freq="h", tz="America/New_York")
    rows = [f"{t:%Y-%m-%d %H:%M},{shop},{i}" for shop in "ab" for i, t in enumerate(hours)]
    text = "\n".join(["time,shop,sales", *rows])
    with pytest.warns(UserWarning, match="clock change repeats 2017-11-05 01:00"):
        assert read(text, keys=["shop"])["y"].tolist() == [*range(13), 13.5, *range(15, 30)] * 2
    with pytest.raises(ts.DataError, match=r"series 'b' the dates repeat.*2017-11-04 15:00"):
        read(f"{text}\n2017-11-04 15:00,b,100", keys=["shop"])
