"""The graded homework: the students' notebooks, and the instructor's nbgrader course."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbgrader import preprocessors
from traitlets.config import PyFileConfigLoader

from scripts.course.chapters import ROOT

SOURCES = ROOT / "homework"
PARTS = (
    "start",
    "stationarity",
    "decomposition",
    "linear",
    "nonlinear",
    "deep",
    "evaluation",
    "practice",
)
# The name of each part's assignment, and of its one notebook.
ASSIGNMENTS = {part: f"{number}-{part}" for number, part in enumerate(PARTS, 1)}

_CONFIG = "nbgrader_config.py"
# The steps of `nbgrader generate_assignment` that change a notebook. None needs the gradebook.
_STEPS = (
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
)


def student_homework() -> Iterator[tuple[str, bytes]]:
    """The path and the contents of each notebook, without its solutions and hidden tests."""
    config = PyFileConfigLoader(_CONFIG, str(SOURCES)).load_config()
    steps = [step(config=config) for step in _STEPS]
    for part, name in ASSIGNMENTS.items():
        notebook = nbformat.v4.reads((SOURCES / f"{part}.ipynb").read_text(encoding="utf-8"))
        for step in steps:
            notebook, _ = step.preprocess(notebook, {})
        yield f"homework/{name}.ipynb", nbformat.v4.writes(notebook).encode()


def write_instructor(folder: Path) -> None:
    """Write a course that marks those notebooks. It holds the answers, so is not for the site.

    Anything else in `folder`, such as submissions and their marks, is left as it is.
    """
    for part, name in ASSIGNMENTS.items():
        assignment = folder / "source" / name
        assignment.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(SOURCES / f"{part}.ipynb", assignment / f"{name}.ipynb")
    for name in (_CONFIG, "README.md"):
        shutil.copyfile(SOURCES / name, folder / name)
