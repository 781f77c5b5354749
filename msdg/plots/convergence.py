"""Errors, estimators and effectivities against the number of cells."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from msdg.plots.style import COLOURS, FAINT, INK, MARKERS, literal
from msdg.study.measures import fitted, order

Runs = Mapping[str, pd.DataFrame]
LABELS = {
    "error_l2": r"$\Vert u - u_h\Vert$",
    "error_energy": r"$\Vert\rho^{1/2}\nabla(u - u_h)\Vert$",
    "error_flux": r"$\Vert\rho^{-1/2}(z - z_h)\Vert$",
    "error_multiplier": "multiplier error",
    "eta1": r"$\eta_1$",
    "eta2": r"$\eta_2$",
    "effectivity_eta1": r"$\eta_1$ / $L^2$ error",
    "effectivity_eta2": r"$\eta_2$ / energy error",
}
KINDS = {
    "l2": (r"$L^2$ error and $\eta_1$", ("error_l2", "eta1")),
    "energy": (r"Energy error and $\eta_2$", ("error_energy", "eta2")),
    "flux": ("Flux and multiplier errors", ("error_flux", "error_multiplier")),
    "effectivity": ("Effectivity", ("effectivity_eta1", "effectivity_eta2")),
}


def curves(
    axes: Axes, runs: Runs, kind: str, guides: Sequence[tuple[str, str, float]] = ()
) -> None:
    """A colour per run; the first column solid, the second dashed.

    `guides` holds a run, a column and the order of a slope to draw below that curve.
    """
    title, columns = KINDS[kind]
    handles, drawn = [], set()
    for number, (name, levels) in enumerate(runs.items()):
        colour, marker = COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)]
        own = [column for column in columns if (levels[column] > 0).any()]
        for column in own:
            first = column == columns[0]
            axes.loglog(
                levels.cells,
                levels[column].where(levels[column] > 0),
                "-" if first else "--",
                color=colour,
                marker=marker,
                markevery=1 + len(levels) // 40,
                markerfacecolor=colour if first else "white",
            )
        drawn.update(own)
        orders = [order(levels, column) for column in own if kind != "effectivity"]
        fits = ", ".join(f"{value:.2f}" for value in orders if np.isfinite(value))
        if own:
            label = literal(name) + (f": {fits}" if fits else "")
            handles.append(Line2D([], [], color=colour, marker=marker, linestyle="", label=label))
    for run, column, slope in guides:
        _guide(axes, fitted(runs[run]), column, slope)

    title = title if columns[0] in drawn else LABELS[columns[1]]
    axes.set(title=title, xlabel="cells")
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(True)
    if not handles:
        axes.text(0.5, 0.5, "zero on every level", ha="center", transform=axes.transAxes)
        return
    styles = [
        Line2D(
            [], [], color=INK, linestyle="-" if column == columns[0] else "--", label=LABELS[column]
        )
        for column in columns
        if column in drawn
    ]
    axes.legend(
        handles=styles + handles,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.17),
        ncols=2,
        columnspacing=1,
        borderaxespad=0,
        title=None if kind == "effectivity" else "with the fitted orders in $h$",
        title_fontsize=8,
    )


def _guide(axes: Axes, levels: pd.DataFrame, column: str, slope: float) -> None:
    cells = levels.cells.iloc[[0, -1]].to_numpy(float)
    if len(levels) > 1 and (levels[column] > 0).all():
        values = 0.55 * levels[column].iloc[-1] * (cells / cells[1]) ** (-slope / 2)
        axes.loglog(cells, values, ":", color=FAINT)
        axes.annotate(
            f"$h^{{{slope:.3g}}}$",
            (cells[1], values[1]),
            (3, -1),
            textcoords="offset points",
            va="center",
            color=INK,
        )
        axes.set_xmargin(0.13)
