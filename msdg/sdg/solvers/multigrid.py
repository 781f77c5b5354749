"""The auxiliary-space preconditioner of the edge system."""

import numpy as np
from pyamg import ruge_stuben_solver
from pyamg.relaxation.relaxation import gauss_seidel
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from msdg.arrays import Floats
from msdg.mesh.topology import side_ends
from msdg.sdg.system import EdgeSystem


class AuxiliarySpace:
    """A Gauss-Seidel sweep, a V-cycle in continuous P1 on each subdomain, and the sweep back.

    Before and after, the strip of cells along the interfaces is solved exactly. Gauss-Seidel stalls
    there when the non-mortar side has much the larger rho.
    """

    def __init__(self, system: EdgeSystem) -> None:
        mesh = system.mesh
        unknowns = system.unknowns
        used = np.zeros(len(mesh.local), bool)
        used[side_ends(mesh.cells, mesh.owner[unknowns.free])] = True
        used[side_ends(mesh.cells, mesh.owner[unknowns.dirichlet])] = False
        P = unknowns.from_vertices()[:, np.flatnonzero(used)]
        A = system.matrix
        hierarchy = ruge_stuben_solver(
            _without_noise(P.T.tocsr() @ (A @ P)),
            # The mortar coupling brings large positive entries, which must not count as strong.
            strength=("classical", {"theta": 0.1, "norm": "min"}),
            CF=("RS", {"second_pass": True}),
            interpolation="direct",
            max_coarse=100,
        )
        self.levels = [(A, P, P.T)]
        self.levels += [(level.A, level.P, level.R) for level in hierarchy.levels[:-1]]
        coarsest = hierarchy.levels[-1].A.toarray()
        scale = np.outer(*[np.abs(coarsest.diagonal()).clip(min=1e-300) ** -0.5] * 2)
        self.coarsest = scale * np.linalg.pinv(scale * coarsest, hermitian=True)
        self.strip = unknowns.strip
        self.strip_rows = A[self.strip]
        self.solve_strip = splu(self.strip_rows[:, self.strip].tocsc()).solve

    def __call__(self, residual: Floats, level: int = 0) -> Floats:
        """Apply the preconditioner, from some level down."""
        if level == len(self.levels):
            return self.coarsest @ residual
        A, P, R = self.levels[level]
        x = np.zeros(len(residual))
        if level == 0:
            x[self.strip] = self.solve_strip(residual[self.strip])
        gauss_seidel(A, x, residual, sweep="forward")
        x += P @ self(R @ (residual - A @ x), level + 1)
        gauss_seidel(A, x, residual, sweep="backward")
        if level == 0:
            x[self.strip] += self.solve_strip(residual[self.strip] - self.strip_rows @ x)
        return x


def _without_noise(A: csr_array) -> csr_array:
    """Move entries that are only rounding error to the diagonal; right angles make many of them."""
    row, scale = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), np.sqrt(np.abs(A.diagonal()))
    noise = np.abs(A.data) < 1e-11 * scale[row] * scale[A.indices]
    moved, diagonal = np.bincount(row[noise], A.data[noise], len(scale)), row == A.indices
    A.data[diagonal] += moved[row[diagonal]]
    A.data[noise] = 0
    A.eliminate_zeros()
    return A
