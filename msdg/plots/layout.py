"""Figures of panels whose axes keep the size that they were drawn for."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import LayoutEngine
from matplotlib.text import Text
from matplotlib.transforms import Bbox

from msdg.plots.text import literal

Panel: TypeAlias = Callable[[Any], object]
"""A function that draws on its axes."""
Size: TypeAlias = tuple[float, float]
"""A width and a height, in inches."""
GAP = 0.15
"""Inches between the labels of two panels."""


def grid(rows: Sequence[Sequence[tuple[Panel, Size]]], title: str | None = None) -> Figure:
    """A figure of panels.

    Parameters
    ----------
    rows
        From the top: each panel from the left, and the room for its axes without their labels.
    title
        Plain text to put above them all.
    """
    figure = Figure()
    figure.set_layout_engine("none")
    groups: list[list[list[Axes]]] = []
    for panels in rows:
        groups.append([])
        for panel, room in panels:
            earlier = len(figure.axes)
            width, height = room / figure.get_size_inches()
            panel(figure.add_axes((0, 0, width, height)))
            groups[-1].append(figure.axes[earlier:])
    heading = figure.suptitle(literal(title), va="bottom") if title else None
    figure.set_layout_engine(_Packed(groups, heading))
    return figure


def inches(axes: Axes) -> Size:
    """The room that some axes have."""
    box = axes.get_position(original=True).transformed(axes.figure.transSubfigure)
    return box.width / axes.figure.dpi, box.height / axes.figure.dpi


class _Packed(LayoutEngine):
    """Moves panels until their labels abut. Since none is resized, one measurement is enough."""

    _adjust_compatible = False
    _colorbar_gridspec = False

    def __init__(self, rows: list[list[list[Axes]]], heading: Text | None) -> None:
        super().__init__()
        self._rows = rows
        self._heading = heading

    def execute(self, fig: Figure) -> None:
        """Align the tops of the axes in each row, and the left sides of the first in each."""
        if self._heading is None and len(fig.axes) == 1:
            return
        gap = GAP * fig.dpi
        top = 0.0
        placed = []
        for row in self._rows:
            wholes = [Bbox.union([_extent(axes) for axes in group]) for group in row]
            frames = [group[0].bbox.frozen() for group in row]
            above = max(whole.y1 - frame.y1 for whole, frame in zip(wholes, frames, strict=True))
            left = wholes[0].x0 - frames[0].x0
            for group, whole, frame in zip(row, wholes, frames, strict=True):
                right = left - whole.x0
                up = top - above - frame.y1
                for axes in group:
                    box = axes.get_position(original=True)
                    axes.set_position(box.translated(right / fig.bbox.width, up / fig.bbox.height))
                placed.append(whole.translated(right, up))
                left += whole.width + gap
            top = min(box.y0 for box in placed) - gap
        if self._heading is not None:
            middle = Bbox.union(placed).intervalx.mean()
            self._heading.set_position((middle / fig.bbox.width, gap / 2 / fig.bbox.height))


def _extent(axes: Axes) -> Bbox:
    return axes.get_tightbbox() or axes.bbox
