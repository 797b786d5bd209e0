"""A slide deck from the cells of a chapter that are tagged `slide`.

A tagged code cell gives its figure, with any sliders, or its table. A tagged text cell gives each
of its equations, definitions, theorems, tables and numbered lists, with the sentences that lead
into it. The nearest heading is the slide's title, and the prose around it is the speaker's notes.
"""

import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from scripts.course.blocks import Block, blocks, ending, opening, sentences
from scripts.course.chapters import Chapter, tags
from scripts.course.folding import OPTIONAL, main_line

_TEMPLATE = Template(Path(__file__).with_name("deck.html").read_text(encoding="utf-8"))


def _for_mathjax(tex: str, options: dict[str, Any]) -> str:
    return escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)")


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_for_mathjax)


def deck(chapter: Chapter) -> str:
    """The page that shows the chapter's slides."""
    return _TEMPLATE.substitute(title=escape(chapter.title), slides="\n".join(_slides(chapter)))


def _slides(chapter: Chapter) -> Iterator[str]:
    cells = [cell for cell in chapter.notebook.cells if "remove-cell" not in tags(cell)]
    texts = [blocks(cell.source) if cell.cell_type == "markdown" else [] for cell in cells]
    following = [*texts[1:], []]
    heading, needed = chapter.title, {cell.id for cell in main_line(chapter.notebook)}
    opening_words = (b.text for b in texts[0][1:] if not b.text.startswith("*This chapter is "))
    yield _title_slide(chapter, next(opening_words, ""))
    for i, (cell, text) in enumerate(zip(cells, texts, strict=True)):
        is_tagged = "slide" in tags(cell)
        if is_tagged and cell.cell_type == "code":
            before, after = _paragraph(texts[i - 1], -1), _paragraph(following[i], 0)
            yield _slide(heading, _output(cell, before, after), f"{before}\n\n{after}")
        shown = 0  # how many of the blocks are on a slide already
        for j, block in enumerate(text):
            if block.kind == "heading":
                heading = block.text.lstrip("# ")
                if cell.id not in needed and not heading.endswith(OPTIONAL):
                    heading += OPTIONAL  # a subsection of an optional section
            elif is_tagged and heading == "Summary":
                yield _slide(heading, _html("".join(f"- {s}\n" for s in sentences(block.text))))
            elif is_tagged and block.kind != "paragraph" and j >= shown:
                body, shown = _excerpt(text, j)
                yield _slide(
                    heading, body, f"{_paragraph(text[:j], -1)}\n\n{_paragraph(text, shown)}"
                )


def _title_slide(chapter: Chapter, first_paragraph: str) -> str:
    label = f'<p class="part">Chapter {chapter.number} · {escape(chapter.part)}</p>'
    body = f"{label}<h1>{escape(chapter.title)}</h1>{_html(first_paragraph)}"
    return f'<section><div class="frame title"><div class="body">{body}</div></div></section>'


def _slide(heading: str, body: str, notes: str = "") -> str:
    frame = f'<h2>{_MARKDOWN.renderInline(heading)}</h2><div class="body">{body}</div>'
    aside = f'<aside class="notes">{_html(notes)}</aside>'
    return f'<section><div class="frame">{frame}</div>{aside}</section>'


def _excerpt(text: list[Block], first: int) -> tuple[str, int]:
    """A block with the words that belong to it, and the position of the next block."""
    block, end = text[first], first + 1
    if block.kind == "box":
        return _box(block.text), end
    parts = [ending(_paragraph(text[:first], -1), 45), block.text]
    kinds = [following.kind for following in text[end:]]
    if block.kind == "list" and kinds[:1] == ["equation"]:  # its last item runs on
        parts, end = [*parts, text[end].text], end + 1
    elif block.kind == "equation":
        if kinds[:2] == ["paragraph", "equation"] and len(text[end].text.split()) <= 35:
            parts, end = [*parts, text[end].text, text[end + 1].text], end + 2
        comment = opening(_paragraph(text, end), 30)
        if comment.endswith((".", ")", "*")):  # and does not run on into the next block
            parts.append(comment)
    return _html("\n\n".join(parts)), end


def _box(source: str) -> str:
    first, *lines, _ = source.splitlines()
    kind, _, name = first.removeprefix("```{prf:").partition("} ")
    statement = "\n".join(line for line in lines if not line.startswith(":label:"))
    return f'<div class="box">{_html(f"**{kind.capitalize()}: {name}**")}{_html(statement)}</div>'


def _output(cell: NotebookNode, before: str, after: str) -> str:
    data = [output.get("data", {}) for output in cell.outputs]
    if images := [item["image/png"].strip() for item in data if "image/png" in item]:
        described = cell.metadata.get("mystnb", {})  # a teacher's own figure may have none
        alt = escape(described.get("image", {}).get("alt", ""))
        image = f'<img src="data:image/png;base64,{images[0]}" alt="{alt}">'
        caption = _MARKDOWN.renderInline(described.get("figure", {}).get("caption", ""))
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    printed = "".join(f"<pre>{escape(out.text)}</pre>" for out in cell.outputs if "text" in out)
    tables = "".join(item.get("text/html", "") for item in data)
    if 'class="explore"' in tables:  # the sliders work in a deck too
        return tables
    tables = re.sub(r"<style.*?</style>", "", tables, flags=re.DOTALL)
    if tables.count("<tr") >= 12:  # it fills the slide, and the prose is in the notes
        return printed + tables
    return _html(ending(before, 40)) + printed + tables + _html(opening(after, 30))


def _paragraph(text: list[Block], position: int) -> str:
    """The text at a position, if there is a paragraph there."""
    is_there = -len(text) <= position < len(text) and text[position].kind == "paragraph"
    return text[position].text if is_there else ""


def _html(markdown: str) -> str:
    return _MARKDOWN.render(re.sub(r"^\$\$ \(\S+\)$", "$$", markdown, flags=re.MULTILINE))
