"""The wait for a first forecast, and for later ones, beside the same in an earlier commit."""

import argparse
import compileall
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE

import pandas as pd

ROOT = Path(__file__).parents[1]
RELEASE = "4ef340a"
CASES = {
    "AutoForecast": ("AutoForecast()", "air_passengers"),
    "airline ARIMA": ("ARIMA((0, 1, 1), (0, 1, 1))", "air_passengers"),
    "GARCH(1,1)": ("GARCH(1, 1)", "dem_gbp"),
    "Markov switching": ("MarkovAR(1)", "fed_funds"),
}
# The first time runs from before the import. Then each line of input asks for one more fit.
PROGRAM = """
import sys, time
start = time.perf_counter()
import tslib as ts
model, y = ts.{model}, ts.datasets.load("{data}")
model.fit(y).forecast(12).interval()
print(time.perf_counter() - start, flush=True)
for _ in sys.stdin:
    start = time.perf_counter()
    model.fit(y)
    print(time.perf_counter() - start, flush=True)
"""
# No fit can be quicker than the libraries that it needs.
IMPORTS = """
import time
start = time.perf_counter()
import pandas, scipy.optimize
print(time.perf_counter() - start)
"""


def next_time(program: subprocess.Popen) -> float:
    """Ask a running program for one more fit."""
    print(file=program.stdin, flush=True)
    return float(program.stdout.readline())


def measure(folders: dict[str, Path], model: str, data: str) -> dict[tuple[str, str], float]:
    """Time one case in a fresh process for each version, with no machine code."""
    times, programs = {}, {}
    command = [sys.executable, "-c", PROGRAM.format(model=model, data=data)]
    with ExitStack() as stack:
        for version, folder in folders.items():
            cache = stack.enter_context(tempfile.TemporaryDirectory())
            variables = {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": cache, "TQDM_DISABLE": "1"}
            options = {"cwd": folder, "env": os.environ | variables, "text": True}
            program = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, **options)
            programs[version] = stack.enter_context(program)
            times["first, s", version] = float(program.stdout.readline())
            times["second, s", version] = next_time(program)
        # The machine's speed drifts, so the versions take turns.
        later = pd.DataFrame([{v: next_time(p) for v, p in programs.items()} for _ in range(200)])
    return times | {("later, ms", version): 1000 * later[version].median() for version in folders}


def main() -> None:
    """Alternate between the two versions. Other work only adds time, so the least is kept."""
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
        runs = [
            pd.DataFrame({name: measure(folders, *case) for name, case in CASES.items()}).T
            for _ in range(options.repeats)
        ]
    table = pd.concat(runs).groupby(level=0, sort=False).min()
    for column in ("first, s", "later, ms"):
        table[column, "ratio"] = table[column, "now"] / table[column, "before"]
    print(table[["first, s", "second, s", "later, ms"]].round(2).to_string())
    times = [float(subprocess.check_output([sys.executable, "-c", IMPORTS])) for _ in range(5)]
    print(f"Importing pandas and scipy.optimize alone takes {min(times):.2f} s.")


if __name__ == "__main__":
    main()
