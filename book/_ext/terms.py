"""The book's terms: links from the chapters to the glossary and back, and the index.

A chapter defines a term by setting it in bold. That, and the first mention in any other chapter
of a term that is in the glossary, each get an anchor, and link to the glossary if it has the term.
"""

import re
from collections import defaultdict
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.nodes import make_refnode

GLOSSARY, INDEX = "book/glossary", "book/term-index"
SOURCE = Path(__file__).parents[1] / "glossary.md"
# Words that are used too often, or in too many senses, for a mention to be worth a link.
EVERYDAY = {"cycle", "horizon", "lag", "level", "origin", "period", "power", "residual", "season"}
EVERYDAY |= {"shock", "size", "state", "time series", "trend", "window", "regime", "innovation"}
EVERYDAY |= {"moving average", "likelihood", "baseline", "frequency", "attention", "remainder"}
EVERYDAY |= {"mixture", "persistence"}


class Use(NamedTuple):
    """A place in a chapter. Its `kind` is "definition", "mention" or "code"."""

    term: str
    kind: str
    anchor: str


@cache
def glossary_terms() -> dict[str, str]:
    """The glossary's spelling of each term, by its lower-case singular and plural."""
    entries = SOURCE.read_text(encoding="utf-8").partition("```{glossary}")[2]
    terms = re.findall(r"^\w.*", entries, re.MULTILINE)
    return {f"{term.lower()}{plural}": term for plural in ("s", "") for term in terms}


@cache
def mention_pattern() -> re.Pattern[str]:
    """Any glossary term worth a link. Longer ones come first, so that they win."""
    terms = sorted(set(glossary_terms().values()) - EVERYDAY, key=lambda term: (-len(term), term))
    spellings = (f"[{term[0]}{term[0].upper()}]{re.escape(term[1:])}" for term in terms)
    return re.compile(rf"(?<![\w-])(?:{'|'.join(spellings)})s?(?![\w(-])")


def uses(env: BuildEnvironment) -> dict[str, list[Use]]:
    """The uses in each chapter, which Sphinx keeps from one build to the next."""
    return env.__dict__.setdefault("book_uses", {})


def to_glossary(term: str, text: nodes.inline, page: str) -> pending_xref:
    """A link to a term's entry."""
    target = {"refdomain": "std", "reftype": "term", "reftarget": term, "refdoc": page}
    text["classes"].append("std-term")
    return pending_xref("", text, refexplicit=True, refwarn=True, **target)


def mark_terms(app: Sphinx, tree: nodes.document) -> None:
    """Anchor, link and record the terms of a chapter that has just been read."""
    page = app.env.docname
    if page not in app.config.book_decks:  # only chapters have decks
        return
    app.env.note_dependency(str(SOURCE))
    found: dict[str, Use] = {}

    def anchor(node: nodes.Element, term: str, kind: str) -> None:
        found[term] = Use(term, kind, f"{kind}-{nodes.make_id(term)}")
        node["ids"].append(found[term].anchor)

    for bold in list(tree.findall(nodes.strong)):
        text = bold.astext()
        if len(text) == 1 or text.endswith(".") or isinstance(bold.parent.parent, nodes.entry):
            continue  # a highlighted letter, a run-in heading or a table's label
        term = glossary_terms().get(text.lower(), text[0].upper() + text[1:])
        if term not in found:
            anchor(bold, term, "definition")
            if text.lower() in glossary_terms():
                bold[:] = [to_glossary(term, nodes.inline("", "", *bold.children), page)]

    for text in list(tree.findall(nodes.Text)):
        if not isinstance(text.parent, nodes.paragraph):
            continue
        pieces: list[nodes.Node] = []
        end = 0
        for match in mention_pattern().finditer(text):
            if (term := glossary_terms()[match[0].lower()]) not in found:
                link = nodes.inline("", "", to_glossary(term, nodes.inline("", match[0]), page))
                anchor(link, term, "mention")
                pieces += [nodes.Text(text[end : match.start()]), link]
                end = match.end()
        if pieces:
            text.parent.replace(text, [*pieces, nodes.Text(text[end:])])

    for code in tree.findall(lambda node: isinstance(node, nodes.literal_block | nodes.literal)):
        for name in re.findall(r"\bts\.((?:deep\.)?(?!plots|datasets)\w+)", code.astext()):
            found.setdefault(f"ts.{name}", Use(f"ts.{name}", "code", ""))
    uses(app.env)[page] = list(found.values())


def places(app: Sphinx) -> dict[str, list[tuple[int, str, Use]]]:
    """For each term, its uses in reading order, with their chapters' numbers and names."""
    found = defaultdict(list)
    for page in uses(app.env).keys() & app.env.found_docs:
        for use in uses(app.env)[page]:
            found[use.term].append((app.env.toc_secnumbers[page][""][0], page, use))
    return {term: sorted(where) for term, where in found.items()}


def point_to_chapters(app: Sphinx, tree: nodes.document) -> None:
    """End each entry of the glossary with the chapters that define its term."""
    everywhere = places(app)
    for item in tree.findall(nodes.definition_list_item):
        *terms, definition = item.children
        where = [place for term in terms for place in everywhere.get(term.astext(), [])]
        defining = {n: (page, use) for n, page, use in sorted(where) if use.kind == "definition"}
        for number, (page, use) in defining.items():
            text = nodes.Text(f"Chapter\N{NO-BREAK SPACE}{number}")
            link = make_refnode(app.builder, GLOSSARY, page, use.anchor, text)
            definition.children[-1] += [nodes.Text(" "), link, nodes.Text(".")]


def index_entries(app: Sphinx) -> nodes.Element:
    """Every term and library name under its initial, with the numbers of its chapters."""
    everywhere, index = places(app), nodes.container()

    def key(term: str) -> str:
        return term.removeprefix("ts.").removeprefix("deep.").casefold()

    for initial, terms in groupby(
        sorted(everywhere, key=lambda t: (key(t), t)), lambda t: key(t)[0]
    ):
        columns = nodes.container(classes=["term-index"])
        index += [nodes.rubric("", initial.upper()), columns]
        for term in terms:
            is_code = term.startswith("ts.")
            line = nodes.paragraph()
            line += nodes.literal("", term) if is_code else nodes.Text(term[0].upper() + term[1:])
            for number, page, use in everywhere[term]:
                text = (nodes.strong if use.kind == "definition" else nodes.inline)("", str(number))
                title = app.env.titles[page].astext()
                link = make_refnode(app.builder, INDEX, page, use.anchor, text, title)
                line += [nodes.Text(", "), link]
            columns += line
    return index


def fill_pages(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Complete the glossary and the index, once all the chapters have been read."""
    if page == GLOSSARY:
        point_to_chapters(app, tree)
    elif page == INDEX:
        next(iter(tree.findall(nodes.section))).append(index_entries(app))


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the additions."""
    app.connect("doctree-read", mark_terms)
    app.connect("env-updated", lambda app, env: [GLOSSARY, INDEX])  # any chapter may change them
    app.connect("doctree-resolved", fill_pages, priority=400)  # before names are linked
    return {"parallel_read_safe": False}
