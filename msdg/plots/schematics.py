"""The paper's two sketches, drawn from real meshes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from msdg.mesh.geometry import rectangle
from msdg.mesh.topology import side_ends
from msdg.plots.picture import Picture
from msdg.plots.style import COLOURS, FAINT, INK, INTERFACE
from msdg.problem.build import Subdomain, build
from msdg.sdg.mortar import Mortar


def subdivision(axes: Axes) -> None:
    """Primal and dual edges, a cell S(ν), and the patch D(e) of an edge."""
    points, cells = rectangle(0, 2, 0, 1, 2, 1)
    mesh = build({"strip": Subdomain(points @ [[1, 0], [-0.5, 0.87]], cells)}).mesh
    corners = mesh.corners(slice(None))
    centres = corners.mean(axis=1)
    # Of the four cells, the leftmost shows S(ν), and the two on the right share the edge e.
    left, *_, inner, right = np.argsort(centres[:, 0])
    side = next(s for s in range(3 * right, 3 * right + 3) if mesh.twin[s] // 3 == inner)
    a, b = mesh.local[side_ends(mesh.cells, np.array(side))]
    axes.fill(*corners[left].T, color=COLOURS[5], alpha=0.45, linewidth=0)
    patch = np.array([a, centres[inner], b, centres[right]])
    axes.fill(*patch.T, color=COLOURS[4], alpha=0.5, linewidth=0)
    spokes = [(end, centre) for ends, centre in zip(corners, centres, strict=True) for end in ends]
    axes.add_collection(LineCollection(spokes, colors=FAINT, linestyles=":"))
    axes.triplot(*mesh.local.T, mesh.cells, color=INK)
    axes.plot(*centres.T, "o", color=INK)
    axes.annotate(r"$\nu$", centres[left], (6, -8), textcoords="offset points")
    axes.annotate("$e$", (a + b) / 2, (-10, 1), textcoords="offset points")
    for text, target in ((r"$S(\nu)$", centres[left]), ("$D(e)$", (a + b) / 2)):
        inside = np.add(target, [0, 0.1])
        line = {"arrowstyle": "-", "color": INK, "linewidth": 0.7}
        axes.annotate(text, inside, (inside[0], 1.0), ha="center", arrowprops=line)
    _finish(
        axes,
        Line2D([], [], color=INK, label=r"primal edges $\mathcal{F}_u$"),
        Line2D([], [], color=FAINT, linestyle=":", label=r"dual edges $\mathcal{F}_p$"),
    )
    axes.set_ylim(-0.05, 1.15)


def nonmatching(axes: Axes) -> None:
    """Two subdomains whose vertices differ along their interface."""
    problem = build(
        {"i": Subdomain(*rectangle(0, 1, 0, 1, 3, 3)), "j": Subdomain(*rectangle(1, 2, 0, 1, 2, 2))}
    )
    mesh = problem.mesh
    axes.triplot(*mesh.local.T, mesh.cells, color=INK, linewidth=0.8)
    axes.add_collection(
        LineCollection(list(Picture.of(mesh).lines(2)), colors=INTERFACE, linewidths=2.5)
    )
    styles = {"non-mortar vertices": ("o", COLOURS[0], 5), "mortar vertices": ("s", "none", 9)}
    handles = []
    for edges, (label, (marker, face, size)) in zip(
        Mortar(problem, mesh).edges.T, styles.items(), strict=True
    ):
        x, y = mesh.rim_points[edges].reshape(-1, 2).T
        handles += axes.plot(
            x, y, marker, mfc=face, mec=INK, markersize=size, label=label, zorder=4
        )
    for x, text in ((0.5, r"$\Omega_i$"), (1, r"$\Gamma_{ij}$"), (1.5, r"$\Omega_j$")):
        axes.text(x, 1.07, text, ha="center")
    _finish(axes, *handles)
    axes.set_ylim(-0.06, 1.18)


def _finish(axes: Axes, *handles: Line2D) -> None:
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2)
