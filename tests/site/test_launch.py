"""The buttons for Colab and Binder, on the site and on a small book that is built both ways."""

import os
import subprocess
import sys

import nbformat
import pytest
from axe_playwright_python.sync_playwright import Axe
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from scripts.course.chapters import ROOT, read_chapters

ADDRESS = "https://github.com/example/book"
TARGETS = {
    "Colab": "https://colab.research.google.com/github/example/book/blob/colab/part/one.ipynb",
    "Binder": "https://mybinder.org/v2/gh/example/book/draft%2F2?urlpath=lab/tree/part/one.ipynb",
}
MENU = "dropdown-launch-buttons"
SETTINGS = f"""
extensions = ["myst_nb", "book._ext.launch"]
nb_execution_mode = "off"
html_theme = "sphinx_book_theme"
html_static_path = [{str(ROOT / "book" / "_static")!r}]
html_css_files = ["book.css"]
"""


def build(folder, address):
    source = folder / "source"
    if not source.exists():
        (source / "part").mkdir(parents=True)
        (source / "conf.py").write_text(SETTINGS, encoding="utf-8")
        (source / "index.md").write_text("# Book\n```{toctree}\npart/one\n```", encoding="utf-8")
        nbformat.write(new_notebook(cells=[new_markdown_cell("# One")]), source / "part/one.ipynb")
    return subprocess.run(
        [sys.executable, "-m", "sphinx", "-W", "-q", source, folder / "html"],
        cwd=ROOT,
        env=os.environ | {"BOOK_REPOSITORY": address, "BOOK_BRANCH": "draft/2"},
        capture_output=True,
        encoding="utf-8",
    )


@pytest.fixture(scope="module")
def small_book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("launch")
    built = build(folder, ADDRESS)
    assert built.returncode == 0, built.stderr
    return folder / "html"


@pytest.fixture
def chapter(page, site, small_book):
    def serve(route):
        path = route.request.url.removeprefix(f"{site}small/").partition("?")[0]
        route.fulfill(path=small_book / path)

    page.route(f"{site}small/**", serve)
    page.goto("small/part/one.html")
    return page


@pytest.mark.parametrize("width", [1280, 390])
def test_the_menu_leads_to_both_services_and_is_accessible(chapter, width):
    chapter.set_viewport_size({"width": width, "height": 800})
    chapter.get_by_role("button", name="Run this chapter").click()
    for name, target in TARGETS.items():
        link = chapter.get_by_role("link", name=name)
        expect(link).to_be_in_viewport(ratio=1)
        expect(link).to_have_attribute("href", target)
    results = Axe().run(chapter, context=f".{MENU}", options={"preload": False})
    assert [fault["id"] for fault in results.response["violations"]] == []


def test_the_menu_works_by_keyboard(chapter):
    chapter.get_by_role("button", name="Run this chapter").press("Enter")
    for name in TARGETS:
        expect(chapter.get_by_role("link", name=name)).to_be_visible()
        chapter.keyboard.press("Tab")
        expect(chapter.get_by_role("link", name=name)).to_be_focused()


def test_only_a_notebook_has_the_menu(small_book):
    assert MENU not in (small_book / "index.html").read_text(encoding="utf-8")


def test_the_menu_comes_and_goes_with_the_address(tmp_path):
    for address in ("", ADDRESS, ""):
        assert build(tmp_path, address).returncode == 0
        html = (tmp_path / "html" / "part" / "one.html").read_text(encoding="utf-8")
        assert [part in html for part in (MENU, *TARGETS.values())] == [bool(address)] * 3


def test_an_address_that_is_not_on_github_stops_the_build(tmp_path):
    built = build(tmp_path, "https://example.org/example/book")
    assert built.returncode != 0
    assert "https://github.com/OWNER/NAME" in built.stderr


def test_every_chapter_of_the_site_has_both_buttons_if_there_is_an_address(page):
    expected = bool(os.environ.get("BOOK_REPOSITORY"))
    for name in (chapter.name for chapter in read_chapters()):
        html = page.request.get(f"{name}.html").text()
        parts = (MENU, f'/blob/colab/{name}.ipynb"', f'?urlpath=lab/tree/{name}.ipynb"')
        assert [part in html for part in parts] == [expected] * 3, name
