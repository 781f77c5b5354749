"""The picture of `msdg check`: subdomains, interfaces and boundary parts."""

from textwrap import shorten
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from msdg.plots.style import COLOURS, FAINT, INK, literal
from msdg.problem.model import Problem
from msdg.sdg.mortar import Mortar

NAMED_SUBDOMAINS = 16
DASHES: dict[str, Any] = {"dirichlet": "-", "neumann": "--", "robin": ":"}


def outline_figure(problem: Problem) -> Figure:
    """The first mesh. A tick on each non-mortar edge points into its subdomain."""
    mesh, figure = problem.mesh, Figure(figsize=(9, 5))
    axes, handles = figure.add_subplot(), list[Patch | Line2D]()
    for number, name in enumerate(mesh.names):
        face = to_rgba(COLOURS[number % 7], 0.2 + 0.2 * (number // 7 % 3))
        cells = list(mesh.corners(np.flatnonzero(mesh.subdomain == number)) + mesh.origin)
        axes.add_collection(
            PolyCollection(cells, facecolors=face, edgecolors=FAINT, linewidths=0.25)
        )
        if number < NAMED_SUBDOMAINS:
            handles.append(Patch(facecolor=face, label=" " + literal(name)))

    ends = mesh.rim_points + mesh.origin
    edges = np.unique(Mortar(problem, mesh).edges[:, 0])
    if len(edges):
        middle = ends[edges].mean(axis=1)
        inward = middle - 0.25 * mesh.rim_length[edges, None] * mesh.rim_normal[edges]
        axes.add_collection(
            LineCollection(
                [*ends[edges], *np.stack([middle, inward], axis=1)], colors=INK, linewidths=1.3
            )
        )
        handles.append(
            Line2D(
                [], [], color=INK, marker=2, label="interface, with ticks on\nthe non-mortar side"
            )
        )
    for number, condition in enumerate(problem.conditions):
        colour, dashes = COLOURS[number % 6], DASHES[condition.kind]
        lines = list(ends[problem.entry == number])
        axes.add_collection(LineCollection(lines, colors=colour, linestyles=dashes, linewidths=2.5))
        label = f"{condition.kind}: {literal(shorten(condition.label, 40))}"
        handles.append(Line2D([], [], color=colour, linestyle=dashes, linewidth=2.5, label=label))
    axes.autoscale_view()
    axes.set(xlabel="$x$", ylabel="$y$", aspect="equal", title=f"First mesh, {len(mesh):,} cells")
    axes.legend(handles=handles, loc="center left", bbox_to_anchor=(1.02, 0.5))
    return figure
