"""The conventions that every chapter's notebook keeps."""

import base64
import io
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from PIL import Image

from scripts.course.folding import fold_optional, main_line
from scripts.optional import needs_torch

ROOT = Path(__file__).parents[1]
CHAPTERS = sorted(ROOT.glob("chapters/*/*.ipynb"))
pytestmark = pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)


def cells(path):
    return nbformat.read(path, as_version=4).cells


def test_the_chapter_is_in_the_contents(path):
    name = path.relative_to(ROOT).with_suffix("").as_posix()
    assert f"file: {name}\n" in (ROOT / "_toc.yml").read_text(encoding="utf-8")


def test_it_needs_pytorch_only_if_the_readme_says_so(path):
    assert needs_torch(path) == (path.parent.name == "deep" or path.stem == "choosing")


def test_it_was_run_from_top_to_bottom_without_warnings(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]


def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in cells(path):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt
        if "ts.plots.explore(" in cell.source and cell.cell_type == "code":
            assert cell.metadata.mystnb.figure.caption  # its frames bring their own alt text
            assert "nbval-ignore-output" in cell.metadata.tags  # they are pictures in HTML


def test_every_figure_has_two_pixels_for_each_that_it_is_shown_at(path):
    for cell in cells(path):
        for output in cell.get("outputs", []):
            if png := output.get("data", {}).get("image/png"):
                width = Image.open(io.BytesIO(base64.b64decode(png))).width
                assert width >= 2 * output.metadata["image/png"].width


def test_optional_sections_are_folded_in_jupyterlab(path):
    notebook = nbformat.read(path, as_version=4)
    fold_optional(notebook)
    assert notebook.cells == cells(path)


def test_the_main_line_uses_no_name_from_an_optional_section(path):
    notebook = nbformat.read(path, as_version=4)
    code = "\n".join(cell.source for cell in main_line(notebook) if cell.cell_type == "code")
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "-"]
    python = re.sub(r"(?m)^%.*", "", code)
    result = subprocess.run(command, input=python, capture_output=True, encoding="utf-8")
    assert result.returncode == 0, result.stdout


def test_every_exercise_has_a_solution(path):
    text = "\n".join(cell.source for cell in cells(path))
    exercises = re.findall(r"\{exercise\}.*\n:label: (\S+)", text)
    assert len(exercises) >= 4
    assert re.findall(r"\{solution-start\} (\S+)\n:class: dropdown", text) == exercises


def test_solutions_are_tagged_and_folded_in_jupyterlab(path):
    inside = False
    for cell in cells(path):
        inside = inside or "{solution-start}" in cell.source
        assert ("solution" in cell.metadata.get("tags", [])) == inside
        if inside and "{solution-start}" not in cell.source:  # that cell folds by itself
            assert cell.metadata.jupyter.source_hidden
        inside = inside and "{solution-end}" not in cell.source
