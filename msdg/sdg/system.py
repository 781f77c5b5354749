"""The symmetric positive definite system for the coefficients of u_h on the free edges.

Dirichlet edges are known, and a non-mortar edge is the L2 projection of the mortar trace. Both are
eliminated by writing all edge coefficients as `extension @ x + lift`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from msdg.arrays import Flags, Floats, Ints, chunks
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.sdg.boundary import Patch
from msdg.sdg.local import condense
from msdg.sdg.mortar import Mortar
from msdg.sdg.reference import ReferenceCell
from msdg.sdg.shapes import integral
from msdg.threads import each


class EdgeSystem:
    """matrix @ x = load, with k + 1 consecutive unknowns per free edge.

    It is written for u_h minus `offset`, a typical value, so that accuracy is relative to how much
    u_h varies.
    """

    def __init__(
        self,
        ref: ReferenceCell,
        mesh: Mesh,
        rho: Floats,
        source: Floats,
        mortar: Mortar,
        boundary: Sequence[Patch],
    ) -> None:
        m = self.modes = ref.modes
        rim_edge = self._rim_edge = mesh.edge.ravel()[mesh.rim]
        self.offset = _typical_value(mesh, source, boundary)
        self._lift, fixed = np.zeros((len(mesh.owner), m)), np.zeros(len(mesh.owner), bool)
        self._given, self._robin = np.zeros((len(rim_edge), m)), np.zeros((len(rim_edge), m, m))
        for patch in boundary:
            if patch.dirichlet:
                self._lift[rim_edge[patch.edges]] = patch.project(patch.value - self.offset)
                fixed[rim_edge[patch.edges]] = True
            else:  # (z·n, v) = (value - coefficient u, v)
                size = mesh.rim_length[patch.edges, None]
                value = patch.value - patch.coefficient * self.offset
                self._given[patch.edges] = size * patch.project(value)
                self._robin[patch.edges] = patch.project(
                    (size * patch.coefficient)[:, None] * patch.basis.T
                )

        self.fixed = np.flatnonzero(fixed)
        """The Dirichlet edges."""
        self.free = ~fixed
        """Which edges have unknowns."""
        self.free[rim_edge[mortar.edges[:, 0]]] = False
        near = np.zeros(len(fixed), bool)
        near[mesh.edge[mesh.rim[mortar.edges] // 3]] = True
        self.coupled = np.flatnonzero(np.repeat(near[self.free], m))
        """The unknowns of the cells along the interfaces."""

        rows, load = condense(ref, mesh, rho, source)
        rows[mesh.rim, :, 0] += self._robin
        load[rim_edge] += self._given
        matrix = _gather(mesh, rows)
        del rows
        self._extension = _extension(
            self.free, rim_edge[mortar.edges], mortar.nonmortar_from_mortar()
        )
        self.load = self._extension.T @ (load.ravel() - matrix @ self._lift.ravel())
        matrix = matrix @ self._extension
        self.matrix = self._extension.T.tocsr() @ matrix

    def edge_values(self, x: Floats) -> Floats:
        """The coefficients on all edges, shape (edges, k + 1)."""
        return (self._extension @ x).reshape(-1, self.modes) + self._lift

    def residual(self, edge_values: Floats, outflow: Floats) -> Floats:
        """load - matrix @ x, from the flux that the cells recover."""
        residual = -outflow
        on_rim = edge_values[self._rim_edge]
        residual[self._rim_edge] += self._given - np.einsum("eij,ej->ei", self._robin, on_rim)
        return self._extension.T @ residual.ravel()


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


def _typical_value(mesh: Mesh, source: Floats, boundary: Sequence[Patch]) -> float:
    """The median Dirichlet value; failing that, the constant at which the fluxes balance."""
    if fixed := [np.median(patch.value, axis=1) for patch in boundary if patch.dirichlet]:
        return float(np.median(np.concatenate(fixed)))
    value, coefficient = sum(
        (
            mesh.rim_length[p.edges] @ np.array([p.value, p.coefficient]) @ p.weights
            for p in boundary
        ),
        np.zeros(2),
    )
    return float((integral(mesh, source) + value) / coefficient)
