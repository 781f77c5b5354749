"""A problem as the solver sees it: a first mesh, and data that have been checked."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from msdg.arrays import Floats, Ints, place
from msdg.errors import InputError
from msdg.mesh.triangulation import Mesh
from msdg.problem.coefficient import Coefficient, matrix_power
from msdg.problem.fields import Field
from msdg.problem.plan import Refine
from msdg.problem.quantities import Quantity


@dataclass(frozen=True, eq=False)
class Material:
    """The data of one subdomain. A source of None is zero."""

    rho: Floats
    source: Field | None
    exact: Field | None
    with_gradient: Field | None
    """u, ∂u/∂x and ∂u/∂y together, since they share most of their work."""

    @cached_property
    def _root(self) -> Floats:
        return matrix_power(self.rho, 0.5)

    def scaled_exact(self, x: Floats, y: Floats) -> Floats:
        """u and rho^(1/2) ∇u, shape (3, *x.shape)."""
        assert self.with_gradient is not None
        values = self.with_gradient(x, y)
        values[1:] = np.tensordot(self._root, values[1:], 1)
        return values

    def normal_flux(self, x: Floats, y: Floats, normal: Floats) -> Floats:
        """The exact z·n at points (edges, q), for normals (edges, 2)."""
        assert self.with_gradient is not None
        return np.einsum("ed,deq->eq", normal @ self.rho, self.with_gradient(x, y)[1:])


@dataclass(frozen=True, eq=False)
class BoundaryCondition:
    """u = value, or z·n + coefficient u = value. A value of None comes from the exact solution."""

    label: str
    kind: Literal["dirichlet", "neumann", "robin"]
    value: Field | None
    coefficient: Field | None = None
    name: str | None = None
    """What a quantity calls it."""

    def sample(
        self, material: Material, x: Floats, y: Floats, normal: Floats
    ) -> tuple[Floats, Floats]:
        """The value and the coefficient at points (edges, q) of one subdomain."""
        coefficient = np.zeros(x.shape)
        if self.coefficient:
            coefficient = self.coefficient(x, y)[0]
            if coefficient.min() < 0:
                point = np.array([v.flat[coefficient.argmin()] for v in (x, y)])
                raise InputError(
                    f"{self.coefficient.key}: it is negative at "
                    f"{place(point + self.coefficient.origin)}; it must be at least 0"
                )
        if self.value:
            return self.value(x, y)[0], coefficient
        u = material.exact(x, y)[0] if material.exact else np.zeros(x.shape)
        if self.kind == "dirichlet":
            return u, coefficient
        return material.normal_flux(x, y, normal) + coefficient * u, coefficient


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """-div(rho ∇u) = f with its boundary conditions, first mesh and discretisation.

    Get one from `load` or `build`. The public members are `mesh`, `degree` and `refine`.
    """

    mesh: Mesh
    degree: int
    refine: Refine
    materials: tuple[Material, ...]
    conditions: tuple[BoundaryCondition, ...]
    entry: Ints
    """The condition of each rim edge of the first mesh; -1 on interfaces."""
    nonmortar: tuple[tuple[int, int], ...]
    quantities: tuple[Quantity, ...] = ()
    bounds: bool | None = None
    """Whether to bound every level or none; by default the last, or all if `refine` needs them."""

    def __repr__(self) -> str:
        return f"<Problem of degree {self.degree} on {self.mesh}>"

    @cached_property
    def rho(self) -> Coefficient:
        """The coefficient."""
        return Coefficient([material.rho for material in self.materials])
