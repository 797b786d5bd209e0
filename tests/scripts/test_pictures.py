import io

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

from scripts.pictures import with_palette


def test_a_palette_makes_a_figure_smaller_and_keeps_its_colours():
    steps = np.random.default_rng(0).normal(size=(200, 4))
    plt.plot(steps.cumsum(axis=0))
    plt.fill_between([0, 200], -3, 3, alpha=0.2)
    plt.savefig(file := io.BytesIO(), format="png")
    small = with_palette(file.getvalue())
    before, after = (
        np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), dtype=int)
        for png in (file.getvalue(), small)
    )
    assert len(small) < 0.6 * len(file.getvalue())
    assert (after == before).all(axis=2).mean() > 0.9
    assert np.abs(after - before).max() < 32  # of 255, and only on the blended edges of lines
