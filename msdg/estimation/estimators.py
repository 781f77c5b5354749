"""The residual estimators eta1, of the L2 error, and eta2, of the energy error.

Per subtriangle τ with diameter h, and its edges e with length h_e, the squared terms are

    term            what is measured                      weight in eta1    weight in eta2
    residual        f + div z_h on τ                      h⁴                h² / rho
    constitutive    z_h / rho - ∇u_h on τ                 h²                rho
    flux_jump       [z_h·n] on interior primal edges      h_e³              h_e / rho
    mortar_flux     lambda_h - z_h·n on interface edges   h_e³              h_e / rho
    dual_jump       [u_h] on dual edges                   h_e               rho / h_e
    interface_jump  [u_h] on non-mortar edges             h_e               rho / h_e
    boundary        g - z_h·n - c u_h on flux boundaries  h_e³              h_e / rho

For a tensor, 1 / rho stands for the largest eigenvalue of its inverse, and rho in the jumps for its
largest eigenvalue. The boundary residual is divided by 1 + c h_e / rho, so that for large c it
tends to the misfit of Dirichlet data rather than to infinity.
"""

from dataclasses import dataclass

import numpy as np

from msdg.arrays import Floats, chunks, squares
from msdg.columns import ESTIMATORS, TERMS
from msdg.errors import expect
from msdg.mesh.topology import NEXT
from msdg.sdg.shapes import PREVIOUS, Shapes, times
from msdg.sdg.solution import Solution


@dataclass(frozen=True, eq=False)
class Indicators:
    """Both estimators, cell by cell. The Euclidean norm of an array is the global estimator."""

    eta1: Floats
    """Indicators of the L2 error, shape (cells,)."""
    eta2: Floats
    """Indicators of the energy error, shape (cells,)."""
    squared_terms: dict[str, dict[str, Floats]]
    """`squared_terms["eta2"]["residual"]` and so on, shape (cells,); they sum to `eta2**2`."""


def estimate(solution: Solution) -> Indicators:
    """Compute both estimators and each of their terms on every cell."""
    expect(solution, Solution, "msdg.solve")
    values = np.zeros((len(TERMS), 2, len(solution.mesh)))
    terms: dict[str, Floats] = dict(zip(TERMS, values, strict=True))
    normal_flux = _cell_terms(solution, terms)
    _flux_jumps(solution, normal_flux, terms["flux_jump"])
    _rim_terms(solution, normal_flux, terms)
    eta1, eta2 = np.sqrt(values.sum(axis=0))
    by_estimator = {name: {t: v[i] for t, v in terms.items()} for i, name in enumerate(ESTIMATORS)}
    return Indicators(eta1, eta2, by_estimator)


def _cell_terms(solution: Solution, terms: dict[str, Floats]) -> Floats:
    """Fill in the terms inside cells. Returns h_e z_h·n on each side, shape (3 cells, k + 1)."""
    problem, mesh, ref = solution.problem, solution.mesh, solution.ref
    primal, left, slant = ref.traces
    oscillation = solution.source.remainder[0].copy()
    oscillation[:, mesh.singular_corners[0]] = 0  # f need not be in L2 there: Πf takes its place
    normal_flux = np.empty((len(mesh), 3, ref.modes))
    for rows in chunks(len(mesh), 6 * ref.size):
        shapes, u, z = Shapes(mesh, rows), solution.potential[..., rows], solution.flux[..., rows]
        smallest, largest = problem.rho.range(mesh, rows)
        side2, spoke2 = (v[0] ** 2 + v[1] ** 2 for v in (shapes.side, shapes.spoke))
        h2, measure = np.maximum(side2, np.maximum(spoke2, spoke2[NEXT])), shapes.area / 3

        residual = solution.source.coefficients[0, ..., rows] + shapes.divergence(ref, z)
        weighted = h2 * measure * (squares(residual) + oscillation[:, rows])
        terms["residual"][:, rows] = (h2 * weighted).sum(axis=0), weighted.sum(axis=0) / smallest

        misfit = times(problem.rho.power(mesh, rows, -1), z) - shapes.gradient(ref, u)
        terms["constitutive"][:, rows] = (
            measure * (h2 * squares(misfit)).sum(axis=(0, 1)),
            measure * squares(times(problem.rho.power(mesh, rows, 0.5), misfit)).sum(axis=(0, 1)),
        )

        jump = 2 * squares(left @ u - (slant @ u)[PREVIOUS])  # counts in both its subtriangles
        terms["dual_jump"][:, rows] = (spoke2 * jump).sum(axis=0), largest * jump.sum(axis=0)

        outward = z[0] * shapes.side[1, :, None] - z[1] * shapes.side[0, :, None]
        normal_flux[rows] = (primal @ outward).transpose(2, 0, 1)
    return normal_flux.reshape(-1, ref.modes)


def _flux_jumps(solution: Solution, normal_flux: Floats, term: Floats) -> None:
    mesh, ref = solution.mesh, solution.ref
    for rows in chunks(len(mesh), 6 * ref.modes):
        shapes, sides = Shapes(mesh, rows), slice(3 * rows.start, 3 * rows.stop)
        twin = mesh.twin[sides]
        jump = normal_flux[sides].T + normal_flux.take(twin, axis=0).T * ref.parity[:, None]
        square = (squares(jump) * (twin >= 0)).reshape(-1, 3).T
        term[0, rows] = (square * (shapes.side**2).sum(axis=0)).sum(axis=0)
        term[1, rows] = square.sum(axis=0) / solution.problem.rho.range(mesh, rows)[0]


def _rim_terms(solution: Solution, normal_flux: Floats, terms: dict[str, Floats]) -> None:
    mesh, mortar = solution.mesh, solution.mortar
    (cell, s), h, count = np.divmod(mesh.rim, 3), mesh.rim_length, len(mesh.rim)
    smallest, largest = solution.problem.rho.range(mesh, cell)
    u = solution.potential[s, :, cell] @ solution.ref.traces[0].T
    z = normal_flux[mesh.rim] / h[:, None]

    def add(name: str, mean_square: Floats, weights: tuple[Floats, Floats]) -> None:
        for term, weight in zip(terms[name], weights, strict=True):
            np.add.at(term, cell, weight * h * mean_square)

    jump = mortar.values(u, 0) - mortar.values(u, 1)
    add("interface_jump", mortar.mean_square(jump, 0, count), (h, largest / h))

    multiplier = mortar.values(solution.rim_flux, 0)
    for side, outward in enumerate((multiplier, -multiplier)):
        misfit = mortar.mean_square(outward - mortar.values(z, side), side, count)
        add("mortar_flux", misfit, (h**3, h / smallest))

    misfit = np.zeros(count)
    for patch in solution.boundary:
        if not patch.dirichlet:
            z_h, u_h = z[patch.edges] @ patch.basis.T, u[patch.edges] @ patch.basis.T
            residual = patch.value - z_h - patch.coefficient * u_h
            residual /= 1 + patch.coefficient * (h / smallest)[patch.edges, None]
            if patch.singular:  # as for f: the data need not be in L2 there
                residual = patch.project(residual) @ patch.basis.T
            misfit[patch.edges] = residual**2 @ patch.weights
    add("boundary", misfit, (h**3, h / smallest))
