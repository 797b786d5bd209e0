"""The course kit on the site: its files, a link from each chapter, and the map of prerequisites."""

from concurrent.futures import ThreadPoolExecutor
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from scripts.course.chapters import Chapter, read_chapters
from scripts.course.kit import deck_name, write_kit

ROW, LEFT = 24, 150  # the height of a chapter's row, and the room for arcs, in the map's units


class ChapterMap(SphinxDirective):
    """Which chapter needs which, as a picture and as a table with links to the slides."""

    def run(self) -> list[nodes.Node]:
        """Read both from each chapter's sentence "You need ..."."""
        chapters = {chapter.name: chapter for chapter in read_chapters()}
        rows = ["| Chapter | Needs | Slides |", "| --- | --- | --- |"]
        for chapter in chapters.values():
            self.env.note_dependency(f"{self.env.srcdir}/{chapter.name}.ipynb")
            needs = ", ".join(map(str, sorted(chapters[name].number for name in chapter.needs)))
            link = f"[{chapter.title}](../{chapter.name}.ipynb)"
            slides = f'<a href="../course/slides/{deck_name(chapter)}">deck {chapter.number}</a>'
            rows.append(f"| {chapter.number}. {link} | {needs or 'none'} | {slides} |")
        picture = nodes.raw("", arc_diagram(chapters), format="html")
        return [picture, *self.parse_text_to_nodes("\n".join(rows))]


def arc_diagram(chapters: dict[str, Chapter]) -> str:
    """The chapters in a column, with an arc for each need that no chain of others implies."""
    before: dict[str, set[str]] = {}
    shapes, part = [], ""
    for chapter in chapters.values():
        implied = {earlier for name in chapter.needs for earlier in before[name]}
        before[chapter.name], y = implied | set(chapter.needs), ROW * chapter.number
        if chapter.part != part and (part := chapter.part) and chapter.number > 1:
            shapes.append(f'<path class="rule" d="M{LEFT + 12} {y - ROW / 2}h290"/>')
        for name in sorted(set(chapter.needs) - implied):
            top = ROW * chapters[name].number
            bulge = LEFT - min(10 + 0.3 * (y - top), 1.3 * LEFT)
            shapes.append(f'<path d="M{LEFT} {top}C{bulge} {top} {bulge} {y} {LEFT} {y}"/>')
        label = escape(f"{chapter.number}. {chapter.title}")
        shapes.append(f'<circle cx="{LEFT}" cy="{y}" r="4"/>')
        shapes.append(f'<text x="{LEFT + 12}" y="{y + 4.5}">{label}</text>')
    described = "Arcs join each chapter to those that it needs. The table below gives the same."
    box = f"0 0 {LEFT + 350} {ROW * (len(chapters) + 1)}"
    svg = f'<svg class="chapter-map" viewBox="{box}" role="img" aria-label="{described}">'
    return f"{svg}{''.join(shapes)}</svg>"


def find_decks(app: Sphinx) -> None:
    """Note the deck of each chapter."""
    app.config.book_decks.update((c.name, deck_name(c)) for c in read_chapters())


def link_deck(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Put a button for the slides among those at the top of a chapter."""
    if deck := app.config.book_decks.get(page):
        url = context["pathto"](f"course/slides/{deck}", resource=True)
        button = {"type": "link", "url": url, "tooltip": "Slides", "label": "slides"}
        context["header_buttons"].insert(0, button | {"icon": "fas fa-person-chalkboard"})


def add_kit(app: Sphinx) -> None:
    """Write the kit beside the pages, on a thread, while Sphinx waits for a chapter to run."""
    written = ThreadPoolExecutor().submit(write_kit, Path(app.outdir) / "course")
    app.connect("build-finished", lambda app, error: written.result())


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the additions."""
    app.add_config_value("book_decks", {}, rebuild="")
    app.add_directive("chapter-map", ChapterMap)
    app.connect("builder-inited", find_decks)
    app.connect("html-page-context", link_deck, priority=900)
    app.connect("builder-inited", add_kit, priority=900)  # after execution.py has forked
    return {"parallel_read_safe": True}
