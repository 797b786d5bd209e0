"""The contents page, and the links at the foot of each chapter. Both follow from _toc.yml."""

import posixpath
from itertools import groupby

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_notebook

from scripts.course.chapters import CONTENTS, ROOT, Chapter, read_chapters

FOOTER = "navigation"  # the id of a chapter's last cell

_INTRODUCTION = """# Contents and the core path

The **core path** is a first course in forecasting: {count} chapters that can be read in order \
with no others. They are marked below. The rest are optional, and each says which chapters it \
needs. If you are new here, start with [{first.title}]({first.name}.ipynb).

Inside any chapter, a section or an exercise whose title ends with "(optional)" can be skipped, \
since the rest of the chapter does not depend on it. These sections start folded: open one with \
the arrow beside its heading in JupyterLab, or the line under it on the site. Each chapter ends \
with links to the next chapter, and to the next on the core path.

In JupyterLab, choose *Run All Cells* from the *Run* menu when you open a chapter. Its sliders \
move only after that."""


def contents(chapters: list[Chapter]) -> NotebookNode:
    """A notebook that lists the chapters by part, with those of the core path in bold."""
    count = sum(chapter.is_core for chapter in chapters)
    texts = [_INTRODUCTION.format(count=count, first=chapters[0])]
    for part, members in groupby(chapters, lambda chapter: chapter.part):
        lines = [f"## {part}", ""]
        for chapter in members:
            link = f"[{chapter.title}]({chapter.name}.ipynb)"
            marked = f"**{link}** (core)" if chapter.is_core else link
            lines.append(f"{chapter.number}. {marked}")
        texts.append("\n".join(lines))
    cell = new_markdown_cell("\n\n".join(texts), id="contents")
    return new_notebook(cells=[cell], metadata=chapters[0].notebook.metadata)


def footer(chapter: Chapter, chapters: list[Chapter]) -> NotebookNode:
    """A cell with links to the next chapter, the next on the core path, and the contents."""

    def link(title: str, name: str) -> str:
        return f"[{title}]({posixpath.relpath(name, posixpath.dirname(chapter.name))}.ipynb)"

    later = chapters[chapter.number :]
    following = {"Next": later[0]} if later else {}
    if (core := next((c for c in later if c.is_core), None)) and core is not later[0]:
        following["Next on the core path"] = core
    links = [f"{label}: {link(c.title, c.name)}." for label, c in following.items()]
    text = " ".join([*links, f"Back to the {link('contents', CONTENTS)}."])
    return new_markdown_cell(f"## Where next\n\n{text}", id=FOOTER)


def write_navigation() -> None:
    """Bring the contents and the footers up to date, and leave alone the files that already are."""
    chapters = read_chapters()
    notebooks = {CONTENTS: contents(chapters)}
    for chapter in chapters:
        cells = [cell for cell in chapter.notebook.cells if cell.id != FOOTER]
        chapter.notebook.cells = [*cells, footer(chapter, chapters)]
        notebooks[chapter.name] = chapter.notebook
    for name, notebook in notebooks.items():
        path = ROOT / f"{name}.ipynb"
        if not path.exists() or nbformat.read(path, as_version=4) != notebook:
            nbformat.write(notebook, path)


if __name__ == "__main__":
    write_navigation()
