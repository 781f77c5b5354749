"""The equations of each cell: condensation onto its edges, and recovery from them.

With y = (unseen, σ, φ) the flux in the basis of `ReferenceCell`, M the flux mass matrix and w the
edge coefficients, the first two equations of the method read on one cell

    M y = (0, differences of w, interior coefficients of u),     φ = (f, interior basis),

and the cell adds differencesᵀ σ - (f, edge basis) to the equations of its edges.
"""

from typing import NamedTuple

import numpy as np

from msdg.arrays import Floats, Ints, chunks
from msdg.mesh.triangulation import Mesh
from msdg.problem.coefficient import Coefficient
from msdg.sdg.reference import ReferenceCell
from msdg.sdg.shapes import Shapes, times
from msdg.threads import each


class Fields(NamedTuple):
    """What the cells make of given edge coefficients."""

    potential: Floats
    """Shape (3, size, cells)."""
    flux: Floats
    """Shape (2, 3, size, cells)."""
    outflow: Floats
    """Moments of the conservative flux out of each edge's cells, summed; shape (edges, k + 1)."""


def sum_over_sides(mesh: Mesh, values: Floats) -> Floats:
    """Add up the sides of each edge: (3 cells, k + 1) to (edges, k + 1)."""
    return np.stack([np.bincount(mesh.edge.ravel(), mode) for mode in values.T], axis=1)


class _Chunk:
    """What condensation and recovery both need for some cells."""

    def __init__(
        self, ref: ReferenceCell, mesh: Mesh, rho: Coefficient, source: Floats, rows: slice
    ) -> None:
        self.ref, self.shapes = ref, Shapes(mesh, rows)
        sides = np.arange(3 * rows.start, 3 * rows.stop).reshape(-1, 3)
        owns = (mesh.owner[mesh.edge[rows]] == sides).T
        self.sign = np.where(owns[:, None], 1, ref.parity[:, None]).reshape(3 * ref.modes, -1)
        """Turns coefficients along edges into coefficients along sides, and back."""

        J = self.shapes.jacobian
        G = np.einsum("kin,kjn->ijn", J, times(rho.power(mesh, rows, -1), J))
        self.metric = G.reshape(4, -1)[[0, 1, 3]] / (2 * self.shapes.area)
        """Entries 11, 12 and 22 of Jᵀ rho⁻¹ J / det J."""
        first, self.kind = _similar(self.metric, self.shapes.subdomain)
        n = ref.solenoidal
        self.inverse = _invert(np.tensordot(ref.mass[:, :n, :n], self.metric[:, first], (0, 0)))
        """The inverse of the mass of the divergence-free fluxes, for each kind of cell."""

        moments = source[..., rows].reshape(3 * ref.size, -1) * (self.shapes.area / 3)
        self.edge_load, self.phi = ref.edge_basis.T @ moments, ref.interior_basis.T @ moments

    def mass_times(self, rows: slice, columns: slice, y: Floats) -> Floats:
        """A block of M times y."""
        return np.einsum("gin,gn->in", self.ref.mass[:, rows, columns] @ y, self.metric)

    def solenoidal_flux(self, differences: Floats | float) -> Floats:
        """(unseen, σ) for given edge differences."""
        n = self.ref.solenoidal
        right = -self.mass_times(slice(n), slice(n, None), self.phi)
        right[self.ref.unseen :] += differences
        return np.einsum("ijn,jn->in", self.inverse.take(self.kind, axis=2), right)

    def edge_residual(self, flux: Floats) -> Floats:
        """b(z, v) - (f, v) for each edge function v: the moments of the outward flux."""
        return self.ref.differences.T @ flux[self.ref.unseen :] - self.edge_load


def _similar(metric: Floats, subdomain: Ints) -> tuple[Ints, Ints]:
    """Cells whose metrics agree to 1e-12 are of one kind: a cell of each, and all kinds."""
    scale = np.sqrt(metric[0] * metric[2])
    key = subdomain.astype(np.int64)
    for part in (np.log(metric[0]), np.log(metric[2]), metric[1] / scale):
        key = key * 0x5851F42D4C957F2D + np.rint(part * 2.0**40).astype(np.int64)  # a hash
    _, first, kind = np.unique(key, return_index=True, return_inverse=True)
    return first, kind


