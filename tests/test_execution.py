"""Where the site gets its outputs, tried on a book of two small chapters."""

import os
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}


@pytest.mark.parametrize(("outputs", "shown"), [("", "42 fresh"), ("stored", "41 stale")])
def test_chapters_run_ahead_of_sphinx_unless_stored_outputs_are_asked_for(tmp_path, outputs, shown):
    (tmp_path / "chapters" / "part").mkdir(parents=True)
    for name in "ab":
        stale = new_output("stream", text="41 stale")
        code = new_code_cell(f"print(6 * 7, 'fresh')  # {name}", outputs=[stale])
        notebook = new_notebook(cells=[new_markdown_cell(f"# {name}"), code], metadata=KERNEL)
        nbformat.write(notebook, tmp_path / "chapters" / "part" / f"{name}.ipynb")
    (tmp_path / "index.md").write_text("# Book")
    options = ["-C", "-Dextensions=myst_nb,book._ext.execution", "-Dnb_execution_mode=cache"]
    options.append(f"-Dnb_execution_cache_path={tmp_path / '.cache'}")
    log = subprocess.check_output(
        [sys.executable, "-m", "sphinx", *options, tmp_path, tmp_path / "html"],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"OUTPUTS": outputs},
        text=True,
    )
    assert shown in (tmp_path / "html" / "chapters" / "part" / "b.html").read_text("utf-8")
    assert ("Using cached notebook" in log) == (outputs != "stored")
    assert "Executed notebook" not in log  # as Sphinx says when it has to run one itself
