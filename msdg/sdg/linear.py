"""Solves the edge system: directly when small, else by preconditioned conjugate gradients."""

import logging
from collections.abc import Callable
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from msdg.arrays import Floats
from msdg.errors import ResolutionError
from msdg.mesh.triangulation import Mesh
from msdg.sdg.system import EdgeSystem

log = logging.getLogger(__name__)
Solver: TypeAlias = Literal["auto", "direct", "cg"]

DIRECT_BELOW = 5000
"""Unknowns below which the direct solver is the faster one."""
MAX_ITERATIONS = 300


class LinearSolve(NamedTuple):
    """The unknowns, and how they were found."""

    x: Floats
    solver: str
    iterations: int


def solve_system(
    system: EdgeSystem, mesh: Mesh, degree: int, solver: Solver, guess: Callable[[], Floats | None]
) -> LinearSolve:
    """Solve to rounding level. If the iteration does not get there, solve directly."""
    if not system.load.any():
        return LinearSolve(np.zeros(len(system.load)), "none", 0)
    if solver == "direct" or (solver == "auto" and len(system.load) < DIRECT_BELOW):
        return LinearSolve(direct(system.matrix, system.load), "direct", 0)

    from msdg.sdg.multigrid import AuxiliarySpace  # small problems need not wait for PyAMG

    # Higher degrees reach much smaller discretisation errors, so they need more digits.
    tolerance = 1e-11 if degree < 2 else 1e-14
    preconditioner = AuxiliarySpace(system, mesh, degree + 1)
    x, iterations = conjugate_gradients(
        system.matrix, system.load, preconditioner, guess(), tolerance
    )
    if x is not None:
        return LinearSolve(x, "cg", iterations)
    log.warning(
        "conjugate gradients did not converge in %d steps: using the direct solver", iterations
    )
    del preconditioner
    return LinearSolve(direct(system.matrix, system.load), "direct after cg", iterations)


def direct(A: csr_array, b: Floats) -> Floats:
    """Sparse LU without pivoting, and one step of iterative refinement."""
    try:
        factors = splu(
            A.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError as error:
        raise ResolutionError(
            f"the linear system is singular in floating point ({error})"
        ) from None
    x = factors.solve(b)
    return x + factors.solve(b - A @ x)


def conjugate_gradients(
    A: csr_array,
    b: Floats,
    precondition: Callable[[Floats], Floats],
    guess: Floats | None,
    tolerance: float,
) -> tuple[Floats | None, int]:
    """The solution, or None without convergence, and the number of steps.

    Stops on the preconditioned residual, which is close to the error itself, in the maximum norm.
    A norm of the plain residual, as SciPy uses, would overlook small cells and small rho.
    """
    x = np.zeros(len(b)) if guess is None else guess.copy()
    r = b.copy() if guess is None else b - A @ x
    p, previous = np.zeros(len(b)), 1.0
    for step in range(MAX_ITERATIONS):
        z = precondition(r)
        size = _largest(x)
        if _largest(z) <= tolerance * size:
            # The recurrence can drift from the true residual, so check that as well.
            drift = _largest((b - A @ x) / A.diagonal())
            return (x if drift <= max(1e3 * tolerance, 1e-10) * size else None), step
        product = _dot(r, z)
        p *= product / previous
        p += z
        q = A @ p
        curvature = _dot(p, q)
        if not (product > 0 and curvature > 0):
            return None, step
        q *= product / curvature
        r -= q
        x += np.multiply(p, product / curvature, out=q)
        previous = product
    return None, MAX_ITERATIONS


def _largest(v: Floats) -> float:
    return float(max(v.max(), -v.min()))


def _dot(a: Floats, b: Floats) -> float:
    """Not through BLAS, whose sum would depend on the number of its threads."""
    return float(np.einsum("i,i->", a, b))
