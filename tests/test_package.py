"""The library as a user installs and imports it."""

import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(code, cwd=ROOT):
    return subprocess.check_output([sys.executable, "-c", code], cwd=cwd, text=True).strip()


def test_a_baseline_forecast_loads_no_heavy_library():
    loaded = run(
        "import sys, tslib as ts; ts.Naive().fit([1, 2]).forecast(1);"
        "print([m for m in ('matplotlib', 'numba', 'statsmodels', 'torch') if m in sys.modules])"
    )
    assert loaded == "[]"


def test_without_pytorch_the_rest_works_and_deep_says_what_to_install():
    code = "import sys; sys.modules['torch'] = None; import tslib as ts; ts.Naive(); ts.deep"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install torch" in result.stderr.splitlines()[-1]


@pytest.mark.parametrize(("page", "shown"), [("README.md", "MASE"), ("book/index.md", "Figure")])
def test_the_example_runs_and_draws(page, shown, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    example = re.search(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)[1]
    printed = run(f"{example}import matplotlib.pyplot as plt; print(repr(plt.gcf()))")
    assert shown in printed
    assert printed.endswith("with 1 Axes>")


def test_the_wheel_works_outside_the_checkout(tmp_path):
    source, installed = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(ROOT / "tslib", source / "tslib", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    run("from setuptools import build_meta; build_meta.build_wheel('dist')", cwd=source)
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        wheel.extractall(installed)
    printed = run(
        "import matplotlib.style, tslib as ts; matplotlib.style.use('tslib.plots.book');"
        "y = ts.datasets.load('air_passengers');"
        "print(ts.SeasonalNaive().fit(y).forecast(12).mean.iloc[0], ts.__file__)",
        cwd=installed,
    )
    assert printed == f"417.0 {installed / 'tslib' / '__init__.py'}"
