"""The gap G = ‖σ - rho ∇s‖ and the oscillation, from which every bound follows.

Norms of fluxes are weighted by 1 / rho. On Robin edges g - σ·n counts as one more component of the
flux, to be compared with c s under the weight 1 / c.
"""

from dataclasses import dataclass

import numpy as np

from msdg.arrays import Floats, place
from msdg.estimation.bounds.friedrichs import friedrichs_constant
from msdg.estimation.bounds.integrals import Values, difference, integrate, square
from msdg.estimation.bounds.oscillation import oscillation
from msdg.estimation.bounds.reconstruction import Reconstruction
from msdg.estimation.bounds.refusal import NoBoundError, UnresolvedError
from msdg.sdg.solution import Solution
from msdg.sdg.survey import survey

SOLVER_MARGIN = 10
"""The least factor on the estimate of the linear solver's error."""
CLOSING = 6
"""The energy of a unit step that is smoothed over a rounding error is below this: its square
grows like the logarithm of the step's steepness."""


@dataclass(frozen=True, eq=False)
class Gap:
    """What is known of one reconstruction. Arrays of two axes have shape (3, cells)."""

    field: Reconstruction
    G: float
    """An upper bound of ‖σ - rho ∇s‖."""
    osc: float
    """The oscillation, with the allowances for the linear solver, rounding and quadrature."""
    rounding: float
    """The part of those allowances that no refinement reduces."""
    shares: Floats
    """Each cell's share of G plus that of osc."""
    D: tuple[float, float]
    """A lower and an upper bound of ‖(σ + rho ∇s) / 2 - rho ∇u_h‖."""
    l2_distance: float
    """‖s - u_h‖."""
    energy: float
    """A lower bound of the energy norm of s."""
    local_osc: Floats
    drift: Floats
    """An upper bound of ‖rho^(1/2) ∇(s - u_h)‖ on each subtriangle."""
    size: Floats
    """An upper bound of ‖σ‖ and of ‖rho ∇s‖ on each cell, under the rho that is integrated."""
    roughness: Floats
    """How far rho or 1 / rho may be from that one on each cell, as a share of it."""
    slack: Floats
    """A bound of the error of quadrature in the integrals of the data on each cell."""

    @property
    def bound(self) -> float:
        """G + osc, which is above the energy error of s and the error of σ."""
        return self.G + self.osc


def measure_gap(field: Reconstruction) -> Gap:
    """Integrate the gap and its companions."""
    solution = field.solution
    mesh = solution.mesh
    rho = survey(solution.problem.rho, mesh)
    slack = _slack(solution)
    local_osc = oscillation(solution)

    def integrand(v: Values) -> list[Floats]:
        drift = v.gradient - v.broken_gradient
        gap = v.flux - v.gradient
        midpoint = drift + gap / 2
        distance = difference(v.potential, v.broken_potential)
        return [square(part) for part in (drift, gap, midpoint, distance, v.gradient)]

    drift, *squares = integrate(integrand, field).clip(min=0)
    gap, midpoint, distance, gradient = (part.sum(axis=0) for part in squares)
    size = np.sqrt(gradient) + np.sqrt(gap)

    # Where quadrature cannot follow rho it took a constant, with low ≤ rho / constant ≤ high.
    roughness = np.maximum(rho.high, 1 / rho.low) - 1
    doubt = 0.0
    if roughness.any():
        spread = roughness / np.sqrt(1 + roughness)  # the largest |λ^(1/2) - λ^(-1/2)|
        doubt = float((roughness * (size**2 / 4 + (np.sqrt(midpoint) + size / 2) ** 2)).sum())
        gap = np.square(np.sqrt(gap / rho.low) + spread * np.sqrt(gradient))

    energy = float((rho.low * gradient).sum())
    for on in field.borders:
        pieces = on.border.pieces
        weights = on.border.coefficient * pieces.weights * mesh.rim_length[pieces.edge, None]
        np.add.at(gap, mesh.rim[pieces.edge] // 3, (weights * on.misfit**2).sum(axis=1))
        energy += float((weights * on.potential**2).sum())

    osc = np.square(local_osc).sum(axis=0)
    unseen = _unseen_data(solution, slack) + _torn(field, np.sqrt(gap.sum() + osc.sum()))
    # Conjugate gradients take more steps the more the preconditioner understates the error.
    solver = max(SOLVER_MARGIN, solution.iterations) * solution.solver_error
    return Gap(
        field,
        G=float(np.sqrt(gap.sum())),
        osc=float(np.sqrt(osc.sum()) + np.sqrt(np.square(unseen).sum()) + solver + field.rounding),
        rounding=field.rounding,
        shares=np.sqrt(gap) + np.sqrt(osc) + unseen,
        D=(max(midpoint.sum() - doubt, 0) ** 0.5, (midpoint.sum() + doubt) ** 0.5),
        l2_distance=float(np.sqrt(distance.sum())),
        energy=energy**0.5,
        local_osc=local_osc,
        drift=np.sqrt(rho.high * drift),
        size=size,
        roughness=roughness,
        slack=slack,
    )


def _torn(field: Reconstruction, bound: float) -> Floats:
    """The energy that would close the tears in s, per cell. Refuses tears that matter."""
    mesh = field.solution.mesh
    cells = mesh.rim // 3
    energy = CLOSING * field.tears.size * np.sqrt(field.solution.problem.rho.range(mesh, cells)[1])
    edges = np.flatnonzero(field.tears.open & ~(energy <= 1e-9 * bound))
    for edge in edges[~mesh.outer[edges]][:1]:
        raise NoBoundError(f"no continuous potential was found across {mesh.where(edge)}")
    if len(edges):
        middle = place(mesh.rim_points[edges[0]].mean(axis=0) + mesh.origin)
        raise UnresolvedError(
            f"the boundary data near {middle} jump, or are too rough for this mesh; "
            "if they are singular at a vertex, list it in singular_points",
            cells[edges],
        )
    return np.bincount(cells, energy, len(mesh)).astype(float)


def _slack(solution: Solution) -> Floats:
    """The slack of the source and the flux data on each cell, which must be finite."""
    mesh = solution.mesh
    slack = solution.source.slack.copy()
    for patch in solution.boundary:
        if not patch.dirichlet:
            np.add.at(slack, mesh.rim[patch.edges] // 3, patch.slack)
    cells = np.flatnonzero(~np.isfinite(slack))
    if len(cells):
        middle = place(mesh.corners(cells[:1])[0].mean(axis=0) + mesh.origin)
        raise UnresolvedError(f"quadrature does not resolve the data near {middle}", cells)
    return slack


def _unseen_data(solution: Solution, slack: Floats) -> Floats:
    """Each cell's share of the energy that the slack can cause, taken as a source in P^k there."""
    if not slack.any():
        return slack
    C = friedrichs_constant(solution)
    if C is None:
        raise NoBoundError(
            "quadrature leaves some of the data in doubt, and no Friedrichs constant is known "
            "for a part that has only flux data and is not convex"
        )
    # On a triangle τ, the L2 projection of a unit mass has a norm below (k + 1)² / √|τ|.
    return C * (solution.problem.degree + 1) ** 2 * slack / np.sqrt(solution.mesh.area / 3)
