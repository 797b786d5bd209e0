"""A chapter's optional sections: finding them, and folding them in JupyterLab."""

import copy
import re
from collections.abc import Iterator
from itertools import pairwise

from nbformat import NotebookNode

from scripts.course.chapters import tags

OPTIONAL = " (optional)"  # ends the heading of a section, or the title of an exercise
COLLAPSED = "jp-MarkdownHeadingCollapsed"
_HEADING = re.compile(r"^(#{2,3}) .*$", re.MULTILINE)


def is_optional_heading(text: str) -> bool:
    """Whether a text is the heading of an optional section, and nothing more."""
    return bool(_HEADING.fullmatch(text)) and text.endswith(OPTIONAL)


def fold_optional(notebook: NotebookNode) -> None:
    """Collapse each optional section.

    JupyterLab hides whole cells, so the heading gets a cell to itself, and the heading that ends
    the section starts a new one.
    """
    cells, depth = [], 0  # the depth of the optional heading that we are under
    for cell in notebook.cells:
        if cell.cell_type != "markdown":
            cells.append(cell)
            continue
        cuts = {0, len(cell.source)}
        for heading in _HEADING.finditer(cell.source):
            if len(heading[1]) <= depth:
                cuts, depth = cuts | {heading.start()}, 0
            if not depth and is_optional_heading(heading[0]):
                cuts, depth = cuts | set(heading.span()), len(heading[1])
        cells += _pieces(cell, sorted(cuts))
    notebook.cells = cells


def _pieces(cell: NotebookNode, cuts: list[int]) -> Iterator[NotebookNode]:
    texts = (cell.source[start:end].strip() for start, end in pairwise(cuts))
    for number, text in enumerate(filter(None, texts)):
        piece = copy.deepcopy(cell)
        piece.update(source=text, id=f"{cell.id}-{number}" if number else cell.id)
        piece.metadata.pop(COLLAPSED, None)
        if is_optional_heading(text):
            piece.metadata[COLLAPSED] = True
        yield piece


def main_line(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """The cells of a folded notebook, without its optional sections and optional exercises."""
    depth, is_optional_exercise = 0, False
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            if (heading := _HEADING.match(cell.source)) and len(heading[1]) <= depth:
                depth = 0
            if heading and not depth and cell.metadata.get(COLLAPSED):
                depth = len(heading[1])
            if "solution" not in tags(cell):
                title = re.search(r"\{exercise\}.*", cell.source)
                is_optional_exercise = bool(title and title[0].endswith(OPTIONAL))
        if not depth and not is_optional_exercise:
            yield cell
