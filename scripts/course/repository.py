"""Where the book is on GitHub, and the addresses that open a chapter from there."""

import os
import re
from dataclasses import dataclass
from urllib.parse import quote

COLAB_BRANCH = "colab"  # .github/workflows/colab.yml pushes the copies to it
_ADDRESS = re.compile(r"https://github\.com/([\w-]+/[\w.-]+?)(?:\.git)?/?")


@dataclass(frozen=True)
class Repository:
    """A repository on GitHub. Its `name` has the form owner/name."""

    name: str
    branch: str = "main"

    @property
    def address(self) -> str:
        """The address of its page, from which it is also cloned."""
        return f"https://github.com/{self.name}"

    def file(self, path: str) -> str:
        """The address at which GitHub shows a file."""
        return f"{self.address}/blob/{quote(self.branch)}/{quote(path)}"

    def colab(self, path: str) -> str:
        """The address that opens a notebook's copy in Colab."""
        copy = f"{self.name}/blob/{COLAB_BRANCH}/{quote(path)}"
        return f"https://colab.research.google.com/github/{copy}"

    def binder(self, path: str) -> str:
        """The address that opens a notebook in JupyterLab on Binder."""
        source = f"{self.name}/{quote(self.branch, safe='')}"
        return f"https://mybinder.org/v2/gh/{source}?urlpath=lab/tree/{quote(path)}"


def read_repository() -> Repository | None:
    """The repository that BOOK_REPOSITORY and BOOK_BRANCH name, if the first is set.

    Raises
    ------
    ValueError
        If the address is not that of a repository on GitHub.
    """
    address = os.environ.get("BOOK_REPOSITORY", "").strip()
    if not address:
        return None
    match = _ADDRESS.fullmatch(address)
    if match is None:
        raise ValueError(
            f"BOOK_REPOSITORY is {address!r}, but Colab opens notebooks only from GitHub. "
            "Give it the form https://github.com/OWNER/NAME, or leave it unset."
        )
    return Repository(match[1], os.environ.get("BOOK_BRANCH", "").strip() or "main")
