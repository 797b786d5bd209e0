"""Buttons that open a chapter in Colab or on Binder, when the book's repository is known.

The theme has its own, but they would send Colab to the chapter itself, and not to its copy.
"""

from typing import Any

from sphinx.application import Sphinx
from sphinx.errors import ConfigError

from scripts.course.chapters import CONTENTS
from scripts.course.repository import read_repository


def add_buttons(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Put a menu of the two services first among the buttons at the top of a chapter."""
    repository = app.config.book_repository
    if repository is None or context.get("page_source_suffix") != ".ipynb" or page == CONTENTS:
        return
    services = [
        ("Colab", "logo_colab.png", repository.colab(f"{page}.ipynb")),
        ("Binder", "logo_binder.svg", repository.binder(f"{page}.ipynb")),
    ]
    links = [
        {"type": "link", "text": name, "icon": f"_static/images/{logo}", "url": url}
        for name, logo, url in services
    ]
    menu = {"type": "group", "tooltip": "Run this chapter", "label": "launch-buttons"}
    context["header_buttons"].insert(0, menu | {"icon": "fas fa-rocket", "buttons": links})


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the buttons."""
    try:
        repository = read_repository()
    except ValueError as error:
        raise ConfigError(str(error)) from None
    # As a setting, so that Sphinx writes every page again when the address changes.
    app.add_config_value("book_repository", repository, rebuild="html")
    app.connect("html-page-context", add_buttons, priority=910)  # after the slides' button
    return {"parallel_read_safe": True}
