"""Enclosures, drawn as bands over the levels."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

OPACITY = 0.25


def band(
    axes: Axes, cells: ArrayLike, lower: ArrayLike, upper: ArrayLike, colour: str, label: str = ""
) -> Patch | None:
    """Shade between two columns. A level whose neighbours have no enclosure gets a bar.

    Parameters
    ----------
    axes
        With their scales already set. On a logarithmic one, a lower end of 0 reaches the bottom.
    cells, lower, upper
        A value per level; NaN where a level has no enclosure.
    colour, label
        Of the band, and of its entry in a legend.

    Returns
    -------
    The legend's entry, or None if there was nothing to draw.
    """
    x, low, high = (np.asarray(values, dtype=float) for values in (cells, lower, upper))
    known = np.isfinite(low) & np.isfinite(high)
    if axes.get_yscale() == "log":
        known &= high > 0
    if not known.any():
        return None
    padded = np.pad(known, 1)
    alone = known & ~padded[:-2] & ~padded[2:]
    joined = known & ~alone
    if joined.any():
        axes.fill_between(x, low, high, joined.tolist(), color=colour, alpha=OPACITY, linewidth=0.6)
    if alone.any():
        axes.vlines(x[alone], low[alone], high[alone], color=colour, alpha=OPACITY, linewidth=9)
        for ends in (low, high):
            axes.plot(x[alone], ends[alone], "_", color=colour, markersize=9)
    return Patch(color=colour, alpha=OPACITY, linewidth=0, label=label)
