"""The numbering of the unknowns, and the sparse matrices that are built on it."""

import numpy as np
from scipy.sparse import csr_array, tril, vstack

from msdg.arrays import Flags, Floats, Ints, chunks
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.sdg.mortar import Mortar
from msdg.threads import each

TO_NEXT = np.array([1, 1, -2], np.int32)
TO_PREVIOUS = np.array([2, -1, -1], np.int32)
"""What to add to the number of side 0, 1 or 2 of a cell to get that of another of its sides."""


class Unknowns:
    """k + 1 consecutive unknowns for each free edge, which is neither Dirichlet nor non-mortar."""

    def __init__(self, mesh: Mesh, modes: int, mortar: Mortar, dirichlet: Ints) -> None:
        self.mesh = mesh
        self.modes = modes
        self.dirichlet = dirichlet
        """The Dirichlet edges."""
        segment_edges = mesh.edge.ravel()[mesh.rim[mortar.edges]]
        free = np.ones(len(mesh.owner), bool)
        free[dirichlet] = False
        free[segment_edges[:, 0]] = False
        along_interface = self._edges_of(mesh.rim[mortar.edges] // 3)
        beside_dirichlet = self._edges_of(mesh.owner[dirichlet] // 3)

        plain = np.flatnonzero(free & ~along_interface & ~beside_dirichlet)
        beside = np.flatnonzero(free & ~along_interface & beside_dirichlet)
        along = np.flatnonzero(free & along_interface)
        self.free = np.concatenate([plain, beside, along])
        """The free edges, in the order of their unknowns."""
        self.plain = len(plain)
        """How many of them, at the start, share no cell with an edge that is not free."""
        self.strip = slice(modes * (len(plain) + len(beside)), None)
        """The unknowns of the cells along the interfaces, which come last."""
        self.number = np.zeros(len(free), np.int32)
        """The place of each free edge in `free`."""
        self.number[self.free] = np.arange(len(self.free))
        self.extension = self._extension(segment_edges, mortar)
        """Takes unknowns to the coefficients on all edges, with zero on the Dirichlet ones."""

    def __len__(self) -> int:
        return self.modes * len(self.free)

    def assemble(self, rows: Floats, lift: Floats) -> tuple[csr_array, Floats]:
        """The lower triangle of Eᵀ S E, and S lift; E is the extension, S the matrix of all edges.

        `rows` are those of `CellEquations.condense`; `lift` has shape (edges, k + 1), and is zero
        but on Dirichlet edges. Each row of the triangle ends with its diagonal entry.
        """
        edges = len(self.number)
        plain = self.free[: self.plain]
        others = np.delete(np.arange(edges), plain)
        # Only the rows near a constraint need the extension; the plain ones are just renumbered.
        far = _gather(self.mesh, rows, plain, self.number, len(self.free), lower=True)
        near = _gather(self.mesh, rows, others, np.arange(edges, dtype=np.int32), edges)
        del rows
        far.eliminate_zeros()
        near_rows = self._coefficients(others)
        restriction = self.extension[near_rows][:, self.modes * self.plain :].T.tocsr()
        rest = tril(restriction @ (near @ self.extension), self.modes * self.plain, format="csr")
        rest.sort_indices()
        matrix = vstack([far, rest], format="csr")

        lifted = np.zeros(lift.shape)
        lifted.ravel()[near_rows] = near @ lift.ravel()
        return matrix, lifted

    def from_vertices(self, only_free: bool = False) -> csr_array:
        """Takes the vertex values of a continuous piecewise linear function to the unknowns.

        With `only_free`, it keeps only the vertices of free edges that are on no Dirichlet edge.
        """
        mesh = self.mesh
        ends = side_ends(mesh.cells, mesh.owner[self.free])
        kept = np.full(len(mesh.local), not only_free)
        if only_free:
            kept[ends] = True
            kept[side_ends(mesh.cells, mesh.owner[self.dirichlet])] = False
        # The mean is (a + b) / 2, the next coefficient (b - a) / √12, and the others are zero.
        used = min(self.modes, 2)
        weights = np.array([0.5, 0.5, -(12**-0.5), 12**-0.5])[: 2 * used]
        row_lengths = np.where(np.arange(self.modes) < used, 2, 0)
        starts = np.zeros(len(self) + 1, np.int32)
        np.cumsum(np.tile(row_lengths, len(ends)), out=starts[1:])
        columns = np.tile(ends.astype(np.int32), used).ravel()
        arrays = (np.tile(weights, len(ends)), columns, starts)
        matrix = csr_array(arrays, shape=(len(self), len(kept)))
        return matrix[:, np.flatnonzero(kept)] if only_free else matrix

    def _edges_of(self, cells: Ints) -> Flags:
        flags = np.zeros(len(self.mesh.owner), bool)
        flags[self.mesh.edge[cells]] = True
        return flags

    def _coefficients(self, edges: Ints) -> Ints:
        """Where the coefficients of some edges stand among those of all edges."""
        return (self.modes * edges[:, None] + np.arange(self.modes)).ravel()

    def _extension(self, segment_edges: Ints, mortar: Mortar) -> csr_array:
        """The identity on free edges, and the mortar projection onto non-mortar ones."""
        m = self.modes
        row = m * segment_edges[:, 0, None, None] + np.arange(m)[:, None]
        column = m * self.number[segment_edges[:, 1], None, None] + np.arange(m)
        row, column = np.broadcast_arrays(row, column)
        rows = np.concatenate([self._coefficients(self.free), row.ravel()], dtype=np.int32)
        columns = np.concatenate([np.arange(len(self)), column.ravel()], dtype=np.int32)
        data = np.concatenate([np.ones(len(self)), mortar.nonmortar_from_mortar().ravel()])
        return csr_array((data, (rows, columns)), shape=(len(self.number) * m, len(self)))


def _gather(
    mesh: Mesh, rows: Floats, edges: Ints, number: Ints, count: int, lower: bool = False
) -> csr_array:
    """The matrix rows of some edges, with the `count` edges of its columns numbered by `number`.

    An edge joins the rows of its two sides into five blocks: two edges per cell, and itself.
    With `lower`, the edges are the first in `number`, and entries above the diagonal are zero.
    """
    m = rows.shape[1]
    rows = rows.reshape(-1, m, 3 * m)
    data = np.empty((len(edges), m, 5 * m))
    columns = np.empty(data.shape, np.int32)
    within_block = np.tile(np.arange(m, dtype=np.int32), 5)

    def work(chunk: slice) -> None:
        owner = mesh.owner[edges[chunk]]
        twin = mesh.twin[owner]  # on the rim it is -1, which picks the rows of zeros
        own = rows.take(owner, axis=0)
        other = rows.take(twin, axis=0)
        itself = own[..., :m] + other[..., :m]
        np.concatenate([own[..., m:], other[..., m:], itself], axis=2, out=data[chunk])

        sides = []
        for side in (owner, np.where(twin < 0, owner, twin)):
            s = side % 3
            sides += [side + TO_NEXT[s], side + TO_PREVIOUS[s]]
        blocks = number.take(mesh.edge.take(np.stack([*sides, owner], axis=1)))
        columns[chunk] = (np.repeat(blocks * m, m, axis=1) + within_block)[:, None]
        if lower:
            row = np.arange(m * chunk.start, m * chunk.stop, dtype=np.int32).reshape(-1, m, 1)
            data[chunk] *= columns[chunk] <= row

    each(work, chunks(len(edges), 5 * m * m))
    starts = np.arange(0, data.size + 1, 5 * m, dtype=np.int32)
    return csr_array((data.ravel(), columns.ravel(), starts), shape=(len(edges) * m, count * m))
