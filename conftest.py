"""Settings for every test run, including the kernels that nbval starts."""

import os

import matplotlib
import matplotlib.pyplot as plt
import pytest

from scripts.optional import HAS_TORCH, can_run

matplotlib.use("agg")
os.environ["TQDM_DISABLE"] = "1"
# The tests already run in one process for each core.
os.environ.setdefault("OMP_NUM_THREADS", "1")

NO_TORCH = "PyTorch is not installed."


def pytest_configure(config):
    """Let nbval's limits end only a kernel that hangs, and never one on a slow machine."""
    config.option.nbval_kernel_startup_timeout = 600
    config.option.nbval_cell_timeout = 3600


@pytest.hookimpl(tryfirst=True)
def pytest_make_collect_report(collector):
    """Without PyTorch, skip the networks' modules and their tests, which cannot be imported."""
    if not HAS_TORCH and isinstance(collector, pytest.Module):
        folders = [collector.config.rootpath / top / "deep" for top in ("tslib", "tests")]
        if any(map(collector.path.is_relative_to, folders)):
            reason = (str(collector.path.parent), 1, NO_TORCH)
            return pytest.CollectReport(collector.nodeid, "skipped", reason, [])
    return None


def pytest_collection_modifyitems(items):
    """Skip the chapters that cannot run here, and wait patiently for the output of the others."""
    cells = [item for item in items if item.path.suffix == ".ipynb"]
    skipped = {path for path in {cell.path for cell in cells} if not can_run(path)}
    for cell in cells:
        cell.output_timeout = 600  # nbval's own is five seconds, and it has no option for it
        if cell.path in skipped:
            cell.add_marker(pytest.mark.skip(reason=NO_TORCH))


@pytest.fixture(autouse=True)
def close_figures():
    """Leave no figure open for the next test."""
    yield
    plt.close("all")
