"""The book's colours and recurring figures, drawn from plain pandas objects.

Most functions take optional Matplotlib axes and return the axes that they drew on. None changes a
global setting: the rest of the book's look is yours with ``plt.style.use("tslib.plots.book")``.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
