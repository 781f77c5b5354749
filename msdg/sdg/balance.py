"""The flux through each boundary entry and interface, and its balance against the source."""

from typing import Any

from msdg.errors import expect
from msdg.sdg.shapes import integral
from msdg.sdg.solution import Solution


def flux_balance(solution: Solution) -> dict[str, Any]:
    """Integrals of the conservative z·n, where z = rho ∇u, as in `summary.json`.

    Returns
    -------
    dict
        "boundary": per entry, with n outward. "interfaces": with n from the non-mortar side to the
        mortar side. "source": the integral of f. "imbalance": the source plus all boundary fluxes,
        which is zero up to the solver's tolerance.
    """
    expect(solution, Solution, "msdg.solve")
    problem, mesh, mortar = solution.problem, solution.mesh, solution.mortar
    through = solution.rim_flux[:, 0] * mesh.rim_length
    entry = problem.entry[mesh.root]
    boundary = [
        {
            "entry": condition.label,
            "kind": condition.kind,
            "length": float(mesh.rim_length[entry == number].sum()),
            "flux": float(through[entry == number].sum()),
        }
        for number, condition in enumerate(problem.conditions)
    ]
    lengths, fluxes = mortar.total(mesh.rim_length), mortar.total(through)
    interfaces = [
        {
            "nonmortar": mesh.names[i],
            "mortar": mesh.names[j],
            "length": float(size),
            "flux": float(flux),
        }
        for (i, j), size, flux in zip(mortar.subdomains, lengths, fluxes, strict=True)
    ]
    source = integral(mesh, solution.source.coefficients[0])
    return {
        "boundary": boundary,
        "interfaces": interfaces,
        "source": source,
        "imbalance": source + float(through[mesh.outer].sum()),
    }
