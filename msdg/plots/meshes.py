"""Meshes, and functions on them."""

from pathlib import Path
from typing import Any, NamedTuple

import meshio
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.tri import Triangulation

from msdg.arrays import Floats, Ints, cross
from msdg.mesh.topology import NEXT
from msdg.mesh.triangulation import Mesh
from msdg.plots.style import COLOURS, INK, INTERFACE
from msdg.problem.model import Problem

ZOOM_CELLS = 300
RASTER_ABOVE = 20_000


class Picture(NamedTuple):
    """What is drawn of one level."""

    corners: Floats
    """Shape (cells, 3, 2)."""
    sides: Ints
    """0 inside a subdomain, 1 on the outer boundary, 2 on an interface; shape (cells, 3)."""
    u: Floats
    """At the corners, shape (cells, 3)."""

    @classmethod
    def read(cls, path: Path) -> "Picture":
        """From a `solution.vtu`."""
        file = meshio.vtu.read(path)
        cells = file.cells[0].data
        return cls(
            file.points[cells, :2], file.cell_data["sides"][0], file.point_data["u_h"][cells]
        )

    @classmethod
    def of(cls, mesh: Mesh) -> "Picture":
        """A mesh with no solution on it."""
        return cls(mesh.points[mesh.cells], mesh.side_kinds(), np.zeros(mesh.cells.shape))

    def lines(self, kind: int) -> Floats:
        """The sides of one kind, shape (sides, 2, 2)."""
        return np.stack([self.corners, self.corners[:, NEXT]], axis=2)[self.sides == kind]

    def window(self, singular: Floats) -> tuple[Floats, float]:
        """The centre and half-width of a square about the singular point or the smallest cells."""
        p = self.corners
        centres, candidates = p.mean(axis=1), singular
        if not len(singular):
            area = cross(p[:, 1] - p[:, 0], p[:, 2] - p[:, 0])
            candidates = centres[np.argsort(area, kind="stable")[:ZOOM_CELLS:10]]
        count = min(ZOOM_CELLS * (1 if len(singular) else 4), 2 * len(p) // 3)
        reach = [np.partition(np.abs(centres - c).max(axis=1), count)[count] for c in candidates]
        return candidates[np.argmin(reach)], float(min(reach)) or float(np.ptp(p[0], axis=0).max())


def _frame(axes: Axes, picture: Picture, title: str, interface: str = INTERFACE) -> None:
    axes.add_collection(LineCollection(list(picture.lines(1)), colors=INK, linewidths=0.9))
    axes.add_collection(LineCollection(list(picture.lines(2)), colors=interface, linewidths=1.3))
    axes.margins(0.01)
    axes.autoscale_view()
    axes.set(title=title, xlabel="$x$", ylabel="$y$", aspect="equal")
    axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    axes.spines[:].set_visible(False)


def wireframe(axes: Axes, picture: Picture, title: str) -> None:
    """The cells, with the interfaces in colour."""
    count = len(picture.corners)
    width = float(np.clip(12 / count**0.5, 0.08, 0.7))
    axes.add_collection(
        PolyCollection(
            list(picture.corners),
            facecolors="none",
            edgecolors=INK,
            linewidths=width,
            rasterized=count > RASTER_ABOVE,
        )
    )
    _frame(axes, picture, f"{title}, {count:,} cells")


def zoom(axes: Axes, picture: Picture, singular: Floats, whole: Axes | None = None) -> None:
    """The smallest cells; marks their place on `whole`. Axes count from a singular point."""
    centre, half = picture.window(singular)
    lowest, highest = picture.corners.min(axis=1), picture.corners.max(axis=1)
    low, high = (
        np.maximum(centre - half, lowest.min(axis=0)),
        np.minimum(centre + half, highest.max(axis=0)),
    )
    near = (lowest < high).all(axis=1) & (highest > low).all(axis=1)
    origin = centre if len(singular) else np.zeros(2)
    wireframe(
        axes, Picture(picture.corners[near] - origin, picture.sides[near], picture.u[near]), ""
    )
    factor = (highest.max(axis=0) - lowest.min(axis=0)).max() / (high - low).max()
    xlim, ylim = np.transpose([low - origin, high - origin])
    axes.set(title=f"Zoom, {float(f'{factor:.2g}'):g}×", xlim=xlim, ylim=ylim)
    for axis, name, value in zip((axes.xaxis, axes.yaxis), "xy", origin, strict=True):
        shift = f" {'−' if value > 0 else '+'} {abs(value):.9g}" if value else ""
        axis.set_label_text(f"${name}${shift}")
    axes.ticklabel_format(scilimits=(-2, 4), useMathText=True)
    axes.spines[:].set(visible=True, color=COLOURS[0], linewidth=1.5)
    if whole:
        whole.add_patch(
            Rectangle(low, *(high - low), fill=False, color=COLOURS[0], linewidth=1.5, zorder=5)
        )


def coloured(axes: Axes, picture: Picture) -> None:
    """u_h in colour."""
    x, y = picture.corners.reshape(-1, 2).T
    cells = np.arange(len(x)).reshape(-1, 3)
    image = axes.tripcolor(
        x, y, picture.u.ravel(), triangles=cells, shading="gouraud", rasterized=True
    )
    _colour_bar(axes, image)
    _frame(axes, picture, f"$u_h$ on {len(cells):,} cells", "white")


def surface(axes: Axes, picture: Picture) -> None:
    """u_h as a surface over its cells, in the place of these axes."""
    solid: Any = axes.figure.add_subplot(axes.get_subplotspec(), projection="3d")
    axes.remove()
    x, y = picture.corners.reshape(-1, 2).T
    cells = np.arange(len(x)).reshape(-1, 3)
    solid.plot_trisurf(
        x, y, picture.u.ravel(), triangles=cells, cmap="viridis", edgecolor=INK, linewidth=0.1
    )
    solid.view_init(elev=24, azim=-62)
    solid.set_box_aspect(None, zoom=0.95)
    solid.locator_params(nbins=4)
    solid.set(xlabel="$x$", ylabel="$y$", title=f"$u_h$ on {len(cells):,} cells")


def exact_contours(axes: Axes, problem: Problem) -> None:
    """Filled contours of the exact solution."""
    mesh = problem.mesh
    while len(mesh) < 50_000:
        mesh = mesh.refine()
    values = np.empty(len(mesh.local))
    for number, material in enumerate(problem.materials):
        assert material.exact is not None
        own = np.unique(mesh.cells[mesh.subdomain == number])
        values[own] = material.exact(*mesh.local[own].T)[0]
    triangles = Triangulation(mesh.points[:, 0], mesh.points[:, 1], mesh.cells)
    signed = values.min() < -0.1 * values.max() < 0
    image = axes.tricontourf(triangles, values, levels=14, cmap="PuOr_r" if signed else "Blues")
    inner = [level for level in image.levels if values.min() < level < values.max()]
    axes.tricontour(triangles, values, levels=inner, colors=INK, linewidths=0.3)
    _colour_bar(axes, image)
    _frame(axes, Picture.of(problem.mesh), "Exact solution $u$", INK if signed else INTERFACE)


def _colour_bar(axes: Axes, image: Any) -> None:
    axes.figure.colorbar(image, cax=axes.inset_axes((1.03, 0.01, 0.04, 0.98)))
