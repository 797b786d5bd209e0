"""The API reference, from the library's docstrings, and links to it from names in the book."""

import importlib
import inspect
import pkgutil
import re
import typing
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.ext import viewcode
from sphinx.ext.autodoc.mock import mock
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_refnode

import tslib as ts
from scripts.optional import HAS_TORCH
from tslib.core.display import Displayed
from tslib.core.likelihood import HasCriteria

# How the book spells a name, and how the reference does.
PREFIXES = {"ts.": "tslib.", "fit.": "tslib.Fit.", "forecast.": "tslib.Forecast."}
_DOT, _NAME = '<span class="o">.</span>', r'<span class="n">\w+</span>'
HIGHLIGHTED = re.compile(rf'<span class="n">ts</span>{_DOT}{_NAME}(?:{_DOT}{_NAME})?')


def public_names() -> dict[Any, str]:
    """Each public function and class, and the name by which users reach it."""
    with mock([] if HAS_TORCH else ["torch"]):  # the networks are only described, and never run
        spaces = {"tslib": ts, "tslib.plots": ts.plots, "tslib.deep": ts.deep}
    found = {f"{prefix}.{n}": getattr(s, n) for prefix, s in spaces.items() for n in s.__all__}
    found |= {f"tslib.datasets.{n}": getattr(ts.datasets, n) for n in ("load", "catalogue")}
    return {o: name for name, o in found.items() if inspect.isclass(o) or inspect.isfunction(o)}


def is_result(thing: Any) -> bool:
    """Whether this is a class of fits or results that offers something of its own."""
    if not (inspect.isclass(thing) and issubclass(thing, Displayed)) or thing is Displayed:
        return False
    own = [name for name in vars(thing) if not name.startswith("_") and name != "summary"]
    return thing.__name__[0] != "_" and (bool(own) or "Attributes\n" in (thing.__doc__ or ""))


def fit_class(model: type) -> type | None:
    """The documented class of the fits that a model returns, if it is more than `Fit`."""
    for method in ("_estimate", "_fit", "_fit_on"):
        if hasattr(model, method):
            returned = typing.get_type_hints(getattr(model, method))["return"]
            found = next(filter(is_result, getattr(returned, "__mro__", [])), ts.Fit)
            if found is not ts.Fit:
                return found
    return None


def entry(thing: Any, name: str, is_public: bool) -> str:
    """The autodoc directive for a function or a class."""
    if inspect.isfunction(thing):
        return f".. autofunction:: {name}\n"
    # Users do not construct fits and results, so their arguments are left out.
    is_made = issubclass(thing, Displayed) or inspect.isabstract(thing)
    lines = [f".. autoclass:: {name}{'()' * is_made}", "   :members:"]
    if HasCriteria in thing.__bases__:
        lines.append("   :inherited-members: Fit, Displayed, object")
    if issubclass(thing, ts.Model) and (fit := fit_class(thing)):
        lines += ["", f"   Its fit has the members of {reference(fit)}."]
    if not is_public and (bases := [b for b in thing.__mro__[1:] if is_result(b)]):
        lines += ["", f"   It also has the members of {', '.join(map(reference, bases))}."]
    return "\n".join([*lines, ""])


def reference(cls: type) -> str:
    """A link to a class."""
    return f":class:`~{cls.__module__}.{cls.__name__}`"


@cache
def documented() -> dict[str, str]:
    """The entry for each public name without its ``ts.``, and for each class of results."""
    public = public_names()
    entries = {name.removeprefix("tslib."): entry(o, name, True) for o, name in public.items()}
    with mock([] if HAS_TORCH else ["torch"]):
        names = pkgutil.walk_packages(ts.__path__, "tslib.")
        modules = [importlib.import_module(module.name) for module in names]
    for module in modules:
        for name, thing in vars(module).items():
            if is_result(thing) and thing.__module__ == module.__name__ and thing not in public:
                entries[name] = entry(thing, f"{module.__name__}.{name}", False)
    return entries


