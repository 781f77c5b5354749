"""The look of every figure, and how figures are saved."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from msdg.files import replacing

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
"""Okabe and Ito's palette, which the colour-blind can tell apart."""
MARKERS = "osD^vP<>X*"
INTERFACE, INK, FAINT = COLOURS[1], "#222222", "#666666"
PANEL = (4.2, 3.8)
SETTINGS: dict[Any, Any] = {
    "font.size": 10.5,
    "axes.titlesize": 11,
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "grid.color": "#E4E4E4",
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    "figure.constrained_layout.use": True,
    "savefig.pad_inches": 0.04,
    "pdf.fonttype": 42,
    "svg.hashsalt": "msdg",
}
UNDATED = {".png": {"Software": None}, ".pdf": {"CreationDate": None}, ".svg": {"Date": None}}


def literal(text: str) -> str:
    """A user's text, kept from being read as mathematics."""
    return text.replace("$", r"\$")


def row(
    *panels: Callable[[Any], object],
    title: str | None = None,
    width: float = PANEL[0],
    height: float = PANEL[1],
) -> Figure:
    """A figure of panels side by side; each is a function that draws on its axes."""
    figure = Figure(figsize=(width * len(panels), height))
    for number, panel in enumerate(panels, 1):
        panel(figure.add_subplot(1, len(panels), number))
    if title:
        figure.suptitle(literal(title), y=1, va="bottom")
    return figure


def save(draw: Callable[[], Figure], *paths: Path, dpi: int = 150) -> None:
    """Draw a figure in our style, and write it undated, so that a rerun gives the same bytes."""
    with matplotlib.rc_context(SETTINGS):
        figure = draw()
        for path in paths:
            with replacing(path) as scratch:
                figure.savefig(
                    scratch, dpi=dpi, bbox_inches="tight", metadata=UNDATED[path.suffix.lower()]
                )
