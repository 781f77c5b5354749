"""The mass matrix M = (rho⁻¹ z, q) of the fluxes on each cell, in the basis of `ReferenceCell`."""

import numpy as np

from msdg.arrays import Floats, Ints
from msdg.sdg.reference import ReferenceCell
from msdg.sdg.shapes import Shapes, times

HASH_FACTOR = 0x5851F42D4C957F2D


class FluxMass:
    """M on a chunk of cells, on each of which rho⁻¹ is constant, with shape (2, 2, cells)."""

    def __init__(self, ref: ReferenceCell, shapes: Shapes, inverse_rho: Floats) -> None:
        self._ref = ref
        J = shapes.jacobian
        G = np.einsum("kin,kjn->ijn", J, times(inverse_rho, J))
        self._metric = G.reshape(4, -1)[[0, 1, 3]] / (2 * shapes.area)
        """Entries 11, 12 and 22 of Jᵀ rho⁻¹ J / det J."""
        examples, self.kind = _similar(self._metric, shapes.subdomain)
        n = ref.solenoidal
        self.inverse = _invert(np.tensordot(ref.mass[:, :n, :n], self._metric[:, examples], (0, 0)))
        """The inverse of the block of divergence-free fluxes, shape (n, n, kinds of cell)."""

    def times(self, rows: slice, columns: slice, y: Floats) -> Floats:
        """A block of M times y, shape (columns, cells)."""
        return np.einsum("gin,gn->in", self._ref.mass[:, rows, columns] @ y, self._metric)

    def solve(self, right: Floats) -> Floats:
        """`inverse` times a vector per cell, shape (n, cells)."""
        return np.einsum("ijn,jn->in", self.inverse.take(self.kind, axis=2), right)


def _similar(metric: Floats, subdomain: Ints) -> tuple[Ints, Ints]:
    """Cells whose metrics agree to 1e-12 are of one kind: a cell of each, and all kinds."""
    cosine = metric[1] / np.sqrt(metric[0] * metric[2])
    key = subdomain.astype(np.int64)
    for part in (np.log(metric[0]), np.log(metric[2]), cosine):
        key = key * HASH_FACTOR + np.rint(part * 2.0**40).astype(np.int64)
    _, examples, kind = np.unique(key, return_index=True, return_inverse=True)
    return examples, kind


def _invert(A: Floats) -> Floats:
    """Invert positive definite matrices of shape (n, n, count) in place, by bordering.

    Each step works along the last axis, which is several times faster for small n than a LAPACK
    call per matrix.
    """
    A[0, 0] = 1 / A[0, 0]
    for j in range(1, len(A)):
        # With v = B⁻¹ b and s = 1 / (c - bᵀ v):  [B b; bᵀ c]⁻¹ = [B⁻¹ + s v vᵀ, -s v; -s vᵀ, s].
        v = np.einsum("ijn,jn->in", A[:j, :j], A[j, :j])
        A[j, j] = 1 / (A[j, j] - np.einsum("in,in->n", A[j, :j], v))
        A[j, :j] = A[:j, j] = v * -A[j, j]
        A[:j, :j] -= v[:, None] * A[j, :j]
    return A