def _invert(A: Floats) -> Floats:
    """Invert positive definite matrices of shape (n, n, count), by bordering.

    Each step works along the last axis, which is several times faster for small n than a LAPACK
    call per matrix.
    """
    A[0, 0] = 1 / A[0, 0]
    for j in range(1, len(A)):
        v = np.einsum("ijn,jn->in", A[:j, :j], A[j, :j])
        A[j, j] = 1 / (A[j, j] - np.einsum("in,in->n", A[j, :j], v))
        A[j, :j] = A[:j, j] = v * -A[j, j]
        A[:j, :j] -= v[:, None] * A[j, :j]
    return A


def _on_binary_grid(K: Floats) -> Floats:
    """Round each matrix to 47 bits of its largest entry, so that sums of its entries are exact.

    Constants then stay exactly in the kernel. Otherwise similar cells all make the same rounding
    error, which acts as a reaction term of size eps times the number of cells times the contrast.
    """
    unit = np.ldexp(1.0, np.frexp(np.einsum("iin->in", K).max(axis=0))[1] - 47)
    return np.rint(K / unit) * unit


def _chunks(ref: ReferenceCell, mesh: Mesh) -> list[slice]:
    return list(chunks(len(mesh), min(ref.solenoidal**2 // 3, 256)))


def condense(
    ref: ReferenceCell, mesh: Mesh, rho: Coefficient, source: Floats
) -> tuple[Floats, Floats]:
    """Each side's rows of the edge system.

    `source` holds the coefficients of Πf. Returns the
    matrix rows, shape (3 cells + 1, k + 1, 3, k + 1), whose blocks couple a side to itself, the
    next side and the one after, and whose last entry is zero; and the loads, (edges, k + 1).
    """
    m = ref.modes
    rows_of_sides = np.zeros((3 * len(mesh) + 1, m, 3, m))
    by_cell = rows_of_sides[:-1].reshape(len(mesh), -1)
    loads = np.empty((len(mesh), 3 * m))
    row = np.arange(3 * m).repeat(3 * m)
    column = (np.tile(np.arange(3 * m), 3 * m) + row // m * m) % (3 * m)

    def work(rows: slice) -> None:
        chunk = _Chunk(ref, mesh, rho, source, rows)
        K = _on_binary_grid(chunk.inverse[ref.unseen :, ref.unseen :])
        S = ref.differences.T @ np.tensordot(ref.differences.T, K, 1)
        entries = S[row, column].take(chunk.kind, axis=1)
        by_cell[rows] = (entries * chunk.sign[row] * chunk.sign[column]).T
        loads[rows] = -(chunk.sign * chunk.edge_residual(chunk.solenoidal_flux(0.0))).T

    each(work, _chunks(ref, mesh))
    return rows_of_sides, sum_over_sides(mesh, loads.reshape(-1, m))


def recover(
    ref: ReferenceCell, mesh: Mesh, rho: Coefficient, source: Floats, edge_values: Floats
) -> Fields:
    """u_h and z_h from edge coefficients of shape (edges, k + 1)."""
    u, z = np.empty((3, ref.size, len(mesh))), np.empty((2, 3, ref.size, len(mesh)))
    moments = np.empty((len(mesh), 3 * ref.modes))

    def work(rows: slice) -> None:
        chunk = _Chunk(ref, mesh, rho, source, rows)
        w = chunk.sign * edge_values.take(mesh.edge[rows], axis=0).reshape(-1, 3 * ref.modes).T
        flux = chunk.solenoidal_flux(ref.differences @ w)
        y = np.vstack([flux, chunk.phi])
        interior = chunk.mass_times(slice(ref.solenoidal, None), slice(None), y)
        u[..., rows] = (ref.edge_basis @ w + ref.interior_basis @ interior).reshape(3, ref.size, -1)
        piola = chunk.shapes.jacobian / (2 * chunk.shapes.area)
        z[..., rows] = times(piola, (ref.flux_basis @ y).reshape(2, 3, ref.size, -1))
        moments[rows] = (chunk.sign * chunk.edge_residual(flux)).T

    each(work, _chunks(ref, mesh))
    return Fields(u, z, sum_over_sides(mesh, moments.reshape(-1, ref.modes)))
