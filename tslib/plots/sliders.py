"""Figures with sliders that need no kernel.

Python draws the figure at every position of the sliders. The page holds all these frames, and a
few lines of JavaScript show the one that is asked for.
"""

import inspect
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from html import escape
from numbers import Real
from typing import Any
from urllib.parse import quote

import matplotlib.pyplot as plt

_MOST_FRAMES = 64  # each adds some 40 kB to the notebook
_NO_METADATA = dict.fromkeys(["Creator", "Date", "Format", "Type"])

# The frames are in the order of an odometer, whose last slider turns fastest. A handler in an
# attribute runs wherever the HTML is put, and needs no id that two figures could share.
_SHOW_FRAME = """
let chosen = 0;
for (const slider of this.querySelectorAll('input')) {
  const text = slider.parentNode.querySelectorAll('data')[slider.value].value;
  slider.setAttribute('aria-valuetext', text);
  slider.parentNode.querySelector('b').textContent = text;
  chosen = chosen * (Number(slider.max) + 1) + Number(slider.value);
}
this.querySelectorAll('.frames > div').forEach((frame, i) => frame.hidden = i !== chosen);
"""


@dataclass(frozen=True)
class _Slider:
    label: str
    values: list[Any]
    start: int

    def html(self) -> str:
        texts = [escape(f"{v:.4g}" if isinstance(v, float) else str(v)) for v in self.values]
        label, shown = escape(self.label), texts[self.start]
        # Without autocomplete="off", Firefox moves the slider back after a reload, but no frame.
        # Without the attribute after it, JupyterLab takes the arrow keys for its own shortcuts.
        return (
            '<label style="display: flex; flex-wrap: wrap; align-items: center; column-gap: 1em">'
            f'<span style="flex: 0 1 15em">{label}: <b>{shown}</b></span>'
            f'<input type="range" min="0" max="{len(texts) - 1}" value="{self.start}" '
            f'aria-label="{label}" aria-valuetext="{shown}" autocomplete="off" '
            "data-lm-suppress-shortcuts "
            'style="flex: 1 1 14em; height: 2em; accent-color: #0072B2">'
            + "".join(f'<data value="{text}" hidden></data>' for text in texts)
            + "</label>"
        )


@dataclass(frozen=True)
class _Frame:
    svg: str = field(repr=False)
    width: int
    sentence: str

    def html(self, is_shown: bool) -> str:
        # As text, and not in base 64, so that frames which are much alike compress well.
        text = re.sub(r"<!--.*?-->", "", self.svg[self.svg.index("<svg") :], flags=re.DOTALL)
        text = " ".join(text.split()).replace('"', "'")
        source = "data:image/svg+xml," + quote(text, safe=" '=:/;,()<>")
        sentence = escape(self.sentence)
        # In a notebook that has not been run, JupyterLab drops attributes that have no value.
        return (
            f"<div{'' if is_shown else ' hidden=hidden'}>"
            f'<img src="{source}" alt="{sentence}" width="{self.width}" style="max-width: 100%">'
            f'<p aria-hidden="true" style="min-height: 3em; margin: 0.3em 0">{sentence}</p></div>'
        )


@dataclass(frozen=True, repr=False)
class _Explorer:
    sliders: list[_Slider]
    frames: list[_Frame]
    start: int

    def __repr__(self) -> str:
        return f"<A figure with sliders. {self.frames[self.start].sentence}>"

    def _repr_html_(self) -> str:
        sliders = "".join(slider.html() for slider in self.sliders)
        frames = "\n".join(frame.html(i == self.start) for i, frame in enumerate(self.frames))
        return (
            f'<div class="explore" oninput="{escape(_SHOW_FRAME)}" '
            f'style="max-width: {self.frames[0].width}px">{sliders}'
            f'<div class="frames" aria-live="polite">\n{frames}\n</div></div>'
        )


def explore(draw: Callable[..., str], sliders: Mapping[str, Iterable[Any]]) -> Any:
    """A figure with sliders, which works in a notebook and on a page with no kernel behind it.

    Every position is drawn in advance, so fix the limits of the axes, and draw any random numbers
    outside `draw`. Then only what the sliders control will move.

    Parameters
    ----------
    draw : callable
        Takes a value from each slider, in order, and draws one Matplotlib figure without showing
        it. It returns a sentence on what the figure shows, which is printed under it and is its
        alt text. A slider starts at its argument's default, or else at its first value.
    sliders : dict
        Each slider's label, and the numbers or words that it runs through. There may be up to 64
        positions of all the sliders together.

    Returns
    -------
    object
        What a notebook displays, when it is the last value of a cell.

    Examples
    --------
    >>> def draw(phi=0.5):
    ...     plt.subplots()[1].stem([phi**lag for lag in range(10)])
    ...     return f"The autocorrelation at lag 2 is {phi**2:.2f}."
    >>> explore(draw, {"φ": [-0.5, 0, 0.5, 0.9]})
    <A figure with sliders. The autocorrelation at lag 2 is 0.25.>
    """
    arguments = list(inspect.signature(draw).parameters.values())
    if not 0 < len(sliders) <= len(arguments):
        raise ValueError(
            f"Give one slider or more, and an argument of draw for each. There are {len(sliders)} "
            f"sliders and {len(arguments)} arguments."
        )
    made = [
        _slider(label, list(values), argument)
        for (label, values), argument in zip(sliders.items(), arguments, strict=False)
    ]
    if (count := math.prod(len(slider.values) for slider in made)) > _MOST_FRAMES:
        raise ValueError(
            f"The sliders have {count} positions together, and each is stored as a picture. "
            f"Use fewer values, for at most {_MOST_FRAMES}."
        )
    frames = [_frame(draw, values) for values in itertools.product(*(s.values for s in made))]
    start = 0
    for slider in made:
        start = start * len(slider.values) + slider.start
    return _Explorer(made, frames, start)


def _slider(label: str, values: list[Any], argument: inspect.Parameter) -> _Slider:
    if len(values) < 2:
        raise ValueError(f"The slider {label!r} needs two values or more, and has {len(values)}.")
    if argument.default is argument.empty:
        return _Slider(label, values, 0)
    for position, value in enumerate(values):
        if _is_same(value, argument.default):
            return _Slider(label, values, position)
    raise ValueError(
        f"The slider {label!r} starts at the default of {argument.name}, {argument.default!r}, "
        "which is not among its values."
    )


def _is_same(a: Any, b: Any) -> bool:
    """Equal, but for the rounding in a grid such as ``np.arange(0, 1, 0.1)``."""
    if isinstance(a, Real) and isinstance(b, Real):
        return math.isclose(a, b, abs_tol=1e-12)
    return bool(a == b)


def _frame(draw: Callable[..., str], values: tuple[Any, ...]) -> _Frame:
    before = set(plt.get_fignums())
    try:
        sentence = draw(*values)
        new = [plt.figure(number) for number in plt.get_fignums() if number not in before]
        if len(new) != 1:
            raise ValueError(
                f"draw must open one new figure and not call plt.show(), but it left {len(new)}."
            )
        if not isinstance(sentence, str):
            raise TypeError("draw must return a sentence that says what its figure shows.")
        figure, file = new[0], io.StringIO()
        with plt.rc_context({"svg.hashsalt": "", "svg.fonttype": "path"}):  # the same every time
            figure.savefig(file, format="svg", dpi=2 * figure.dpi, metadata=_NO_METADATA)
        return _Frame(file.getvalue(), round(figure.bbox.width), sentence)
    finally:  # or a notebook would show every frame
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
