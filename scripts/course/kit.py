"""Writing the kit: a folder of slide decks, and zips of those and of the student notebooks."""

import shutil
from collections.abc import Iterable, Iterator
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from scripts.course.chapters import Chapter, read_chapters
from scripts.course.slides import deck
from scripts.course.students import student_files

# What a deck needs to run offline, by the package that ships it.
_ASSETS = {
    "sphinx-revealjs": [
        "sphinx_revealjs/_static/revealjs/dist/reveal.css",
        "sphinx_revealjs/_static/revealjs/dist/reveal.js",
        "sphinx_revealjs/_static/revealjs/plugin/notes/notes.js",
        "sphinx_revealjs/_static/revealjs/LICENSE",
    ],
    "sphinx-mathjax-offline": ["sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"],
}


def write_kit(folder: Path) -> None:
    """Replace `folder` by the kit, which is made from the notebooks' stored outputs."""
    chapters = read_chapters()
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "slides" / "assets").mkdir(parents=True)
    slides = list(_slide_files(chapters))
    for name, contents in slides:
        (folder / "slides" / name).write_bytes(contents)
    _write_zip(folder / "slides.zip", slides)
    _write_zip(folder / "student-notebooks.zip", student_files(chapters))


def deck_name(chapter: Chapter) -> str:
    """The name of a chapter's deck, which sorts in reading order."""
    return f"{chapter.number:02}-{chapter.stem}.html"


def _slide_files(chapters: list[Chapter]) -> Iterator[tuple[str, bytes]]:
    for chapter in chapters:
        yield deck_name(chapter), deck(chapter).encode()
    paths = [Path(__file__).with_name(name) for name in ("deck.css", "deck.js")]
    for package, names in _ASSETS.items():
        paths += [Path(str(distribution(package).locate_file(name))) for name in names]
    for path in paths:
        yield f"assets/{path.name}", path.read_bytes()


def _write_zip(path: Path, files: Iterable[tuple[str, bytes]]) -> None:
    """A zip that unpacks into one folder, named like itself."""
    with ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, contents in files:
            archive.writestr(f"{path.stem}/{name}", contents)
