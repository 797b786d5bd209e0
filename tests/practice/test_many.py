import os
from dataclasses import dataclass
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import tslib as ts

DATES = pd.date_range("2020", periods=30, freq="MS")
WIDE = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 6)), DATES, list("abcdef"))
LONG = WIDE.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


def test_long_and_wide_tables_give_each_series_its_own_forecast():
    result = ts.forecast_many(ts.Drift(), WIDE, 3)
    assert_frame_equal(
        result, ts.forecast_many(ts.Drift(), LONG.sort_values("ds", kind="stable"), 3)
    )
    expected = ts.Drift().fit(WIDE["c"]).forecast(3).to_frame()
    found = result[result["unique_id"] == "c"].set_index("ds").iloc[:, 1:]
    assert_frame_equal(found, expected, check_names=False, check_freq=False)


def test_a_failed_series_is_reported_and_the_others_are_kept():
    table = WIDE.assign(b=np.nan, c=WIDE["c"].iloc[5:20], d="text")
    with pytest.warns(UserWarning, match="2 of 6 series had failures|ends early"):
        result = ts.forecast_many(ts.Drift(), table, 1)
    assert list(result.attrs["warnings"]) == ["c"]
    assert list(result.attrs["failures"]) == ["b", "d"]
    assert result["unique_id"].tolist() == list("acef")
    assert result["ds"][1] == DATES[20]


def test_warnings_come_back_with_the_name_of_their_series():
    with pytest.warns(UserWarning, match="1 of 1 series had warnings"):
        result = ts.forecast_many(ts.Theta(), WIDE[["a"]].iloc[:15], 1)
    assert "ignores the season" in result.attrs["warnings"]["a"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG.assign(price=1), "just the columns"),
        (LONG.assign(unique_id=LONG["unique_id"].shift()), "no unique_id"),
        (WIDE * np.nan, "All 6 series failed"),
        (WIDE["a"], "DataFrame"),
        (WIDE.reset_index(), "'index' seems to hold labels"),
        (pd.DataFrame({"store": np.repeat([1, 2], 9), "sales": np.arange(18.0)}), "'store'"),
    ],
)
def test_an_unusable_table_is_explained(table, message):
    with pytest.raises(ts.DataError, match=message):
        ts.forecast_many(ts.Drift(), table, 1)


def test_two_processes_give_the_same_result():
    serial, parallel = (ts.forecast_many(ts.Drift(), LONG, 3, n_jobs=n) for n in (1, 2))
    assert_frame_equal(serial, parallel, check_exact=True)


@pytest.mark.filterwarnings("ignore")  # Dask warns of its own deprecations and of the lost worker
def test_a_cluster_gives_the_same_result_even_if_a_worker_dies(tmp_path):
    import dask
    from distributed import Client, LocalCluster

    @dataclass(frozen=True)
    class DiesOnce(ts.Model):
        marker: Path

        def _fit(self, y):
            if y.name == "d" and not self.marker.exists():
                self.marker.touch()
                os._exit(1)
            return ts.Drift().fit(y)

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    hung = 600  # seconds; the usual limits are short enough for a busy machine to reach
    with (
        dask.config.set({"distributed.comm.timeouts.connect": hung}),
        LocalCluster(**settings) as cluster,
        Client(cluster),
        joblib.parallel_config("dask", wait_for_workers_timeout=hung),
    ):
        result = ts.forecast_many(DiesOnce(tmp_path / "died"), WIDE, 3)
    assert (tmp_path / "died").exists()
    assert_frame_equal(result, ts.forecast_many(ts.Drift(), WIDE, 3), check_exact=True)
