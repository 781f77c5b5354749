"""Preconditioned conjugate gradients."""

import numpy as np

from msdg.arrays import Floats, largest
from msdg.sdg.solvers.multigrid import AuxiliarySpace
from msdg.sdg.system import EdgeSystem

MAX_ITERATIONS = 300
TOLERANCES = (1e-11, 1e-14)
"""Up to degree 1, and beyond it, where discretisation errors get much smaller."""


class ConjugateGradients:
    """Stops on the preconditioned residual, which is close to the error, in the maximum norm.

    A norm of the plain residual, as SciPy uses, would overlook small cells and small rho.
    """

    def __init__(self, system: EdgeSystem) -> None:
        self.A = system.matrix
        self.estimate = AuxiliarySpace(system)
        self.steps = 0
        self.tolerance = TOLERANCES[system.modes > 2]

    def correct(self, residual: Floats, size: float) -> Floats | None:
        """The error that goes with a residual, for a solution of this size; None on failure."""
        r = residual.copy()
        x = np.zeros(len(r))
        p = np.zeros(len(r))
        last_product = 1.0
        for _ in range(MAX_ITERATIONS):
            z = self.estimate(r)
            if largest(z) <= self.tolerance * max(size, largest(x)):
                return x
            self.steps += 1

            # p = z + (r·z / last r·z) p
            product = float(r @ z)
            p *= product / last_product
            p += z
            last_product = product

            # x += α p and r -= α A p, with α = r·z / p·A p
            q = self.A @ p
            curvature = p @ q
            if not (product > 0 and curvature > 0):
                break
            alpha = product / curvature
            q *= alpha
            r -= q
            x += np.multiply(p, alpha, out=q)
        return None
