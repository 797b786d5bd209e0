"""Re-execute notebooks in place: those named on the command line, or every chapter."""

import base64
import os
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

sys.path.insert(0, str(Path(__file__).parents[1]))  # when this file is run by its path

from scripts.course.folding import fold_optional
from scripts.pictures import with_palette

CHAPTERS = Path(__file__).parents[1] / "chapters"
COVER = CHAPTERS.parent / "book" / "_static" / "airline-forecast.png"


def refresh(path: Path) -> None:
    """Run one notebook from a fresh kernel, and store nothing that differs from run to run."""
    notebook = nbformat.read(path, as_version=4)
    fold_optional(notebook)
    NotebookClient(
        notebook,
        timeout=3600,  # only to end a cell that hangs
        startup_timeout=600,
        iopub_timeout=600,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:  # sharp figures would otherwise double the repository's size
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "image/png" in data:
                png = with_palette(base64.b64decode(data["image/png"]))
                data["image/png"] = base64.b64encode(png).decode()
    nbformat.write(notebook, path)


def cover_figure() -> bytes:
    """The chapter's figure that the front page and the README show."""
    cells = nbformat.read(CHAPTERS / "linear" / "arima.ipynb", as_version=4).cells
    cell = next(c for c in cells if "The airline model's forecast" in str(c.metadata))
    return base64.b64decode(cell.outputs[-1].data["image/png"])


if __name__ == "__main__":
    os.environ["TQDM_DISABLE"] = "1"
    for path in [Path(name) for name in sys.argv[1:]] or sorted(CHAPTERS.glob("*/*.ipynb")):
        start = time.perf_counter()
        refresh(path)
        print(f"{path.name}: {time.perf_counter() - start:.0f} s")
    COVER.write_bytes(cover_figure())
