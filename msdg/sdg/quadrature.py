"""Quadrature rules on the three subtriangles of a cell, and on edges."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag
from scipy.special import roots_jacobi

from msdg.arrays import Floats, Ints, length
from msdg.mesh.triangulation import RESOLUTION
from msdg.sdg.polynomials import dubiner, gauss

LAYER_RATIO = 0.2
LAYERS = 35
"""Geometric layers towards a singular point. They reach 3e-25 of the cell, which leaves 1e-5 of
the energy of r^0.1 in the last one."""


class CellRule(NamedTuple):
    """A rule of q points on a cell, with the matrices that project onto its subtriangles."""

    barycentric: Floats
    """Shape (q, 3)."""
    mean: Floats
    """Takes values to their mean on each subtriangle, shape (3, q)."""
    basis: Floats
    """Takes coefficients to values, shape (q, 3 * size)."""
    project: Floats
    """Takes values to coefficients, shape (3 * size, q)."""


def _cell_rule(degree: int, parts: Sequence[tuple[Floats, Floats]]) -> CellRule:
    """Join three rules, each with points (q, 3) in the corners of its own subtriangle."""
    corners = [np.array([*np.eye(3)[[s, (s + 1) % 3]], np.full(3, 1 / 3)]) for s in range(3)]
    basis = block_diag(*[dubiner(degree, p[:, 1], p[:, 2]) for p, _ in parts])
    return CellRule(
        np.vstack([p @ corner for (p, _), corner in zip(parts, corners, strict=True)]),
        block_diag(*[w for _, w in parts]),
        basis,
        basis.T * np.concatenate([w for _, w in parts]),
    )


def _fan(corners: Floats, radial: tuple[Floats, Floats], count: int) -> tuple[Floats, Floats]:
    """A product rule on a triangle, collapsed at its first corner."""
    (r, w_r), (t, w_t) = radial, gauss(count)
    far = np.outer(1 - t, corners[1]) + np.outer(t, corners[2])
    points = (1 - r)[:, None, None] * corners[0] + r[:, None, None] * far
    return points.reshape(-1, 3), np.outer(w_r, w_t).ravel()


@lru_cache(64)
def smooth_rule(degree: int, count: int) -> CellRule:
    """count² points per subtriangle, exact to degree 2 count - 1."""
    r, w = roots_jacobi(count, 0, 1)
    return _cell_rule(degree, [_fan(np.eye(3)[[2, 0, 1]], ((r + 1) / 2, w / 2), count)] * 3)


def layer_ends(layers: int) -> Floats:
    """The ends of layers in [0, 1] that shrink towards 0, ascending."""
    return np.concatenate([[0], LAYER_RATIO ** np.arange(layers, -1, -1)])


def graded_line(count: int, layers: int) -> tuple[Floats, Floats]:
    """Points and weights on those layers."""
    breaks = layer_ends(layers)
    t, w = gauss(count)
    widths = np.diff(breaks)
    return (breaks[:-1, None] + np.outer(widths, t)).ravel(), np.outer(widths, w).ravel()


@lru_cache(64)
def graded_rule(degree: int, count: int, layers: tuple[int, ...]) -> CellRule:
    """Halves each subtriangle, and grades each half towards its vertex by that vertex's layers."""
    parts = []
    for s in range(3):
        halves = []
        for end in range(2):
            r, w = graded_line(count, layers[(s + end) % 3])
            corners = np.array([np.eye(3)[end], [0.5, 0.5, 0], [0, 0, 1]])
            halves.append(_fan(corners, (r, w * r), count + 4))
        parts.append((np.vstack([p for p, _ in halves]), np.hstack([w for _, w in halves])))
    return _cell_rule(degree, parts)


def layers_towards(points: Floats, size: Floats) -> Ints:
    """How many layers fit between singular points, shape (..., 2), and rounding error.

    All of them at the origin; elsewhere the quadrature points must stay distinct from the point.
    """
    floor = np.maximum(RESOLUTION * length(points) / size, 1e-300)
    return np.clip(np.log(floor) / np.log(LAYER_RATIO), 0, LAYERS).astype(np.int64)