class Api(SphinxDirective):
    """Document the names that it lists, after the docstring of the module that it is ``about``."""

    has_content = True
    option_spec: ClassVar[dict[str, Any]] = {"about": importlib.import_module}

    def run(self) -> list[nodes.Node]:
        """The entries, in the order given."""
        about = inspect.getdoc(self.options["about"]) if "about" in self.options else ""
        entries = [documented()[name] for name in " ".join(self.content).split()]
        return self.parse_text_to_nodes("\n".join([about or "", "", *entries]))


def swap(old: str, new: str) -> Callable[..., None]:
    """A step that replaces one string by another in the docstring of a property."""

    def step(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
        if what == "property":
            lines[:] = [line.replace(old, new) for line in lines]

    return step


def link_inline(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link names in the prose, such as ``ts.adf``, ``fit.apply`` and ``AutoETS``."""
    objects = app.env.domaindata["py"]["objects"]
    for literal in list(tree.findall(nodes.literal)):
        name = re.sub(r"\(.*", "", literal.astext())
        targets = [
            new + name.removeprefix(old) for old, new in PREFIXES.items() if name.startswith(old)
        ]
        if page.startswith(("chapters/", "book/api/")) and not is_about_peers(literal):
            targets += [f"tslib.{name}"] + [f"tslib.deep.{name}"] * name[:1].isupper()
        target = next((objects[name] for name in targets if name in objects), None)
        if target and not any(isinstance(n, nodes.reference | nodes.title) for n in above(literal)):
            link = make_refnode(
                app.builder, page, target.docname, target.node_id, literal.deepcopy()
            )
            literal.replace_self(link)


def above(node: nodes.Element) -> Iterator[nodes.Element]:
    """The elements that contain a node, from the inside out."""
    while (node := node.parent) is not None:
        yield node


def is_about_peers(node: nodes.Element) -> bool:
    """Whether the node is in a section on other libraries, whose names are often the same."""
    titles = (n[0].astext() for n in above(node) if isinstance(n, nodes.section))
    return any(title.startswith(("The same", "Elsewhere")) for title in titles)


def link_code(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    """Link the names that follow ``ts.`` in highlighted code."""
    objects = app.env.domaindata["py"]["objects"]

    def link(match: re.Match[str]) -> str:
        spans = match[0].split(_DOT)
        for count in range(len(spans), 1, -1):  # the longest name that is documented
            name = ".".join(["tslib", *(re.sub("<.*?>", "", span) for span in spans[1:count])])
            if target := objects.get(name):
                url = f"{context['pathto'](target.docname)}#{target.node_id}"
                linked = f'<a class="api" href="{url}">{spans[count - 1]}</a>'
                return _DOT.join([*spans[: count - 1], linked, *spans[count:]])
        return match[0]

    if "body" in context:
        context["body"] = HIGHLIGHTED.sub(link, context["body"])


def keep_sources(app: Sphinx, env: BuildEnvironment, changed: list[str]) -> None:
    """Leave the source pages alone if the reference is unchanged.

    Otherwise Sphinx spends seconds importing the whole library, to learn that they are current.
    """
    is_written = (Path(app.outdir) / "_modules" / "index.html").exists()
    if is_written and not any(page.startswith("book/api/") for page in changed):
        for listener in list(app.events.listeners["html-collect-pages"]):
            if listener.handler is viewcode.collect_pages:
                app.disconnect(listener.id)


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the additions."""
    app.add_directive("api", Api)
    # Napoleon would read a property's words before a colon as its type, so it is shown none.
    app.connect("autodoc-process-docstring", swap(": ", "<colon>"), priority=400)
    app.connect("autodoc-process-docstring", swap("<colon>", ": "), priority=600)
    app.connect("env-before-read-docs", keep_sources)
    app.connect("doctree-resolved", link_inline)
    app.connect("html-page-context", link_code)
    return {"parallel_read_safe": True}
