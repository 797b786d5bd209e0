"""Write a copy of each chapter for Colab, from the repository that BOOK_REPOSITORY names."""

import argparse
import copy
import posixpath
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from scripts.course.chapters import ROOT, Chapter, is_check, read_chapters, read_references, tags
from scripts.course.folding import COLLAPSED, is_optional_heading
from scripts.course.plain import SOLUTION, Label, Rewriter, read_labels
from scripts.course.preamble import preamble
from scripts.course.repository import Repository, read_repository


def colab_files(repository: Repository, library: str) -> Iterator[tuple[str, str]]:
    """The path and the contents of each file. The copies install from the git address `library`."""
    chapters, references = read_chapters(), read_references()
    labels = read_labels(chapters)
    readme = (
        "# The chapters, for Colab\n\n"
        "This branch is generated, and is replaced whenever the book changes. To change a chapter, "
        f"edit it in [the book]({repository.address}), which also has the "
        f"[licence]({repository.file('LICENSE')}).\n\n"
    )
    for chapter in chapters:
        path = f"{chapter.name}.ipynb"
        cells = [*preamble(chapter, library), *_cells(chapter, repository, labels, references)]
        yield path, nbformat.v4.writes(_notebook(cells, chapter))
        readme += f"{chapter.number}. [{chapter.title}]({repository.colab(path)})\n"
    yield "README.md", readme


def write_copies(folder: Path, repository: Repository, library: str) -> None:
    """Write the copies into `folder`, at the paths that the chapters have."""
    for name, contents in colab_files(repository, library):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(contents, encoding="utf-8", newline="\n")


def at_this_commit(address: str) -> str:
    """The address from which pip installs the library as it is in the commit checked out here."""
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, encoding="utf-8")
    return f"git+{address}@{commit.strip()}"


def _cells(
    chapter: Chapter, repository: Repository, labels: dict[str, Label], references: dict[str, str]
) -> Iterator[NotebookNode]:
    """The chapter's cells in plain Markdown, and then the works that it cites."""
    cited = set()

    def relink(target: str) -> str:
        if re.match(r"\w+:|#", target):
            return target
        relative, mark, place = target.partition("#")
        path = posixpath.normpath(posixpath.join(posixpath.dirname(chapter.name), relative))
        path = path.lstrip("/")
        if path == "book/bibliography.md" and place:
            cited.add(place)
            return f"#{place}"
        if path.startswith("chapters/") and path.endswith(".ipynb"):
            return repository.colab(path)  # Colab has no addresses for headings
        return f"{repository.file(path)}{mark}{place}"

    rewriter = Rewriter(chapter.name, labels, relink)
    for cell in chapter.notebook.cells:
        if cell.cell_type == "markdown":
            # Colab folds the cells under a heading, but not the rest of the heading's own cell.
            parts = re.split(f"^({SOLUTION})$", rewriter.rewrite(cell.source), flags=re.MULTILINE)
            for number, part in enumerate(filter(None, map(str.strip, parts))):
                yield new_markdown_cell(part, id=f"{cell.id}-{number}")
        elif not is_check(cell):
            yield _code_cell(cell)
    if cited:
        entries = (
            f'- <a name="{key}"></a>{_unescaped(text)}'
            for key, text in references.items()
            if key in cited
        )
        yield new_markdown_cell("\n".join(["## References\n", *entries]), id="references")


def _unescaped(reference: str) -> str:
    """On one line, and with bare round brackets: Colab may take escaped ones for mathematics."""
    return re.sub(r"\\([()])", r"\1", " ".join(reference.split()))


def _code_cell(original: NotebookNode) -> NotebookNode:
    """The cell with its stored outputs, so that the chapter can be read before it is run."""
    cell = copy.deepcopy(original)
    cell.metadata = {}
    if "hide-input" in tags(original):
        cell.source = f"# @title The code for the figure\n{cell.source}"
        cell.metadata.cellView = "form"
    return cell


def _notebook(cells: list[NotebookNode], chapter: Chapter) -> NotebookNode:
    """The cells as a notebook whose solutions and optional sections start folded."""
    for cell in cells:
        cell.metadata.id = cell.id  # where Colab looks for it
    texts = [cell for cell in cells if cell.cell_type == "markdown"]
    folded = [c for c in texts if c.source == SOLUTION or is_optional_heading(c.source)]
    for cell in folded:
        cell.metadata[COLLAPSED] = True
    colab = {"collapsed_sections": [cell.id for cell in folded], "toc_visible": True}
    metadata = {**chapter.notebook.metadata, "colab": colab}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def main(arguments: list[str] | None = None) -> None:
    """Read the options and the environment, and write the copies."""
    parser = argparse.ArgumentParser(prog="python -m scripts.course.colab", description=__doc__)
    parser.add_argument(
        "folder", nargs="?", type=Path, default=ROOT / "_build" / "colab", help="(_build/colab)"
    )
    folder = parser.parse_args(arguments).folder
    if folder.resolve() == ROOT.resolve():
        parser.error("The copies would replace the chapters themselves. Name another folder.")
    try:
        repository = read_repository()
    except ValueError as error:
        parser.error(str(error))
    if repository is None:
        parser.error("Set BOOK_REPOSITORY to the book's address, https://github.com/OWNER/NAME.")
    write_copies(folder, repository, at_this_commit(repository.address))
    print(f"The copies for Colab are in {folder}")


if __name__ == "__main__":
    main()
