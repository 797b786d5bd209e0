"""What can run here, since a reader may have left PyTorch out."""

import json
import re
from importlib.util import find_spec
from pathlib import Path

HAS_TORCH = find_spec("torch") is not None
_USES_TORCH = re.compile(
    r"^\s*(import|from) torch\b|\b(ts|tslib)\.deep\b|^\s*from tslib import .*\bdeep\b", re.MULTILINE
)


def needs_torch(notebook: Path) -> bool:
    """Whether a notebook's code uses PyTorch or the library's networks."""
    cells = json.loads(notebook.read_text(encoding="utf-8"))["cells"]
    code = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    return any(map(_USES_TORCH.search, code))


def can_run(notebook: Path) -> bool:
    """Whether all that a notebook needs is installed."""
    return HAS_TORCH or not needs_torch(notebook)
