import re
from html import unescape
from urllib.parse import unquote
from xml.etree import ElementTree

import matplotlib.pyplot as plt
import numpy as np
import pytest

import tslib as ts


def draw(a=0.3, b="up"):
    plt.subplots(figsize=(2, 1))[1].plot([0, a], label='it\'s <50% & "odd"')
    plt.legend()
    return f"<{a:.1f} & {b}>"


def frames(explorer):
    pattern = r'<div( hidden=hidden)?><img src="data:image/svg\+xml,([^"]*)" alt="([^"]*)"'
    found = re.findall(pattern, explorer._repr_html_())
    return [(not hidden, unquote(svg), unescape(alt)) for hidden, svg, alt in found]


def test_every_position_has_a_frame_and_the_defaults_are_shown():
    explorer = ts.plots.explore(draw, {"a": np.arange(2, 5) * 0.1, "<b>": ["up", "down"]})
    shown, pictures, sentences = zip(*frames(explorer), strict=True)
    assert sentences == tuple(f"<{a} & {b}>" for a in (0.2, 0.3, 0.4) for b in ("up", "down"))
    assert shown == (False, False, True, False, False, False)
    assert all(ElementTree.fromstring(svg).tag.endswith("svg") for svg in pictures)
    assert len(set(pictures)) == 3  # only the first slider changes the picture
    assert 'aria-label="&lt;b&gt;"' in explorer._repr_html_()
    assert re.findall('<data value="(.*?)"', explorer._repr_html_())[:3] == ["0.2", "0.3", "0.4"]


def test_it_is_the_same_each_time_and_leaves_other_figures_alone():
    mine = plt.figure()
    first, second = (ts.plots.explore(lambda a: draw(a), {"a": [1, 2]}) for _ in range(2))
    assert first._repr_html_() == second._repr_html_()
    assert frames(first)[0][0]
    assert plt.get_fignums() == [mine.number]


@pytest.mark.parametrize(
    ("function", "sliders", "message"),
    [
        (draw, {}, "one slider or more"),
        (draw, dict.fromkeys("abc", (1, 2)), "3 sliders and 2 arguments"),
        (draw, {"a": [0.3]}, "two values or more"),
        (draw, {"a": [1, 2]}, "default of a, 0.3, which is not among"),
        (lambda a, b: "", {"a": range(9), "b": range(9)}, "81 positions"),
        (lambda a: "no figure", {"a": [1, 2]}, "one new figure"),
        (lambda a: plt.figure(), {"a": [1, 2]}, "return a sentence"),
    ],
)
def test_a_mistake_is_named_and_leaves_no_figure_open(function, sliders, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ts.plots.explore(function, sliders)
    assert plt.get_fignums() == []
