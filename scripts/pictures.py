"""Making a figure's file small."""

import io

import numpy as np
from PIL import Image
from scipy.spatial import KDTree

_COMMONEST = 96  # colours that are kept exactly: the paper, the lines and the fills


def with_palette(png: bytes) -> bytes:
    """The picture in 256 colours, which takes about a third of the bytes and looks the same."""
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("RGB")).astype(np.int32)
    codes = pixels[..., 0] << 16 | pixels[..., 1] << 8 | pixels[..., 2]
    found, counts = np.unique(codes, return_counts=True)
    colours = np.column_stack([found >> 16, found >> 8 & 255, found & 255])

    palette = list(colours[np.argsort(-counts, kind="stable")[:_COMMONEST]])
    gaps = KDTree(palette).query(colours)[0]
    while len(palette) < 256 and gaps.any():  # add the colour that is served worst
        palette.append(colours[np.argmax(gaps * counts**0.25)])
        gaps = np.minimum(gaps, np.linalg.norm(colours - palette[-1], axis=1))

    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    picture = Image.fromarray(nearest[np.searchsorted(found, codes)])
    picture.putpalette(np.array(palette, dtype=np.uint8).tobytes())
    file = io.BytesIO()
    picture.save(file, format="png")
    return file.getvalue()
