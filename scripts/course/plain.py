"""A text cell's MyST, rewritten as Markdown that needs no extension."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from textwrap import dedent, indent
from typing import NamedTuple

from scripts.course.chapters import LINK, Chapter

SOLUTION = "#### Solution"

_EQUATION = r"\$\$(?P<maths>(?:(?!\$\$).)+)\$\$(?: *\((?P<label>[\w:.-]+)\))?"
_TARGET = r"^\((?P<target>[\w:.-]+)\)=\n+"
# One pass finds them all, so that code and mathematics are never mistaken for anything else.
_SYNTAX = re.compile(
    "|".join(
        [
            r"^(?P<margin> *)(?P<fence>`{3,}|:{3,})(?:\{(?P<directive>[\w:-]+)\})?"
            r"(?P<title>[^\n]*)\n(?P<body>.*?)^(?P=margin)(?P=fence) *$",
            _EQUATION,
            rf"(?P<unseen>^%[^\n]*\n?|{_TARGET})",
            r"\{(?P<role>[\w:-]+)\}`(?P<content>[^`]+)`",
            rf"(?P<link>{LINK.pattern})",
            r"`[^`\n]+`|\\\$|\$[^$\n]+\$",
        ]
    ),
    re.MULTILINE | re.DOTALL,
)
_OPTIONS = re.compile(r"(?::[\w-]+:.*\n)*")
_LABEL = re.compile(r"^:(?:label|name): *(\S+)", re.MULTILINE)
_ADMONITIONS = {
    "admonition",
    "attention",
    "caution",
    "danger",
    "error",
    "hint",
    "important",
    "note",
    "tip",
    "warning",
}


class Label(NamedTuple):
    """What a label stands for: its chapter, and the words or the number that refer to it."""

    chapter: str
    text: str


def read_labels(chapters: Iterable[Chapter]) -> dict[str, Label]:
    """The labelled equations, exercises, boxes and headings, numbered as on the site."""
    labels: dict[str, Label] = {}
    for chapter in chapters:
        cells = (cell.source for cell in chapter.notebook.cells if cell.cell_type == "markdown")
        text = "\n\n".join(cells)
        equations = (m["label"] for m in re.finditer(_EQUATION, text, re.DOTALL) if m["label"])
        names = {label: f"{chapter.number}.{n}" for n, label in enumerate(equations, 1)}
        names |= dict(re.findall(rf"{_TARGET}#+ (.+)", text, re.MULTILINE))
        exercises = 0
        for kind, title, options in re.findall(rf"\{{([\w:]+)\}}(.*)\n({_OPTIONS.pattern})", text):
            exercises += kind == "exercise"
            for label in _LABEL.findall(options):
                number = f"Exercise {chapter.number}.{exercises}"
                names[label] = number if kind == "exercise" else title.strip() or _name(kind)
        labels |= {label: Label(chapter.name, name) for label, name in names.items()}
    return labels


@dataclass(frozen=True)
class Rewriter:
    """Rewrites the cells of one chapter.

    Attributes
    ----------
    chapter : str
        The chapter's name.
    labels : dict
        The whole book's labels.
    relink : callable
        Gives the new address for a link's target. A path from the root starts with a slash.
    """

    chapter: str
    labels: dict[str, Label]
    relink: Callable[[str], str]

    def rewrite(self, source: str) -> str:
        """The text without MyST. A solution starts with the heading `SOLUTION`.

        Raises
        ------
        ValueError
            If a directive, a role or a label is unknown.
        """
        return _SYNTAX.sub(self._replace, source).strip()

    def _replace(self, match: re.Match[str]) -> str:
        if match["directive"]:
            text = self._directive(match["directive"], match["title"], dedent(match["body"]))
            return indent(text, match["margin"])
        if match["maths"]:
            # On one line, or Markdown may take a line that starts with - or = for its own.
            tag = rf" \tag{{{self._label(match['label']).text}}}" if match["label"] else ""
            return f"$${' '.join(match['maths'].split())}{tag}$$"
        if match["role"]:
            return self._role(match["role"], match["content"])
        if match["link"]:
            return LINK.sub(lambda link: f"[{link[1]}]({self.relink(link[2])})", match[0])
        return "" if match["unseen"] else match[0]

    def _directive(self, kind: str, title: str, contents: str) -> str:
        options = _OPTIONS.findall(contents)[0]
        title, body = self.rewrite(title), self.rewrite(contents.removeprefix(options))
        if kind == "exercise":
            names = [self._label(label).text for label in _LABEL.findall(options)] or ["Exercise"]
            return f"### {': '.join(filter(None, [*names, title]))}\n\n{body}"
        if kind in ("solution-start", "solution-end"):
            return SOLUTION if kind == "solution-start" else ""
        if kind == "table":
            return f"**{title}**\n\n{body}" if title else body
        if kind in _ADMONITIONS or kind.startswith("prf:"):
            heading = title if kind == "admonition" else f"{_name(kind)}: {title}".rstrip(": ")
            return indent(f"**{heading}**\n\n{body}", "> ", lambda line: True)
        raise self._unknown(f"directive {{{kind}}}")

    def _role(self, role: str, content: str) -> str:
        words, _, target = content.removesuffix(">").rpartition(" <")
        if role == "math":
            return f"${content}$"
        if role == "term":
            return words or target
        if role not in ("eq", "ref", "numref", "prf:ref"):
            raise self._unknown(f"role {{{role}}}")
        label = self._label(target)
        text = words or (f"({label.text})" if role == "eq" else label.text)
        if label.chapter == self.chapter:
            return text
        return f"[{text}]({self.relink(f'/{label.chapter}.ipynb')})"

    def _label(self, name: str) -> Label:
        if name not in self.labels:
            raise self._unknown(f"label {name}")
        return self.labels[name]

    def _unknown(self, what: str) -> ValueError:
        return ValueError(
            f"The {what} in {self.chapter} has no plain form for Colab. "
            "Use plain Markdown there, or add a form to scripts/course/plain.py."
        )


def _name(kind: str) -> str:
    return kind.removeprefix("prf:").capitalize()
