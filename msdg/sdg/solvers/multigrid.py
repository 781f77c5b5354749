"""Algebraic multigrid for the coarse space of the preconditioner."""

import numpy as np
from pyamg import ruge_stuben_solver
from pyamg.amg_core import gauss_seidel
from scipy.sparse import csr_array

from msdg.arrays import Floats


class VCycle:
    """One Ruge-Stüben V-cycle from zero, with a Gauss-Seidel sweep down and the reverse one up."""

    def __init__(self, A: csr_array) -> None:
        hierarchy = ruge_stuben_solver(
            _without_noise(A),
            # The mortar coupling brings large positive entries, which must not count as strong.
            strength=("classical", {"theta": 0.1, "norm": "min"}),
            CF=("RS", {"second_pass": True}),
            interpolation="direct",
            max_coarse=100,
        )
        self._levels = [(level.A, level.P, level.R) for level in hierarchy.levels[:-1]]
        # Scaled to a unit diagonal, so that the pseudoinverse does not drop what has a small rho.
        coarsest = hierarchy.levels[-1].A.toarray()
        scale = np.abs(coarsest.diagonal()).clip(min=1e-300) ** -0.5
        scales = np.outer(scale, scale)
        self._coarsest = scales * np.linalg.pinv(scales * coarsest, hermitian=True)

    def __call__(self, residual: Floats, level: int = 0) -> Floats:
        """Apply the cycle, from some level down."""
        if level == len(self._levels):
            return self._coarsest @ residual
        A, P, R = self._levels[level]
        x = np.zeros(len(residual))
        sweep(A, x, residual, range(len(x)))
        x += P @ self(R @ (residual - A @ x), level + 1)
        sweep(A, x, residual, range(len(x))[::-1])
        return x


def sweep(A: csr_array, x: Floats, b: Floats, rows: range) -> None:
    """Solve each of these rows of A x = b in turn for its own unknown, in place."""
    gauss_seidel(A.indptr, A.indices, A.data, x, b, rows.start, rows.stop, rows.step)


def _without_noise(A: csr_array) -> csr_array:
    """Move entries that are only rounding error to the diagonal; right angles make many of them."""
    row = np.repeat(np.arange(A.shape[0], dtype=np.int32), np.diff(A.indptr))
    scale = np.sqrt(np.abs(A.diagonal()))
    noise = np.abs(A.data) < 1e-11 * scale[row] * scale[A.indices]
    moved = np.bincount(row[noise], A.data[noise], len(scale))
    on_diagonal = row == A.indices
    A.data[on_diagonal] += moved[row[on_diagonal]]
    A.data[noise] = 0
    A.eliminate_zeros()
    return A
