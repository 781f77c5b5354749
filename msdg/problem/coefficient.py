"""The coefficient rho, asked by cells."""

from collections.abc import Sequence

import numpy as np

from msdg.arrays import Floats, Ints
from msdg.mesh.triangulation import Mesh


def matrix_power(rho: Floats, exponent: float) -> Floats:
    """A power of symmetric positive definite matrices, shape (..., 2, 2)."""
    values, vectors = np.linalg.eigh(rho)
    return (vectors * values[..., None, :] ** exponent) @ vectors.swapaxes(-1, -2)


class Coefficient:
    """rho on any mesh of a problem. `cells` is a slice or an array of indices."""

    def __init__(self, per_subdomain: Sequence[Floats]) -> None:
        self._table = np.array(per_subdomain)
        self._range = np.linalg.eigvalsh(self._table).T
        self._powers: dict[float, Floats] = {}

    def power(self, mesh: Mesh, cells: slice | Ints, exponent: float) -> Floats:
        """A power of rho on each cell, shape (2, 2, cells)."""
        if exponent not in self._powers:
            table = np.linalg.inv(self._table) if exponent == -1 else self._table
            table = table if abs(exponent) == 1 else matrix_power(table, exponent)
            self._powers[exponent] = table.transpose(1, 2, 0)
        return self._powers[exponent].take(mesh.subdomain[cells], axis=2)

    def range(self, mesh: Mesh, cells: slice | Ints) -> Floats:
        """The smallest and the largest eigenvalue of rho on each cell, shape (2, cells)."""
        return self._range.take(mesh.subdomain[cells], axis=1)

    def at(self, mesh: Mesh, cells: Ints, x: Floats, y: Floats, exponent: float) -> Floats:
        """A power of rho at local points (q, cells); the result broadcasts to (2, 2, q, cells)."""
        return self.power(mesh, cells, exponent)[:, :, None]
