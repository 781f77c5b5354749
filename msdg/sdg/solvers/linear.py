"""Solves the edge system: directly when small, else by preconditioned conjugate gradients.

Either result is then checked, and if need be corrected, against the residual that the cells compute
from differences of u_h. The matrix's own residual would not do: where rho is large its rounding
error acts as a source, which shifts a stiff subdomain as a whole.
"""

import logging
from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from msdg.arrays import Floats
from msdg.errors import ResolutionError
from msdg.mesh.triangulation import Mesh
from msdg.sdg.local import Fields
from msdg.sdg.system import EdgeSystem
from msdg.threads import one_blas_thread

log = logging.getLogger(__name__)
Solver: TypeAlias = Literal["auto", "direct", "cg"]

DIRECT_BELOW = 5000
"""Unknowns below which the direct solver is the faster one."""
MAX_ITERATIONS = 300
MAX_CORRECTIONS = 30
NOISE = 1e-8
"""Corrections that stop shrinking below this share of the solution are rounding error."""
UNRESOLVED = (
    "floating point cannot resolve the linear system; lower the contrast of rho, or give the "
    "stiffest part a Dirichlet edge"
)


class LinearSolve(NamedTuple):
    """The solution on the cells, and how it was found."""

    fields: Fields
    solver: str
    iterations: int


class _Method(Protocol):
    tolerance: float

    def estimate(self, residual: Floats) -> Floats:
        """Roughly the error that goes with a residual."""

    def correct(self, residual: Floats, size: float) -> Floats | None:
        """That error, for a solution of this size; None on failure."""


def solve_system(
    system: EdgeSystem,
    mesh: Mesh,
    solver: Solver,
    recover: Callable[[Floats], Fields],
    guess: Callable[[], Floats | None],
) -> LinearSolve:
    """Solve, and never return an answer that has not converged."""
    zero, name, steps = np.zeros(len(system.load)), "direct", 0
    if not system.load.any():
        return LinearSolve(recover(system.edge_values(zero)), "none", 0)
    with one_blas_thread():
        if solver == "cg" or (solver == "auto" and len(zero) >= DIRECT_BELOW):
            method = _ConjugateGradients(system, mesh)
            start = guess()
            fields = _corrected(system, method, recover, zero if start is None else start)
            if fields:
                return LinearSolve(fields, "cg", method.steps)
            log.warning("conjugate gradients did not converge: using the direct solver")
            name, steps = "direct after cg", method.steps
            del method
        if fields := _corrected(system, _Direct(system.matrix), recover, zero):
            return LinearSolve(fields, name, steps)
    raise ResolutionError(UNRESOLVED)


def _corrected(
    system: EdgeSystem, method: _Method, recover: Callable[[Floats], Fields], x: Floats
) -> Fields | None:
    residual, last = system.load - system.matrix @ x if x.any() else system.load, np.inf
    for _ in range(MAX_CORRECTIONS):
        step = method.correct(residual, _largest(x))
        if step is None:
            break
        x = x + step
        values = system.edge_values(x)
        fields = recover(values)
        residual = system.residual(values, fields.outflow)
        error, size = _largest(method.estimate(residual)), _largest(values)
        if error <= max(10 * method.tolerance, 1e-12) * size or (
            0.3 * last < error <= NOISE * (size + abs(system.offset))
        ):
            return fields
        if not error < last:
            break
        last = error
        del fields
    return None


class _Direct:
    """Sparse LU without pivoting."""

    tolerance = 1e-14

    def __init__(self, A: csr_array) -> None:
        try:
            self.factors = splu(
                A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
            )
        except RuntimeError:
            raise ResolutionError(UNRESOLVED) from None

    def estimate(self, residual: Floats) -> Floats:
        return self.factors.solve(residual)

    def correct(self, residual: Floats, size: float) -> Floats | None:
        return self.factors.solve(residual)


class _ConjugateGradients:
    """Stops on the preconditioned residual, which is close to the error, in the maximum norm.

    A norm of the plain residual, as SciPy uses, would overlook small cells and small rho.
    """

    def __init__(self, system: EdgeSystem, mesh: Mesh) -> None:
        from msdg.sdg.solvers.multigrid import (
            AuxiliarySpace,  # small problems need not wait for PyAMG
        )

        self.A, self.precondition, self.steps = system.matrix, AuxiliarySpace(system, mesh), 0
        # Higher degrees reach much smaller discretisation errors, so they need more digits.
        self.tolerance = 1e-11 if system.modes <= 2 else 1e-14

    def estimate(self, residual: Floats) -> Floats:
        return self.precondition(residual)

    def correct(self, residual: Floats, size: float) -> Floats | None:
        r, (x, p), previous = residual.copy(), np.zeros((2, len(residual))), 1.0
        for _ in range(MAX_ITERATIONS):
            z = self.precondition(r)
            if _largest(z) <= self.tolerance * max(size, _largest(x)):
                return x
            self.steps += 1
            product = float(r @ z)
            p *= product / previous
            p += z
            q = self.A @ p
            curvature = p @ q
            if not (product > 0 and curvature > 0):
                break
            q *= product / curvature
            r -= q
            x += np.multiply(p, product / curvature, out=q)
            previous = product
        return None


def _largest(v: Floats) -> float:
    return float(max(v.max(), -v.min()))
