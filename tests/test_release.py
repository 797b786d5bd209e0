"""Programs written against a release still work: its names, arguments and defaults are kept."""

from functools import cache

import pytest

from scripts.optional import HAS_TORCH
from tests.surface import FOLDER, breaks, examples, fits_surface, from_toml, names_surface

RELEASED = [
    pytest.param(name, members, id=f"{path.stem}-{name}")
    for path in sorted(FOLDER.glob("release-*.toml"))
    for name, members in from_toml(path.read_text(encoding="utf-8")).items()
]
names_today = cache(names_surface)


def test_a_release_is_on_record():
    assert {"tslib", "tslib.ARIMA.fit()", "tslib.deep.MLP"} <= {p.values[0] for p in RELEASED}


@pytest.mark.parametrize(("name", "released"), RELEASED)
def test_what_was_released_is_kept(name, released):
    if name.startswith("tslib.deep") and not HAS_TORCH:
        pytest.skip("PyTorch is not installed.")
    model, is_fit, _ = name.partition(".fit()")
    today = fits_surface(model, examples()[model]) if is_fit else names_today()
    assert list(breaks(released, today.get(name, {}))) == []


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ({"f": "(y, h=1, more=2, *, seed=0, other=None)", "g": ""}, []),
        ({"f": "(y=None, h=1, seed=0)"}, []),
        ({}, ["f is gone"]),
        ({"f": ""}, ["f can no longer be called"]),
        ({"f": "(y, h=1)"}, ["f lost seed"]),
        ({"f": "(y, /, h=1, *, seed=0)"}, ["f lost y"]),
        ({"f": "(y, X=None, h=1, *, seed=0)"}, ["f moved h"]),
        ({"f": "(y, *, h=1, seed=0)"}, ["f moved h"]),
        ({"f": "(y, h=2, *, seed=0)"}, ["f changed the default of h"]),
        ({"f": "(y, h, *, seed=0)"}, ["f changed the default of h"]),
        ({"f": "(y, h=1, *, seed=0, level)"}, ["f now requires level"]),
    ],
)
def test_each_kind_of_break_is_noticed_and_additions_are_not(new, expected):
    assert list(breaks({"f": "(y, h=1, *, seed=0)"}, new)) == expected
