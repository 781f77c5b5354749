"""Norms and products of polynomial vector fields, weighted by rho."""

import numpy as np

from msdg.arrays import Floats, Ints
from msdg.mesh.triangulation import Mesh
from msdg.problem.coefficient import Coefficient
from msdg.sdg.polynomials import dimension
from msdg.sdg.shapes import times


class Weighting:
    """Multiplies fields of at most some degree by a power of rho, on a chunk of cells.

    The results are arrays that may be added and multiplied: the sum of a product over its third
    axis is the mean of that product on each subtriangle.
    """

    def __init__(self, rho: Coefficient, mesh: Mesh, cells: slice | Ints, degree: int) -> None:
        self._rho = rho
        self._mesh = mesh
        self._cells = cells
        self._size = dimension(degree)

    def __call__(self, vector: Floats, exponent: float) -> Floats:
        """rho^exponent times coefficients (2, 3, size, cells), as shape (2, 3, n, cells)."""
        scaled = times(self._rho.power(self._mesh, self._cells, exponent), vector)
        missing = self._size - vector.shape[2]
        return np.pad(scaled, ((0, 0), (0, 0), (0, missing), (0, 0))) if missing else scaled
