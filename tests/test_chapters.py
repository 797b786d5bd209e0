"""The conventions that every chapter's notebook keeps."""

import re
from pathlib import Path

import nbformat
import pytest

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
    code = [cell for cell in code if "skip-execution" not in cell.metadata.get("tags", [])]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]


def test_every_figure_has_a_caption_and_alt_text(path):
    for cell in cells(path):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            assert cell.metadata.mystnb.figure.caption
            assert cell.metadata.mystnb.image.alt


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
