"""Where the site gets its outputs, tried on a book of a few small chapters."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
CHAPTERS = {"a": "# a", "b": "# b", "network": "import torch"}
SPHINX_WITHOUT_TORCH = (
    "import sys; sys.modules['torch'] = None; from sphinx.cmd.build import main; sys.exit(main())"
)


@pytest.mark.parametrize(("outputs", "shown"), [("", "42 fresh"), ("stored", "41 stale")])
def test_chapters_that_can_run_do_so_ahead_of_sphinx_unless_told_not_to(tmp_path, outputs, shown):
    (tmp_path / "chapters" / "part").mkdir(parents=True)
    for name, line in CHAPTERS.items():
        stale = new_output("stream", text="41 stale")
        code = new_code_cell(f"{line}\nprint(6 * 7, 'fresh')", outputs=[stale])
        notebook = new_notebook(cells=[new_markdown_cell(f"# {name}"), code], metadata=KERNEL)
        nbformat.write(notebook, tmp_path / "chapters" / "part" / f"{name}.ipynb")
    (tmp_path / "index.md").write_text("# Book", encoding="utf-8")
    options = ["-C", "-Dextensions=myst_nb,book._ext.execution", "-Dnb_execution_mode=cache"]
    options.append(f"-Dnb_execution_cache_path={tmp_path / '.cache'}")
    log = subprocess.check_output(
        [sys.executable, "-c", SPHINX_WITHOUT_TORCH, *options, tmp_path, tmp_path / "html"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"OUTPUTS": outputs},
    )
    pages = tmp_path / "html" / "chapters" / "part"
    assert shown in (pages / "b.html").read_text("utf-8")
    assert "41 stale" in (pages / "network.html").read_text("utf-8")
    assert (b"Using cached notebook" in log) == (outputs != "stored")
    assert b"Executed notebook" not in log  # as Sphinx says when it has to run one itself
