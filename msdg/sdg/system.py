"""The symmetric positive definite system for the coefficients of u_h on the free edges.

Dirichlet edges are known, and a non-mortar edge is the L2 projection of the mortar trace. Both are
eliminated by writing all edge coefficients as `extension @ x + lift`.
"""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, vstack

from msdg.arrays import Floats, Ints, chunks
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.problem.coefficient import Coefficient
from msdg.sdg.boundary import Patch
from msdg.sdg.local import condense
from msdg.sdg.mortar import Mortar
from msdg.sdg.reference import ReferenceCell
from msdg.sdg.shapes import integral
from msdg.threads import each

TO_NEXT, TO_PREVIOUS = np.array([[1, 1, -2], [2, -1, -1]], np.int32)


class EdgeSystem:
    """matrix @ x = load, with k + 1 consecutive unknowns per free edge.

    It is written for u_h minus `offset`, a typical value, so that accuracy is relative to how much
    u_h varies.
    """

    def __init__(
        self,
        ref: ReferenceCell,
        mesh: Mesh,
        rho: Coefficient,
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
        along, beside = np.zeros((2, len(fixed)), bool)
        along[mesh.edge[mesh.rim[mortar.edges] // 3]] = True
        beside[mesh.edge[mesh.owner[fixed] // 3]] = True
        free = ~fixed
        free[rim_edge[mortar.edges[:, 0]]] = False
        groups = [
            np.flatnonzero(free & group) for group in (~along & ~beside, ~along & beside, along)
        ]
        self.free, plain = np.concatenate(groups), len(groups[0])
        """The edges with unknowns, in their order: those far from any constraint come first."""
        self.strip = slice(m * (len(self.free) - len(groups[2])), None)
        """The unknowns of the cells along the interfaces, which come last."""
        number = np.zeros(len(fixed), np.int32)
        number[self.free] = np.arange(len(self.free))
        self._extension = _extension(self.free, number, rim_edge[mortar.edges], mortar)

        rows, load = condense(ref, mesh, rho, source)
        rows[mesh.rim, :, 0] += self._robin
        load[rim_edge] += self._given
        # Only the rows near a constraint need the extension; the others are just renumbered.
        rest = np.delete(np.arange(len(fixed)), self.free[:plain])
        rest_dofs = (m * rest[:, None] + np.arange(m)).ravel()
        near = _gather(mesh, rows, rest, np.arange(len(fixed), dtype=np.int32), len(fixed))
        far = _gather(mesh, rows, self.free[:plain], number, len(self.free))
        del rows
        far.eliminate_zeros()
        load.ravel()[rest_dofs] -= near @ self._lift.ravel()
        self.load = self._extension.T @ load.ravel()
        restriction = self._extension[rest_dofs][:, m * plain :].T.tocsr()
        self.matrix = vstack([far, restriction @ (near @ self._extension)], format="csr")

    def edge_values(self, x: Floats) -> Floats:
        """The coefficients on all edges, shape (edges, k + 1)."""
        return (self._extension @ x).reshape(-1, self.modes) + self._lift

    def residual(self, edge_values: Floats, outflow: Floats) -> Floats:
        """load - matrix @ x, from the flux that the cells recover."""
        residual = -outflow
        on_rim = edge_values[self._rim_edge]
        residual[self._rim_edge] += self._given - np.einsum("eij,ej->ei", self._robin, on_rim)
        return self._extension.T @ residual.ravel()


def from_vertices(mesh: Mesh, edges: Ints, modes: int) -> csr_array:
    """Takes a continuous piecewise linear function to its coefficients on some edges."""
    ends = side_ends(mesh.cells, mesh.owner[edges])
    used = min(modes, 2)
    weights = np.array([0.5, 0.5, -(12**-0.5), 12**-0.5])[: 2 * used]
    starts = np.zeros(len(ends) * modes + 1, np.int32)
    np.cumsum(np.tile(2 * (np.arange(modes) < used), len(ends)), out=starts[1:])
    arrays = np.tile(weights, len(ends)), np.tile(ends, used).ravel(), starts
    return csr_array(arrays, shape=(len(ends) * modes, len(mesh.local)))


def _gather(mesh: Mesh, rows: Floats, edges: Ints, number: Ints, count: int) -> csr_array:
    """The matrix rows of some edges, with the `count` edges of its columns numbered by `number`.

    An edge joins the rows of its two sides into five blocks: itself, and two edges per cell.
    """
    m = rows.shape[1]
    shape = (len(edges), m, 5 * m)
    data, columns = np.empty(shape), np.empty(shape, np.int32)
    rows, within = rows.reshape(-1, m, 3 * m), np.tile(np.arange(m, dtype=np.int32), 5)

    def work(chunk: slice) -> None:
        owner = mesh.owner[edges[chunk]]
        twin = mesh.twin[owner]  # on the rim it is -1, which picks the rows of zeros
        own, other = rows.take(owner, axis=0), rows.take(twin, axis=0)
        own[..., :m] += other[..., :m]
        np.concatenate([own, other[..., m:]], axis=2, out=data[chunk])
        sides = [owner]
        for side in (owner, np.where(twin < 0, owner, twin)):
            s = side % 3
            sides += [side + TO_NEXT[s], side + TO_PREVIOUS[s]]
        blocks = number.take(mesh.edge.take(np.stack(sides, axis=1)))
        columns[chunk] = (np.repeat(blocks * m, m, axis=1) + within)[:, None]

    each(work, chunks(len(edges), 5 * m * m))
    starts = np.arange(0, data.size + 1, 5 * m, dtype=np.int32)
    return csr_array((data.ravel(), columns.ravel(), starts), shape=(len(edges) * m, count * m))


def _extension(free: Ints, number: Ints, segment_edges: Ints, mortar: Mortar) -> csr_array:
    """The identity on free edges, and the mortar projection onto non-mortar ones."""
    projection = mortar.nonmortar_from_mortar()
    m = projection.shape[1]
    own = (m * free[:, None] + np.arange(m)).ravel()
    row = m * segment_edges[:, 0, None, None] + np.arange(m)[:, None]
    column = m * number[segment_edges[:, 1], None, None] + np.arange(m)
    row, column = np.broadcast_arrays(row, column)
    index = (
        np.concatenate([own, row.ravel()], dtype=np.int32),
        np.concatenate([np.arange(len(own)), column.ravel()], dtype=np.int32),
    )
    data = np.concatenate([np.ones(len(own)), projection.ravel()])
    return csr_array((data, index), shape=(len(number) * m, len(own)))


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
