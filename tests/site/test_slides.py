"""The slide decks, from the site and from their zip."""

import pytest
from playwright.sync_api import expect

from scripts.course.chapters import read_chapters
from scripts.course.kit import deck_name

DECKS = [deck_name(chapter) for chapter in read_chapters()]
SMALLEST_TYPE = 20  # pixels, on a slide that is 720 high

MEASURE = """() => Reveal.getSlides().map((slide, number) => {
    Reveal.slide(number);
    const body = slide.querySelector('.body');
    const boxes = [...slide.querySelectorAll('h2, .body > *, img, table, mjx-container > svg')]
        .filter(element => !element.closest('.notes'))
        .map(element => element.getBoundingClientRect());
    const outside = box => box.left < -1 || box.top < -1
        || box.right > innerWidth + 1 || box.bottom > innerHeight + 1;
    const fits = !boxes.some(outside) && !overflows(body);
    return {number: number + 1, fits, type: parseFloat(getComputedStyle(body).fontSize)};
})"""


def wait_for_layout(page):
    expect(page.locator("body.fitted")).to_be_attached()


@pytest.mark.parametrize("name", DECKS)
def test_every_slide_fits_the_screen_in_readable_type(page, name):
    page.set_viewport_size({"width": 1024, "height": 576})
    page.goto(f"course/slides/{name}")
    wait_for_layout(page)
    slides = page.evaluate(MEASURE)
    assert len(slides) >= 8
    assert [slide for slide in slides if not slide["fits"] or slide["type"] < SMALLEST_TYPE] == []
    expect(page.locator("[data-mml-node=merror], [data-mml-node=mtext][fill=red]")).to_have_count(0)


def test_a_chapter_links_to_its_deck(page):
    page.goto("chapters/linear/arima.html")
    page.goto(page.locator(".btn-slides").evaluate("link => link.href"))
    expect(page.locator("h1")).to_have_text("ARIMA and seasonal ARIMA")


def test_a_downloaded_deck_works_with_no_network(unzip, new_window, tmp_path):
    unzip("Slides (zip)")
    with new_window(offline=True) as context:
        deck = context.new_page()
        deck.goto((tmp_path / "slides" / DECKS[0]).as_uri())
        wait_for_layout(deck)
        expect(deck.locator(".present h1")).to_have_text("A first forecast")
        expect(deck.locator(".frame mjx-container svg").first).to_be_attached()
        deck.keyboard.press("ArrowRight")
        expect(deck.locator(".present img")).to_be_in_viewport(ratio=1)
