"""The symmetric positive definite system for the coefficients of u_h on the free edges.

Dirichlet edges are known, and a non-mortar edge is the L2 projection of the mortar trace. Both are
eliminated by writing all edge coefficients as `extension @ free + lift`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from msdg.arrays import Flags, Floats, Ints, chunks
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.sdg.boundary import Patch
from msdg.sdg.local import condense
from msdg.sdg.mortar import Mortar
from msdg.sdg.reference import ReferenceCell
from msdg.threads import each


class EdgeSystem(NamedTuple):
    """matrix @ free = load, with k + 1 consecutive unknowns per free edge."""

    matrix: csr_array
    load: Floats
    extension: csr_array
    lift: Floats
    offset: float
    """A typical boundary value, held in the lift, so that accuracy is relative to the variation."""
    free: Flags
    """Which edges have unknowns."""
    fixed: Ints
    """The Dirichlet edges."""
    coupled: Ints
    """The unknowns of the cells along the interfaces."""


def assemble(
    ref: ReferenceCell,
    mesh: Mesh,
    rho: Floats,
    source: Floats,
    mortar: Mortar,
    boundary: Sequence[Patch],
) -> EdgeSystem:
    """Condense the cells, add the boundary data, and eliminate the constrained edges."""
    rim_edge = mesh.edge.ravel()[mesh.rim]
    rows, loads = condense(ref, mesh, rho, source)
    loads = loads.reshape(-1, ref.modes)
    for patch in boundary:
        if not patch.dirichlet:  # (z·n, v) = (value - coefficient u, v)
            sides, size = mesh.rim[patch.edges], mesh.rim_length[patch.edges, None]
            loads[sides] += size * patch.projected
            weighted = (size * patch.weights * patch.coefficient)[:, None] * patch.basis.T
            rows[sides, :, 0] += weighted @ patch.basis
    load = np.stack([np.bincount(mesh.edge.ravel(), mode) for mode in loads.T], axis=1).ravel()
    matrix = _gather(mesh, rows)
    del rows, loads

    offset = _typical_value(boundary)
    lift = np.zeros((len(mesh.owner), ref.modes))
    lift[:, 0] = offset
    is_fixed = np.zeros(len(lift), bool)
    for patch in boundary:
        if patch.dirichlet:
            lift[rim_edge[patch.edges]], is_fixed[rim_edge[patch.edges]] = patch.projected, True
    free = ~is_fixed
    free[rim_edge[mortar.edges[:, 0]]] = False

    extension = _extension(free, rim_edge[mortar.edges], mortar.nonmortar_from_mortar())
    restriction = extension.T.tocsr()
    load = restriction @ (load - matrix @ lift.ravel())
    matrix = matrix @ extension
    matrix = restriction @ matrix
    near = np.zeros(len(free), bool)
    near[mesh.edge[mesh.rim[mortar.edges] // 3]] = True
    fixed, coupled = np.flatnonzero(is_fixed), np.flatnonzero(np.repeat(near[free], ref.modes))
    return EdgeSystem(matrix, load, extension, lift.ravel(), offset, free, fixed, coupled)


def from_vertices(mesh: Mesh, edges: Flags, modes: int) -> csr_array:
    """Takes a continuous piecewise linear function to its coefficients on the flagged edges."""
    ends = side_ends(mesh.cells, mesh.owner[edges])
    used = min(modes, 2)
    weights = np.array([0.5, 0.5, -(12**-0.5), 12**-0.5])[: 2 * used]
    starts = np.zeros(len(ends) * modes + 1, np.int32)
    np.cumsum(np.tile(2 * (np.arange(modes) < used), len(ends)), out=starts[1:])
    arrays = np.tile(weights, len(ends)), np.tile(ends, used).ravel(), starts
    return csr_array(arrays, shape=(len(ends) * modes, len(mesh.local)))


def _gather(mesh: Mesh, rows: Floats) -> csr_array:
    """Join the rows of each edge's two sides: five blocks, itself and two edges per cell."""
    m, count = rows.shape[1], len(mesh.owner)
    data, columns = np.empty((count, m, 5 * m)), np.empty((count, m, 5 * m), np.int32)
    rows = rows.reshape(-1, m, 3 * m)
    around = mesh.edge[:, [0, 1, 2, 1, 2, 0, 2, 0, 1]].reshape(-1, 3)
    within = np.tile(np.arange(m, dtype=np.int32), 5)

    def work(edges: slice) -> None:
        owner = mesh.owner[edges]
        twin = mesh.twin[owner]  # on the rim it is -1, which picks the rows of zeros
        own, other = rows.take(owner, axis=0), rows.take(twin, axis=0)
        own[..., :m] += other[..., :m]
        np.concatenate([own, other[..., m:]], axis=2, out=data[edges])
        beyond = around.take(np.where(twin < 0, owner, twin), axis=0)
        blocks = np.hstack([around.take(owner, axis=0), beyond[:, 1:]])
        columns[edges] = (np.repeat(blocks * m, m, axis=1) + within)[:, None]

    each(work, chunks(count, 5 * m * m))
    starts = np.arange(0, data.size + 1, 5 * m, dtype=np.int32)
    return csr_array((data.ravel(), columns.ravel(), starts), shape=(count * m,) * 2)


def _extension(free: Flags, segment_edges: Ints, projection: Floats) -> csr_array:
    """The identity on free edges, and the mortar projection onto non-mortar ones."""
    m = projection.shape[1]
    own = np.flatnonzero(np.repeat(free, m))
    first = (np.cumsum(free) - 1) * m
    row = segment_edges[:, 0, None, None] * m + np.arange(m)[:, None]
    column = first[segment_edges[:, 1], None, None] + np.arange(m)
    row, column = np.broadcast_arrays(row, column)
    index = (
        np.concatenate([own, row.ravel()], dtype=np.int32),
        np.concatenate([np.arange(len(own)), column.ravel()], dtype=np.int32),
    )
    data = np.concatenate([np.ones(len(own)), projection.ravel()])
    return csr_array((data, index), shape=(len(free) * m, len(own)))


def _typical_value(boundary: Sequence[Patch]) -> float:
    """The median Dirichlet value; failing that, the value at which the Robin edges balance."""
    if fixed := [patch.projected[:, 0] for patch in boundary if patch.dirichlet]:
        return float(np.median(np.concatenate(fixed)))
    robin = [patch for patch in boundary if patch.coefficient.any()]
    return float(sum(p.value.sum() for p in robin) / sum(p.coefficient.sum() for p in robin))
