import json
import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from sphinx.ext.autodoc.mock import mock

import tslib as ts
from scripts.course.chapters import read_chapters
from scripts.optional import HAS_TORCH

TOC = (Path(__file__).parents[2] / "_toc.yml").read_text(encoding="utf-8")
PAGES = [f"{name}.html" for name in re.findall(r"(?:file|root): (\S+)", TOC)]
CHAPTER = "chapters/start/first-forecast.html"
PHONE = {"width": 390, "height": 800}


def unfold(page):
    page.evaluate(
        """async () => {
            document.querySelectorAll('details').forEach(fold => fold.open = true);
            document.querySelectorAll('.toggle-hidden .admonition-title').forEach(t => t.click());
            await new Promise(requestAnimationFrame);
            document.getAnimations().forEach(animation => animation.finish());
            await new Promise(requestAnimationFrame);
        }"""
    )


def serious_faults(page):
    """What axe-core finds in the article, which is the part that is ours and not the theme's."""
    # It would look for imported style sheets in the wrong folder, and only to check rotation locks.
    options = {"resultTypes": ["violations"], "preload": False}
    results = Axe().run(page, context="article", options=options)
    faults = [f for f in results.response["violations"] if f["impact"] in ("serious", "critical")]
    return [(fault["id"], node["html"][:200]) for fault in faults for node in fault["nodes"]]


@pytest.mark.parametrize("address", PAGES)
def test_a_page_renders_its_maths_fits_a_phone_and_is_accessible(page, address):
    page.set_viewport_size(PHONE)
    page.goto(address)
    if formulas := page.locator("article .math").count():
        rendered = page.locator("article .math:has(mjx-container)")
        expect(rendered).to_have_count(formulas)
    expect(page.locator("mjx-merror, mjx-mtext[style*='red']")).to_have_count(0)
    unfold(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert serious_faults(page) == []


@pytest.mark.parametrize("address", ["book/index.html", CHAPTER, "book/api/forecast.html"])
def test_a_page_is_accessible_in_dark_mode_on_a_desktop(page, address):
    page.emulate_media(color_scheme="dark")
    page.goto(address)
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    unfold(page)
    assert serious_faults(page) == []


def test_search_finds_a_term(page):
    page.goto("book/index.html")
    expect(page.locator(".search-button__button:visible")).to_have_count(1)
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill("baseline")
    page.keyboard.press("Enter")
    expect(page.locator("#search-results")).to_contain_text("A first forecast")


def test_a_solution_unfolds(page):
    page.goto(CHAPTER)
    solution = page.locator(".solution").first
    code = solution.locator(".cell_input").first
    expect(code).not_to_be_visible()
    solution.locator(".admonition-title").click()
    expect(code).to_be_visible()


def test_the_sidebar_toggles_on_a_desktop(page):
    page.goto(CHAPTER)
    link = page.locator(".bd-sidebar-primary").get_by_role("link", name="Preface")
    expect(link).to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).not_to_be_in_viewport()
    page.locator(".primary-toggle:visible").click()
    expect(link).to_be_in_viewport()


def test_the_sidebar_opens_on_a_phone(page):
    page.set_viewport_size(PHONE)
    page.goto(CHAPTER)
    page.locator(".primary-toggle:visible").click()
    page.get_by_role("link", name="Preface", exact=True).click()
    expect(page.locator("article h1")).to_contain_text("Preface")


def test_the_notebook_downloads(page):
    page.goto(CHAPTER)
    page.locator(".dropdown-download-buttons > button").click()
    with page.expect_download() as download:
        page.locator(".btn-download-source-button").click()
    notebook = json.loads(Path(download.value.path()).read_text(encoding="utf-8"))
    assert notebook["cells"][0]["source"][0].startswith("# A first forecast")


def test_an_answer_unfolds(page):
    page.goto("chapters/start/questions.html")
    answer = page.get_by_text("is right.").first
    expect(answer).not_to_be_visible()
    page.locator("article summary").first.click()
    expect(answer).to_be_visible()


def test_a_name_in_a_chapter_leads_to_its_reference_and_on_to_its_source(page):
    page.goto(CHAPTER)
    page.locator(".cell_input a.api", has_text="SeasonalNaive").first.click()
    entry = page.locator("dt:target")
    expect(entry).to_contain_text("SeasonalNaive")
    entry.get_by_role("link", name="[source]").click()
    expect(page.locator(".viewcode-block:target")).to_contain_text("class SeasonalNaive")


def test_the_reference_has_every_public_name(page):
    pages = [address for address in PAGES if address.startswith("book/api/")]
    html = "".join(page.request.get(address).text() for address in pages)
    with mock([] if HAS_TORCH else ["torch"]):
        spaces = {"tslib": ts, "tslib.plots": ts.plots, "tslib.deep": ts.deep}
    public = {f"{prefix}.{name}" for prefix, space in spaces.items() for name in space.__all__}
    missing = {name for name in public if f'id="{name}"' not in html}
    assert missing <= {"tslib.datasets", "tslib.deep", "tslib.plots"}


def test_a_term_leads_to_the_glossary_and_back_to_its_definition(page):
    page.goto("chapters/linear/arima.html")
    page.locator("article").get_by_role("link", name="white noise").first.click()
    expect(page.locator("dt:target")).to_contain_text("white noise")
    page.locator("dt:target + dd").get_by_role("link", name="Chapter").first.click()
    expect(page.locator("strong:target")).to_have_text(re.compile("white noise", re.IGNORECASE))


def test_the_index_leads_to_a_definition(page):
    page.goto("book/term-index.html")
    page.locator(".term-index p", has_text="Kalman filter").locator("a:has(strong)").first.click()
    expect(page.locator("strong:target")).to_have_text("Kalman filter")


def test_the_sidebar_marks_the_core_path(page):
    page.goto("contents.html")
    marked = page.locator(".bd-sidebar-primary a:has(.core)")
    titles = [f"{c.number}. {c.title} core" for c in read_chapters() if c.is_core]
    expect(marked).to_have_text(titles)


def test_an_optional_section_is_folded_until_it_is_asked_for(page):
    page.goto("chapters/linear/arima.html")
    section = page.locator("#long-memory-optional")
    text = section.locator("details p").first
    expect(section.locator("h2")).to_be_visible()
    expect(text).not_to_be_visible()
    section.locator("summary").first.press("Enter")
    expect(text).to_be_visible()
    page.goto("contents.html")
    page.goto("chapters/linear/arima.html#long-memory-optional")
    expect(text).to_be_visible()


def test_the_site_has_the_homework_and_none_of_its_answers(site_folder):
    marks = re.compile(rb"BEGIN SOLUTION|BEGIN HIDDEN TESTS|_hidden_tests")
    files = [path for path in site_folder.rglob("*") if path.is_file()]
    assert [path.name for path in files if marks.search(path.read_bytes())] == []
    names = []
    for path in (path for path in files if path.suffix == ".zip"):
        with ZipFile(path) as archive:
            names += archive.namelist()
            assert [name for name in archive.namelist() if marks.search(archive.read(name))] == []
    assert sum("/homework/" in name for name in names) == 8
