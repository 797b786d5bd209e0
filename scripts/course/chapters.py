"""The chapters in reading order, with what their text says about them."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

import nbformat
import yaml
from nbformat import NotebookNode
from pybtex.backends.markdown import Backend as Markdown
from pybtex.database import parse_file
from pybtex.style.formatting.plain import Style

ROOT = Path(__file__).parents[2]
CONTENTS = "contents"  # the one notebook of the book that is not a chapter
LINK = re.compile(r"\[([^][]+)\]\(([^()\s]+)\)")


@dataclass(frozen=True)
class Chapter:
    """One notebook. Its `name` is its path from the root, without the suffix."""

    name: str
    number: int
    part: str
    notebook: NotebookNode

    @property
    def stem(self) -> str:
        """The name without its folders."""
        return posixpath.basename(self.name)

    @property
    def title(self) -> str:
        """The first heading."""
        return self.notebook.cells[0].source.splitlines()[0].removeprefix("# ")

    @property
    def is_core(self) -> bool:
        """Whether the line under the title puts it on the core path."""
        return "This chapter is on the [core path]" in self.notebook.cells[0].source

    @property
    def needs(self) -> list[str]:
        """The names of the chapters to which its sentence "You need ..." links."""
        text = "\n".join(cell.source for cell in self.notebook.cells)
        sentence = re.search(r"You need .*?\.(?=\s)", text)
        if sentence is None:
            raise ValueError(f"{self.name} has no sentence that starts with 'You need'.")
        folder = posixpath.dirname(self.name)
        paths = (posixpath.normpath(f"{folder}/{path}") for _, path in LINK.findall(sentence[0]))
        return [path.removesuffix(".ipynb") for path in paths if path.endswith(".ipynb")]


def read_chapters() -> list[Chapter]:
    """Every chapter in the table of contents."""
    chapters: list[Chapter] = []
    for part in yaml.safe_load((ROOT / "_toc.yml").read_text(encoding="utf-8"))["parts"]:
        for entry in part["chapters"]:
            path = ROOT / f"{entry['file']}.ipynb"
            if path.exists() and entry["file"] != CONTENTS:
                notebook = nbformat.v4.reads(path.read_text(encoding="utf-8"))
                chapters.append(
                    Chapter(entry["file"], len(chapters) + 1, part["caption"], notebook)
                )
    return chapters


def tags(cell: NotebookNode) -> list[str]:
    """A cell's tags."""
    return cell.metadata.get("tags", [])


def is_check(cell: NotebookNode) -> bool:
    """Whether a cell only tests a claim of the text. One that is not run is a teacher's widget."""
    return "remove-cell" in tags(cell) and "skip-execution" not in tags(cell)


def read_references() -> dict[str, str]:
    """The bibliography's entries in Markdown, by key, in the order of their authors."""
    entries = Style().format_bibliography(parse_file(ROOT / "book" / "references.bib"))
    return {entry.key: entry.text.render(Markdown()) for entry in entries}
