"""Refines a mesh: its cells by the red-green rule, and its rim, arcs and traces with them."""

from dataclasses import replace
from hashlib import sha1
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from msdg.arrays import Flags, Floats, Ints, length, place
from msdg.errors import InputError, ResolutionError
from msdg.mesh.redgreen import red_green
from msdg.mesh.topology import find_twins, rim_sides_from, side_ends

if TYPE_CHECKING:
    from msdg.mesh.triangulation import Mesh

RESOLUTION = 2.0**-42
"""Shortest edge, relative to its coordinates: about a thousand units of rounding."""
SMALLEST = 1e-40
"""Shortest edge, relative to the domain: beyond it, powers of r overflow at quadrature points."""


def refined(mesh: "Mesh", marked: ArrayLike | None) -> "Mesh":
    """The work of `Mesh.refine`."""
    across = mesh.twin[mesh.owner]
    edge_cells = np.stack([mesh.owner, np.where(across < 0, mesh.owner, across)], axis=1) // 3
    flags = _flags(marked, len(mesh))
    new = red_green(mesh.cells, mesh.green, mesh.edge, edge_cells, len(mesh.local), flags)
    parents = side_ends(mesh.cells, mesh.owner[new.midpoint >= 0])
    a, b = mesh.local.take(parents.T, axis=0)
    _check_resolution(mesh, a, b)
    local = np.concatenate([mesh.local, (a + b) / 2])

    middle = new.midpoint[mesh.edge.ravel()[mesh.rim]]
    halved = middle >= 0
    bent = halved & (mesh.arc >= 0)
    if bent.any():
        local[middle[bent]] += mesh.rim_sagitta[bent, None] * mesh.rim_normal[bent]
    pieces = 1 + halved
    starts = mesh.cells.ravel()[mesh.rim].repeat(pieces)
    starts[pieces.cumsum()[halved] - 1] = middle[halved]  # the second halves
    twin = find_twins(new.cells)
    finer = replace(
        mesh,
        local=local,
        cells=new.cells,
        subdomain=mesh.subdomain[new.ancestor],
        given=mesh.given[new.ancestor],
        green=new.green,
        twin=twin,
        rim=rim_sides_from(new.cells, twin, starts),
        root=mesh.root.repeat(pieces),
        arc=mesh.arc.repeat(pieces),
        traces=mesh.traces.refined(halved),
        parents=parents,
        lineage=(*mesh.lineage, fingerprint(parents)),
    )
    if bent.any() and finer.area.min() <= 0:
        near = place(finer.points[finer.cells[finer.area.argmin(), 0]])
        raise ResolutionError(
            f"following the circle would fold a cell near {near}; use a finer first mesh there"
        )
    return finer


def fingerprint(*arrays: Ints | Floats) -> bytes:
    """A short digest of some arrays."""
    digest = sha1(usedforsecurity=False)
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()


def _flags(marked: ArrayLike | None, cells: int) -> Flags:
    if marked is None:
        return np.ones(cells, bool)
    given = np.asarray(marked)
    if given.dtype == bool and given.shape == (cells,):
        return given
    flags = np.zeros(cells, bool)
    if given.size:
        if given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= cells:
            raise InputError(
                f"marked: give cell indices from 0 to {cells - 1}, or one flag per cell"
            )
        flags[given] = True
    return flags


def _check_resolution(mesh: "Mesh", a: Floats, b: Floats) -> None:
    """Refuse to halve the edges from a to b if one is too short."""
    x, y = mesh.local.take(mesh.cells.take(mesh.rim), axis=0).T
    size = max(x.max() - x.min(), y.max() - y.min())
    edges = length(b - a)
    short = np.flatnonzero(edges < np.maximum(RESOLUTION * length(a), SMALLEST * size))
    if len(short):
        at = short[0]
        off_centre = length(a[at]) > 1e3 * edges[at]
        hint = "; list that point first in singular_points" if off_centre else ""
        raise ResolutionError(
            f"floating point cannot resolve cells below {edges[at]:.1e} "
            f"near {place(a[at] + mesh.origin)}{hint}"
        )
