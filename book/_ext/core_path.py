"""The core path on the site: its chapters are marked in the sidebar, and optional sections fold."""

import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from scripts.course.chapters import read_chapters
from scripts.course.folding import OPTIONAL


def is_optional(node: nodes.Node) -> bool:
    """Whether this is a section whose heading calls it optional."""
    return isinstance(node, nodes.section) and node[0].astext().endswith(OPTIONAL)


def fold_sections(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Put all but the heading of each optional section in a fold, which needs no script."""
    sections = list(tree.findall(is_optional))
    for section in (section for section in sections if not is_optional(section.parent)):
        opening = '<details class="optional"><summary>Read this optional section</summary>'
        section.insert(1, nodes.raw("", opening, format="html"))
        section.append(nodes.raw("", "</details>", format="html"))


def find_core(app: Sphinx) -> None:
    """Note the chapters of the core path."""
    app.config.book_core.extend(chapter.name for chapter in read_chapters() if chapter.is_core)


def mark_core(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Label the sidebar's links to the chapters of the core path."""
    if (sidebar := context.get("generate_toctree_html")) is None:
        return
    addresses = "|".join(re.escape(escape(context["pathto"](n))) for n in app.config.book_core)
    link = re.compile(rf'(<a [^>]*href="(?:{addresses})"[^>]*>.*?)</a>', re.DOTALL)

    def marked(*args: Any, **options: Any) -> str:
        return link.sub(r'\1 <span class="core">core</span></a>', str(sidebar(*args, **options)))

    context["generate_toctree_html"] = marked


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the additions."""
    app.add_config_value("book_core", [], rebuild="")
    app.connect("builder-inited", find_core)
    app.connect("doctree-resolved", fold_sections, priority=900)
    app.connect("html-page-context", mark_core, priority=900)
    return {"parallel_read_safe": True}
