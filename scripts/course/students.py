"""The students' copy of the book: notebooks and homework without solutions, and the library."""

import copy
import re
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from scripts.course.chapters import CONTENTS, LINK, ROOT, Chapter, is_check, read_references, tags
from scripts.course.homework import student_homework
from scripts.install import pinned, without_torch

_NOT_FOR_STUDENTS = ("# The site", "# Checks")  # sections of requirements.txt


def student_files(chapters: list[Chapter]) -> Iterator[tuple[str, bytes]]:
    """The path and the contents of each file."""
    references = read_references()
    for chapter in chapters:
        notebook = student_notebook(chapter.notebook, references)
        yield f"{chapter.name}.ipynb", nbformat.v4.writes(notebook).encode()
    yield from student_homework()

    # The library is on no package index, so it travels with the notebooks.
    library = [path for path in (ROOT / "tslib").rglob("*") if "__pycache__" not in path.parts]
    data = sorted(ROOT.glob("chapters/practice/*.csv"))
    others = [ROOT / name for name in (f"{CONTENTS}.ipynb", "pyproject.toml", "LICENSE")]
    for path in [*sorted(library), *data, *others]:
        if path.is_file():
            yield path.relative_to(ROOT).as_posix(), path.read_bytes()

    sections = pinned().split("\n\n")
    kept = [section for section in sections if not section.startswith(_NOT_FOR_STUDENTS)]
    required = "\n\n".join([*kept, ""])
    yield "requirements.txt", required.encode()
    yield "requirements-no-torch.txt", without_torch(required).encode()
    yield "README.md", Path(__file__).with_name("students.md").read_bytes()


def student_notebook(chapter: NotebookNode, references: dict[str, str]) -> NotebookNode:
    """A chapter with no outputs, and an empty cell in place of each solution."""
    notebook, cited = copy.deepcopy(chapter), set()

    def unlink(link: re.Match[str]) -> str:
        """The site's other pages are not in the kit, so a link to one keeps only its text."""
        if "bibliography.md#" in link[2]:
            cited.add(link[2].partition("#")[2])
        return link[1] if "book/" in link[2] else link[0]

    cells = []
    for cell in notebook.cells:
        if "solution" in tags(cell) or is_check(cell):
            continue
        cells.append(cell)
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
            continue
        cell.source = LINK.sub(unlink, cell.source)
        if "{exercise}" in cell.source:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=f"answer-{cell.id}"))
    listed = "".join(f"\n- {text}" for key, text in references.items() if key in cited)
    cells.append(nbformat.v4.new_markdown_cell(f"## References\n{listed}", id="references"))
    notebook.cells = cells
    return notebook
