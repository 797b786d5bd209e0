"""Run the chapters side by side before Sphinx reads them, which it does one at a time."""

import os
from pathlib import Path

from jupyter_cache import get_cache
from jupyter_cache.executors import load_executor
from sphinx.application import Sphinx
from sphinx.config import Config

from scripts.optional import can_run

CHAPTERS = "chapters/*/*.ipynb"


def choose_outputs(app: Sphinx, config: Config) -> None:
    """Show a notebook's own outputs if it cannot run here, or if OUTPUTS=stored is set."""
    if os.environ.get("OUTPUTS") == "stored":
        config.nb_execution_mode = "off"
    stored = [path for path in sorted(Path(app.srcdir).glob(CHAPTERS)) if not can_run(path)]
    config.nb_execution_excludepatterns = [
        *config.nb_execution_excludepatterns,
        *(path.relative_to(app.srcdir).as_posix() for path in stored),
    ]


def fill_cache(app: Sphinx) -> None:
    """Execute the changed chapters into the cache from which Sphinx takes their outputs.

    A chapter that fails is not cached, so Sphinx runs it again and reports the error.
    """
    os.environ["TQDM_DISABLE"] = "1"  # the kernels inherit the environment
    settings = app.env.mystnb_config  # type: ignore[attr-defined]
    if settings.execution_mode != "cache":
        return
    cache = get_cache(settings.execution_cache_path)
    chapters = {str(path) for path in Path(app.srcdir).glob(CHAPTERS) if can_run(path)}
    listed = {record.uri for record in cache.list_project_records()}
    for path in listed - chapters:  # renamed, removed or no longer able to run
        cache.remove_nb_from_project(path)
    for path in sorted(chapters - listed):
        cache.add_nb_to_project(path)
    if len(cache.list_unexecuted()) > 1:
        os.environ["OMP_NUM_THREADS"] = "1"  # each core has a chapter of its own
        executor = load_executor("local-parallel", cache)
        executor.run_and_cache(timeout=settings.execution_timeout)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the steps."""
    app.connect("config-inited", choose_outputs)
    app.connect("builder-inited", fill_cache)
    return {"parallel_read_safe": True}
