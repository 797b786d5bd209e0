"""The built site, served on this computer and opened in a browser that can reach nothing else."""

import os
import shutil
import threading
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

SITE = Path(__file__).parents[2] / "_build" / "html"
BROWSERS = ("chromium", "google-chrome", "chromium-browser", "chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
# Every wait is for a condition. This limit, in milliseconds, only ends one that will never hold.
HUNG = 300_000

expect.set_options(timeout=HUNG)


def unavailable(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass

    def handle(self):
        with suppress(ConnectionError):  # a test may close its page in mid-download
            super().handle()


@pytest.fixture(scope="session")
def site_folder():
    if not (SITE / "index.html").exists():
        unavailable("The site is not built: run make book.")
    return SITE


@pytest.fixture(scope="session")
def site(site_folder):
    handler = partial(QuietHandler, directory=site_folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    names = [os.environ["CHROMIUM"]] if "CHROMIUM" in os.environ else BROWSERS
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("No Chromium or Chrome was found: install one, or set CHROMIUM to its path.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET, timeout=HUNG)


@pytest.fixture(scope="session")
def new_window(browser):
    """A function that opens a window, whose pages are given as long as they need."""

    def open_window(**options):
        context = browser.new_context(viewport={"width": 1280, "height": 900}, **options)
        context.set_default_timeout(HUNG)
        return context

    return open_window


@pytest.fixture(scope="session")
def window(new_window, site):
    """One window for all the tabs, since opening a window takes seconds."""
    with new_window(base_url=site) as context:
        context.new_page()  # or the window would close with each test's tab
        yield context


@pytest.fixture
def page(window):
    """A page whose test fails on any script error, missing file or remote request."""
    problems = []

    def block(route):
        problems.append(f"remote request: {route.request.url}")
        route.abort()

    with window.new_page() as page:
        page.route(lambda url: not url.startswith("http://127.0.0.1:"), block)
        page.on("pageerror", lambda error: problems.append(f"script error: {error}"))
        page.on("response", lambda r: r.status >= 400 and problems.append(f"missing: {r.url}"))
        yield page
    assert not problems


@pytest.fixture
def unzip(page, tmp_path):
    """A function that follows a link in the teaching guide, and unpacks the zip in `tmp_path`."""

    def download_and_unpack(link):
        page.goto("book/teaching.html")
        with page.expect_download() as download:
            page.get_by_role("link", name=link).click()
        shutil.unpack_archive(download.value.path(), tmp_path, "zip")

    return download_and_unpack


@pytest.fixture
def slide_by_key():
    """A function that moves a slider by one step, and checks that a new picture is drawn."""

    def slide(figure, slider):
        picture = figure.locator("img:visible")
        before, label = picture.screenshot(), slider.get_attribute("aria-valuetext")
        slider.press("ArrowRight" if slider.input_value() == "0" else "ArrowLeft")
        expect(slider).not_to_have_attribute("aria-valuetext", label)
        expect(picture).to_have_count(1)
        assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
        assert picture.screenshot() != before

    return slide
