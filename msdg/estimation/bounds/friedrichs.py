"""A constant C with ‖v‖_L2 ≤ C ‖v‖_energy, for every v that an error can be."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import ConvexHull

from msdg.arrays import Floats, length
from msdg.estimation.bounds.borders import borders
from msdg.estimation.bounds.duals import constant, solve_duals, with_data
from msdg.estimation.bounds.reconstruction import Reconstruction
from msdg.estimation.bounds.reference import CORNERS
from msdg.problem.model import Problem
from msdg.sdg.polynomials import dubiner
from msdg.sdg.shapes import times
from msdg.sdg.solution import Solution
from msdg.sdg.survey import survey

_KNOWN: WeakKeyDictionary[Problem, float | None] = WeakKeyDictionary()


def friedrichs_constant(solution: Solution) -> float | None:
    """C for the problem of a solution, or None if none is known."""
    problem, mesh = solution.problem, solution.mesh
    least = survey(problem.rho, mesh).least
    kinds = {
        problem.conditions[entry].kind for entry in np.unique(problem.entry[problem.entry >= 0])
    }
    if kinds == {"dirichlet"}:
        # The first eigenvalue of a box around the domain is π² (1/a² + 1/b²).
        box = np.ptp(mesh.rim_points[:, 0], axis=0)
        return float(1 / (np.pi * np.sqrt(least.min() * np.sum(box**-2.0))))

    part = solution.floating.part
    constants = [_convex(solution, number, least) for number in range(part.max() + 1)]
    if part.min() < 0:
        if problem not in _KNOWN:
            _KNOWN[problem] = _from_unit_source(problem)
        constants.append(_KNOWN[problem])
    return None if None in constants else max(filter(None, constants))


def _convex(solution: Solution, number: int, least: Floats) -> float | None:
    """For v of mean zero on a convex part, C ≤ diameter / (π √rho) (Payne and Weinberger)."""
    mesh = solution.mesh
    cells = solution.floating.part == number
    edges = mesh.outer & cells[mesh.rim // 3]
    points = mesh.rim_points[edges, 0]
    hull = ConvexHull(points - points[0])
    if mesh.rim_length[edges].sum() > hull.area * (1 + 1e-12):  # `area` is the perimeter in 2D
        return None
    corners = points[hull.vertices]
    diameter = max(length(corners - corner).max() for corner in corners)
    return float(diameter / (np.pi * np.sqrt(least[cells].min())))


def _from_unit_source(problem: Problem) -> float | None:
    """C from a field τ with div τ = 1, τ·n = 0 on Neumann edges and τ·n ≤ B c on Robin edges.

    With M = max |rho^(-1/2) τ|, integration by parts gives ‖v‖² ≤ 2 M ‖v‖ ‖rho^(1/2) ∇v‖ + B ∫c v²,
    so C = M + (M² + B)^(1/2). Here τ = -σ, for a unit source at degree 0 on the first mesh.
    """
    mesh = problem.mesh
    lowest = replace(problem, degree=0)
    unit = with_data(lowest, [constant(1, mesh)] * len(problem.materials))
    (solution,) = solve_duals(lowest, mesh, [unit])
    plain = [replace(b, graded=np.zeros_like(b.graded)) for b in borders(solution)]
    field = Reconstruction(solution, plain)
    least = survey(problem.rho, mesh).least
    if not least.min() > 0:
        return None

    # Without its lifts σ is linear on each subtriangle, and so largest at a corner.
    at_corners = dubiner(1, *CORNERS.T) @ field.polynomials(slice(None)).flux
    if problem.rho.varies:
        largest = np.hypot(*at_corners).max(axis=1) / np.sqrt(least)
    else:
        scaling = problem.rho.power(mesh, slice(None), -0.5)
        largest = np.hypot(*times(scaling, at_corners)).max(axis=1)
    lifted = np.zeros(largest.shape)
    for layer, leftover in zip(field.layers, field.leftovers, strict=True):
        if not layer.of_potential:
            size = layer.largest_gradient(leftover) / np.sqrt(least[layer.cell])
            np.maximum.at(lifted, (layer.part, layer.cell), size)
    M = (largest + lifted).max()

    # On a Robin edge τ·n = c (s + misfit).
    B = 0.0
    for on in field.borders:
        robin = on.border.coefficient.any(axis=1)
        B = max(B, on.border.pieces.largest(on.potential + on.misfit)[robin].max(initial=0))
    return float(M + np.sqrt(M**2 + B))
