import numpy as np
import pandas as pd
import pytest

import tslib as ts
from scripts import contest

ANSWERS = "unique_id,ds,y,scale\na,1,10,2\na,2,20,2\nb,1,100,10\nb,2,100,10\n"
HEAD = "unique_id,ds,mean,lower_95,upper_95\n"
GOOD = HEAD + "b,2,100,90,110\na,1,11,8,12\na,2,17,15,19\nb,1,110,90,120\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "entries").mkdir()
    (tmp_path / "answers.csv").write_text(ANSWERS, encoding="utf-8")
    (tmp_path / "entries" / "good.csv").write_text(GOOD, encoding="utf-8")
    return tmp_path


def test_the_scores_are_those_worked_by_hand(folder):
    exact = "a,1,10,10,10\na,2,20,20,20\nb,1,100,100,100\nb,2,100,100,100\n"
    (folder / "entries" / "oracle.csv").write_text(HEAD + exact, encoding="utf-8")
    table, refused = contest.leaderboard(folder)
    assert list(table.index) == ["oracle", "good"]
    assert not refused
    # a: errors 1 and 3, widths 4 and 4, one miss by 1. b: errors 10 and 0, widths 30 and 20.
    mase, msis = [2 / 2, 5 / 10], [(4 + 4 + 40) / 2 / 2, 25 / 10]
    assert list(table.loc["good"]) == pytest.approx([np.mean(mase), np.mean(msis), 0.75, 0.25])
    assert list(table.loc["oracle"]) == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("short.csv", GOOD.replace("a,2,17,15,19\n", ""), "Rows missing: 1, such as a at 2"),
        ("long.csv", GOOD + "c,1,1,0,2\n", "Rows not wanted: 1, such as c at 1"),
        ("twice.csv", GOOD + "a,1,1,0,2\n", "Row 6 of twice.csv repeats"),
        ("word.csv", GOOD.replace("17", "lots"), "Row 4 of word.csv has no number for mean"),
        ("infinite.csv", GOOD.replace("19", "inf"), "has no number for upper_95"),
        ("crossed.csv", GOOD.replace("15,19", "19,15"), "above upper_95 for a at 2"),
        ("columns.csv", GOOD.replace("mean", "yhat"), "lacks the columns ['mean']"),
        ("accents.csv", GOOD + "é", "Save it as CSV, in UTF-8"),
        ("empty.csv", "", "No columns"),
        ("book.xlsx", GOOD, "must end in .csv"),
    ],
)
def test_a_bad_entry_is_named_and_does_not_stop_the_rest(folder, capsys, name, text, reason):
    (folder / "entries" / name).write_text(text, encoding="latin-1")
    contest.main(["score", str(folder)])
    ranking, refusal = capsys.readouterr().out.split(f"Not ranked: {name}. ")
    assert "good" in ranking
    assert reason in refusal


def test_an_entry_saved_by_a_spreadsheet_scores_the_same(folder):
    (folder / "entries" / "SHEET.CSV").write_text(GOOD + ",,,,\n" * 2, encoding="utf-8-sig")
    table, _ = contest.leaderboard(folder)
    assert list(table.loc["SHEET"]) == list(table.loc["good"])


def test_a_gap_in_the_teachers_data_is_named(tmp_path):
    dates = pd.date_range("2020", periods=20, freq="MS").delete(17)
    table = pd.DataFrame({"unique_id": "a", "ds": dates, "y": np.arange(19.0)})
    with pytest.raises(ts.DataError, match="'a' has no row for 2021-06"):
        contest.prepare(tmp_path, table, period=1, h=4)


def test_a_contest_on_ones_own_data_holds_back_the_end(tmp_path):
    y = ts.datasets.load("air_passengers")[:48].astype(float)
    pieces = [{"unique_id": name, "ds": y.index, "y": k * y} for k, name in [(1, "007"), (9, "b")]]
    pd.concat(map(pd.DataFrame, pieces)).to_csv(tmp_path / "all.csv", index=False)
    arguments = ["prepare", str(tmp_path / "c"), "--data", str(tmp_path / "all.csv")]
    contest.main([*arguments, "--horizon", "6"])
    train = contest.read_table(tmp_path / "c" / "train.csv", ["y"])
    assert list(train["y"]) == [*y[:42], *(9 * y[:42])]
    table, _ = contest.leaderboard(tmp_path / "c")
    values = y.to_numpy()
    errors = np.abs(values[12:] - values[:-12])
    assert set(table.index) == {"seasonal naive", "AutoForecast"}
    assert table.loc["seasonal naive", "MASE"] == pytest.approx(
        errors[-6:].mean() / errors[:-6].mean()
    )
    with pytest.raises(SystemExit, match="is not empty"):
        contest.main(arguments)
    with pytest.raises(SystemExit, match="fewer than 50 values"):
        contest.main([arguments[0], str(tmp_path / "d"), *arguments[2:]])


def test_the_seed_decides_the_tourism_series():
    first, again, other = (contest.tourism(3, seed) for seed in (1, 1, 2))
    assert list(first["unique_id"].unique()) == ["S001", "S002", "S003"]
    assert first.equals(again)
    assert not first.equals(other)
