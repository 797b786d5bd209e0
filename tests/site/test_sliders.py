"""The figures with sliders, on the site and in a deck. JupyterLab's are in test_jupyterlab.py."""

import pytest
from playwright.sync_api import expect

from scripts.course.chapters import read_chapters
from scripts.course.kit import deck_name

CHAPTERS = {
    chapter.stem: chapter
    for chapter in read_chapters()
    if any("ts.plots.explore(" in cell.source for cell in chapter.notebook.cells)
}
PHONE = {"width": 390, "height": 800}


def test_at_least_twelve_chapters_have_one():
    assert len(CHAPTERS) >= 12


@pytest.mark.parametrize("stem", CHAPTERS)
def test_each_slider_changes_its_figure_by_keyboard(page, stem, slide_by_key):
    page.goto(f"{CHAPTERS[stem].name}.html")
    page.evaluate("document.querySelectorAll('details.optional').forEach(f => f.open = true)")
    expect(page.locator(".explore").first).to_be_visible()
    for figure in page.locator(".explore:visible").all():
        for slider in figure.get_by_role("slider").all():
            slide_by_key(figure, slider)


def test_a_slider_works_by_touch_on_a_phone_with_no_network(new_window, site_folder):
    with new_window(offline=True, has_touch=True, is_mobile=True) as context:
        page = context.new_page()
        page.set_viewport_size(PHONE)
        page.goto((site_folder / f"{CHAPTERS['exponential-smoothing'].name}.html").as_uri())
        figure = page.locator(".explore").first
        slider, picture = figure.get_by_role("slider"), figure.locator("img:visible")
        slider.tap(position={"x": slider.bounding_box()["width"] - 3, "y": 16})
        expect(figure.locator("b")).to_have_text("1")
        # At α = 1 the latest value has all the weight.
        expect(figure.locator("p:visible")).to_contain_text("100% of the weight")
        box = picture.bounding_box()
        assert 300 < box["width"] <= PHONE["width"] - box["x"]


def test_a_slider_works_in_a_deck_and_does_not_turn_the_slide(page, slide_by_key):
    page.goto(f"course/slides/{deck_name(CHAPTERS['exponential-smoothing'])}")
    expect(page.locator("body.fitted")).to_be_attached()
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.explore')))")
    figure = page.locator(".present .explore")
    slide_by_key(figure, figure.get_by_role("slider"))
    expect(figure.locator("img:visible")).to_be_in_viewport(ratio=1)
