import io
from contextlib import redirect_stdout

import pandas as pd
import pytest

import tslib as ts


def test_a_name_from_the_data_stays_plain_text():
    name = "<script>x</script> $a_$"
    forecast = ts.Naive().fit(pd.Series([1, 3, 2], name=name)).forecast(2)
    assert "<script>" not in forecast._repr_html_()
    ax = forecast.plot()
    ax.figure.canvas.draw()  # would fail if the label were parsed as mathematics
    assert ax.get_ylabel() == name


def test_a_summary_writes_out_the_equation():
    assert "X[t] = 2 + X[t-1] + 1.414 ε[t]" in str(ts.Drift().fit([1, 2, 5]).summary())


@pytest.mark.parametrize(
    ("encoding", "shock", "name"),
    [
        ("utf-8", "ε[t]", "é λ 売"),
        ("cp1252", "epsilon[t]", r"é lambda \u58f2"),
        ("ascii", "epsilon[t]", r"\xe9 lambda \u58f2"),
    ],
)
def test_results_print_in_any_encoding(encoding, shock, name):
    with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as output:
        print(ts.Drift().fit([1, 2, 5]), ts.TestResult("é λ 売", 1.0, 0.5, "a", "b"), flush=True)
    printed = output.buffer.getvalue().decode(encoding)
    assert f"X[t-1] + 1.414 {shock}" in printed
    assert name in printed


def test_tiny_values_are_not_shown_as_zero():
    assert "3e-09" in repr(ts.Naive().fit([1e-9, 3e-9]).forecast(1))


def test_a_model_prints_as_the_call_that_makes_it():
    assert str(ts.SeasonalNaive()) == "SeasonalNaive()"
    assert str(ts.SeasonalNaive(4)) == "SeasonalNaive(period=4)"


def test_a_test_result_reads_both_ways():
    result = ts.TestResult("Coin", 1.0, 0.07, "the coin is fair", "it is biased", {"tosses": 9})
    assert result.reading == "Not rejected at the 5% level: it may be that the coin is fair."
    assert result.rejects(0.1)
    assert "tosses: 9" in result._repr_html_()
