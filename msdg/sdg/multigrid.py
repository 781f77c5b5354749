"""The auxiliary-space preconditioner of the edge system."""

import numpy as np
from pyamg import ruge_stuben_solver
from pyamg.relaxation.relaxation import gauss_seidel

from msdg.arrays import Floats
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.sdg.system import EdgeSystem, from_vertices


class AuxiliarySpace:
    """A Gauss-Seidel sweep, a V-cycle in continuous P1 on each subdomain, and the sweep back."""

    def __init__(self, system: EdgeSystem, mesh: Mesh, modes: int) -> None:
        used = np.zeros(len(mesh.local), bool)
        used[side_ends(mesh.cells, mesh.owner[system.free])] = True
        used[side_ends(mesh.cells, mesh.owner[system.fixed])] = False
        P = from_vertices(mesh, system.free, modes)[:, np.flatnonzero(used)]
        self.levels = [(system.matrix, P, P.T)]
        coarse = P.T.tocsr() @ (system.matrix @ P)
        hierarchy = ruge_stuben_solver(
            coarse,
            strength=("classical", {"theta": 0.25, "norm": "min"}),
            CF=("RS", {"second_pass": True}),
            max_coarse=100,
        )
        self.levels += [(level.A, level.P, level.R) for level in hierarchy.levels[:-1]]
        self.coarsest = np.linalg.pinv(hierarchy.levels[-1].A.toarray(), hermitian=True)

    def __call__(self, residual: Floats, level: int = 0) -> Floats:
        if level == len(self.levels):
            return self.coarsest @ residual
        A, P, R = self.levels[level]
        x = np.zeros(len(residual))
        gauss_seidel(A, x, residual, sweep="forward")
        x += P @ self(R @ (residual - A @ x), level + 1)
        gauss_seidel(A, x, residual, sweep="backward")
        return x
