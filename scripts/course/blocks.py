"""A text cell as a list of blocks, and a paragraph as a list of sentences."""

import re
from itertools import takewhile
from typing import NamedTuple

from scripts.course.chapters import LINK

_BLOCK = re.compile(
    r"(?P<box>^```\{prf:.*?^```$)|(?P<equation>^\$\$$.*?^\$\$[^\n]*)|(?P<other>\S.*?(?=\n\n|\Z))",
    re.MULTILINE | re.DOTALL,
)
_STARTS = {"heading": r"#+ ", "table": r"\|", "list": r"1\. "}


class Block(NamedTuple):
    """A heading, paragraph, equation, table, list or box (a definition or a theorem)."""

    kind: str
    text: str


def blocks(source: str) -> list[Block]:
    """The blocks of a cell, with links reduced to their text."""
    found = []
    for match in _BLOCK.finditer(LINK.sub(r"\1", source)):
        kind = str(match.lastgroup)
        if kind == "other":
            kinds = (kind for kind, start in _STARTS.items() if re.match(start, match[0]))
            kind = next(kinds, "paragraph")
        found.append(Block(kind, match[0]))
    return found


def sentences(paragraph: str) -> list[str]:
    """Split after each full stop or question mark that is outside brackets and mathematics."""
    found = [""]
    for piece in re.split(r"(?<=[.?]) |(?<=[.?][)*]) ", paragraph):
        last = found[-1]
        prose = re.sub(r"\$[^$]*\$", "", last)
        is_open = "$" in prose or prose.count("(") > prose.count(")") or last.endswith("et al.")
        if last and not is_open:
            found.append(piece)
        else:
            found[-1] = f"{last} {piece}".strip()
    return found


def opening(paragraph: str, words: int) -> str:
    """The first sentence, and as many more as fit in that many words.

    It stops at one like "We plot it", which leads into a cell that may not be on the slides.
    """
    first, *rest = sentences(paragraph)
    comment = takewhile(lambda sentence: not sentence.startswith(("We ", "Here ")), rest)
    return " ".join(_within([first, *comment], words))


def ending(paragraph: str, words: int) -> str:
    """The last sentence, and as many before it as fit in that many words."""
    return " ".join(_within(sentences(paragraph)[::-1], words)[::-1])


def _within(parts: list[str], words: int) -> list[str]:
    kept = parts[:1]
    for part in parts[1:]:
        if len(" ".join([*kept, part]).split()) > words:
            break
        kept.append(part)
    return kept
