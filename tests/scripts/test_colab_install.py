"""Copies for Colab, run in a new environment. They install the library as it was last committed."""

import os
import subprocess
import venv

import nbformat
import pytest

from scripts.course.chapters import ROOT
from scripts.course.colab import at_this_commit, colab_files
from scripts.course.repository import Repository

pytestmark = pytest.mark.skipif(
    not os.environ.get("COLAB_TRIAL"), reason="It downloads packages: set COLAB_TRIAL=1 to run it."
)

RUN = """
import nbclient, nbformat
notebook = nbformat.read("copy.ipynb", as_version=4)
nbclient.execute(notebook, timeout=None, startup_timeout=600)
nbformat.write(notebook, "copy.ipynb")
"""


@pytest.mark.parametrize(
    ("name", "shown"),
    [("start/first-forecast", "growth factor 1.129"), ("practice/your-own-data", "2008-06")],
)
def test_a_copy_installs_what_it_needs_and_runs(tmp_path, name, shown):
    copies = dict(colab_files(Repository("example/book"), at_this_commit(ROOT.as_uri())))
    path = tmp_path / "copy.ipynb"
    path.write_text(copies[f"chapters/{name}.ipynb"], encoding="utf-8")
    venv.create(tmp_path / "venv", with_pip=True)
    programs = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin")
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}
    environment.pop("PYTHONPATH", None)

    def python(*arguments):
        return subprocess.run([programs / "python", *arguments], cwd=tmp_path, env=environment)

    python("-m", "pip", "install", "--quiet", "ipykernel", "nbclient").check_returncode()
    assert python("-c", "import tslib").returncode != 0
    python("-c", RUN).check_returncode()
    assert python("-c", "import tslib").returncode == 0

    code = [cell for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert any(
        shown in out.get("text", out.get("data", {}).get("text/plain", "")) for out in outputs
    )
    assert any("image/png" in output.get("data", {}) for output in outputs)
