"""Errors against the exact solution."""

from typing import NamedTuple

import numpy as np

from msdg.arrays import chunks, squares
from msdg.errors import expect
from msdg.mesh.topology import side_ends
from msdg.sdg.polynomials import gauss, legendre
from msdg.sdg.projection import project
from msdg.sdg.shapes import Shapes, times
from msdg.sdg.solution import Solution


class Errors(NamedTuple):
    """Norms of the error; None where the problem gives no exact solution or no gradient."""

    l2: float | None = None
    """‖u - u_h‖."""
    energy: float | None = None
    """‖rho^(1/2) ∇_h(u - u_h)‖."""
    flux: float | None = None
    """‖rho^(-1/2) (z - z_h)‖."""
    multiplier: float | None = None
    """(Σ h_e ‖lambda - lambda_h‖²_e / rho)^(1/2) over the non-mortar edges."""


def error_norms(solution: Solution) -> Errors:
    """Measure a solution against the exact one of its problem."""
    expect(solution, Solution, "msdg.solve")
    problem, mesh, ref = solution.problem, solution.mesh, solution.ref
    if not all(material.exact for material in problem.materials):
        return Errors()
    full = all(material.with_gradient for material in problem.materials)
    samplers = [m.scaled_exact if full else m.exact for m in problem.materials]
    exact = project(mesh, samplers, ref.degree, weight=mesh.area, components=3 if full else 1)
    totals = np.zeros(3)
    for rows in chunks(len(mesh), 9 * ref.size):
        shapes, u = Shapes(mesh, rows), solution.potential[..., rows]
        projected, remainder = exact.coefficients[..., rows], exact.remainder[..., rows]
        totals[0] += ((squares(projected[0] - u) + remainder[0]) * shapes.area).sum()
        if full:
            gradient = times(problem.rho.power(mesh, rows, 0.5), shapes.gradient(ref, u))
            flux = times(problem.rho.power(mesh, rows, -0.5), solution.flux[..., rows])
            for i, scaled in enumerate((gradient, flux), 1):
                totals[i] += ((squares(projected[1:] - scaled) + remainder[1:]) * shapes.area).sum()
    l2, energy, flux_error = np.sqrt(totals / 3).tolist()
    return Errors(l2, energy, flux_error, _multiplier_error(solution)) if full else Errors(l2)


def _multiplier_error(solution: Solution) -> float | None:
    """Edges at a singular point are left out: lambda need not be square integrable there."""
    problem, mesh = solution.problem, solution.mesh
    edges = np.unique(solution.mortar.edges[:, 0])
    edges = edges[~np.isin(side_ends(mesh.cells, mesh.rim[edges]), mesh.singular).any(axis=1)]
    if not len(edges):
        return None
    t, w = gauss(problem.degree + 8)
    total, owner, normal = 0.0, mesh.rim_subdomain[edges], mesh.rim_normal
    for subdomain in np.unique(owner):
        own = edges[owner == subdomain]
        x, y = mesh.on_rim(own, np.stack([1 - t, t], axis=1))
        error = problem.materials[subdomain].normal_flux(x, y, normal[own])
        error -= solution.rim_flux[own] @ legendre(problem.degree, t).T
        smallest = problem.rho.range(mesh, mesh.rim[own] // 3)[0]
        total += (mesh.rim_length[own] ** 2 * (error**2 @ w) / smallest).sum()
    return float(np.sqrt(total))
