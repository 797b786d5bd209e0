"""The wait for a first forecast, and for later ones, beside the same in an earlier commit."""

import argparse
import compileall
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).parents[1]
RELEASE = "4ef340a"
CASES = {
    "AutoForecast": ("AutoForecast()", "air_passengers"),
    "airline ARIMA": ("ARIMA((0, 1, 1), (0, 1, 1))", "air_passengers"),
    "GARCH(1,1)": ("GARCH(1, 1)", "dem_gbp"),
    "Markov switching": ("MarkovAR(1)", "fed_funds"),
}
# The first time runs from before the import. Later fits leave out the forecast.
PROGRAM = """
import json, time
start = time.perf_counter()
import tslib as ts
model, y = ts.{model}, ts.datasets.load("{data}")
model.fit(y).forecast(12).interval()
times = [time.perf_counter() - start]
for _ in range(51):
    start = time.perf_counter()
    model.fit(y)
    times.append(time.perf_counter() - start)
print(json.dumps(times))
"""
# No fit can be quicker than the libraries that it needs.
IMPORTS = """
import time
start = time.perf_counter()
import pandas, scipy.optimize
print(time.perf_counter() - start)
"""


def measure(folder: Path, model: str, data: str) -> dict[str, float]:
    """Time one case in a fresh process, with the library in `folder` and no machine code."""
    with tempfile.TemporaryDirectory() as cache:
        variables = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": cache, "TQDM_DISABLE": "1"}
        command = [sys.executable, "-c", PROGRAM.format(model=model, data=data)]
        output = subprocess.check_output(command, cwd=folder, env=os.environ | variables)
    first, second, *later = json.loads(output)
    return {"first, s": first, "second, s": second, "later, ms": 1000 * pd.Series(later).median()}


def main() -> None:
    """Alternate between the two versions, and print the medians and their ratios."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", default=RELEASE, help="a commit; by default the release")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folders = {name: Path(temporary, name) for name in ("now", "before")}
        archive = subprocess.check_output(["git", "archive", options.against, "tslib"], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folders["before"], filter="data")
        source_only = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "tslib", folders["now"] / "tslib", ignore=source_only)
        compileall.compile_dir(temporary, quiet=1)  # to bytecode, as pip does when it installs
        rows = [
            {"case": case, "version": version} | measure(folder, *CASES[case])
            for _ in range(options.repeats)
            for case in CASES
            for version, folder in folders.items()
        ]
    table = pd.DataFrame(rows).groupby(["case", "version"], sort=False).median().unstack(sort=False)
    for column in ("first, s", "later, ms"):
        table[column, "ratio"] = table[column, "now"] / table[column, "before"]
    print(table[["first, s", "second, s", "later, ms"]].round(2).to_string())
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORTS])) for _ in range(5)]
    print(f"Importing pandas and scipy.optimize alone takes {pd.Series(times).median():.2f} s.")


if __name__ == "__main__":
    main()
