"""The first chapter in a real JupyterLab, as the book has it and as students get it."""

import os
import re
import secrets
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from scripts.course.chapters import ROOT

CHAPTER = ROOT / "chapters" / "start" / "first-forecast.ipynb"


@pytest.fixture
def open_in_lab(new_window, tmp_path):
    """Serve `tmp_path` with JupyterLab, and give a function that opens a notebook there."""
    token = secrets.token_hex()
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--expose-app-in-browser",
        "--MappingKernelManager.kernel_info_timeout=600",
        "--LabApp.news_url=",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    settings = {"JUPYTER_TOKEN": token, "JUPYTER_CONFIG_DIR": str(tmp_path / ".config")}
    with subprocess.Popen(
        command, cwd=tmp_path, env=os.environ | settings, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            addresses = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stderr)
            address = next(filter(None, addresses))[0]
            with new_window() as context:

                def open_notebook(name):
                    page = context.new_page()
                    page.goto(f"{address}/lab/tree/{name}?token={token}")
                    expect(page.get_by_text("| Idle")).to_be_visible()
                    return page

                yield open_notebook
        finally:
            server.terminate()
            server.communicate()


def assert_runs(page):
    """Clear the notebook's outputs, run it, and check the new ones."""
    expect(page.locator(".jp-Notebook .myst .katex").first).to_be_attached()
    cells = page.evaluate(
        """async () => {
            await jupyterapp.commands.execute('notebook:clear-all-cell-outputs');
            await jupyterapp.commands.execute('notebook:run-all-cells');
            return jupyterapp.shell.currentWidget.content.model.toJSON().cells;
        }"""
    )
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    outputs = [output for cell in code for output in cell["outputs"]]
    assert all(cell["execution_count"] for cell in code)
    assert not [output for output in outputs if output["output_type"] == "error"]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    return cells


def scroll_to(page, text):
    """Bring the first cell with this text into view, since JupyterLab draws only those."""
    page.evaluate(
        """async text => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const at = notebook.widgets.findIndex(c => c.model.sharedModel.source.includes(text));
            await notebook.scrollToItem(at, 'start');
        }""",
        text,
    )


def test_the_first_chapter_renders_and_runs_and_its_slider_moves(
    open_in_lab, tmp_path, slide_by_key
):
    shutil.copy(CHAPTER, tmp_path)
    page = open_in_lab(CHAPTER.name)
    scroll_to(page, "ts.plots.explore(")
    expect(page.locator(".explore img:visible")).to_have_count(1)  # before the notebook is trusted
    assert_runs(page)
    scroll_to(page, "ts.plots.explore(")
    figure = page.locator(".explore").first
    slide_by_key(figure, figure.get_by_role("slider").first)


def test_the_contents_lead_to_a_chapter_and_that_to_the_next(open_in_lab, tmp_path):
    assert "default_url=/lab/tree/contents.ipynb" in (ROOT / "Makefile").read_text("utf-8")
    shutil.copy(ROOT / "contents.ipynb", tmp_path)
    shutil.copytree(CHAPTER.parent, tmp_path / "chapters" / "start")
    page = open_in_lab("contents.ipynb")
    shown = page.locator(".jp-NotebookPanel:visible")
    shown.get_by_role("link", name="A first forecast").first.click()
    expect(shown.get_by_role("heading", name="A first forecast")).to_be_visible()
    scroll_to(page, "## Where next")
    shown.locator("p", has_text="Next:").get_by_role("link").first.click()
    expect(shown.get_by_role("heading", name="Looking at a series")).to_be_visible()


def test_an_optional_section_starts_folded(open_in_lab, tmp_path):
    shutil.copy(CHAPTER, tmp_path)
    page = open_in_lab(CHAPTER.name)
    scroll_to(page, " (optional)")
    hidden = page.get_by_role("button", name=re.compile(r"\d+ cells? hidden")).first
    expect(hidden).to_be_visible()
    count = "jupyterapp.shell.currentWidget.content.widgets.filter(cell => cell.isHidden).length"
    before = page.evaluate(count)
    hidden.click()
    page.wait_for_function(f"{count} < {before}")


def test_a_student_downloads_the_notebooks_and_runs_one(unzip, open_in_lab):
    unzip("Student notebooks (zip)")
    cells = assert_runs(open_in_lab(f"student-notebooks/chapters/start/{CHAPTER.name}"))
    assert "{exercise}" in str(cells)
    assert "{solution" not in str(cells)
