"""What `msdg check` says about a problem."""

import numpy as np

from msdg.problem.model import Problem
from msdg.sdg.mortar import Mortar


def describe(problem: Problem) -> str:
    """The subdomains, interfaces and boundary parts of the first mesh, and the plan."""
    mesh, mortar, plan = problem.mesh, Mortar(problem, problem.mesh), problem.refine
    lines = ["Subdomains"]
    cells, areas = np.bincount(mesh.subdomain), np.bincount(mesh.subdomain, mesh.area)
    tensors = problem.rho.power(mesh, np.cumsum(cells) - 1, 1).transpose(2, 0, 1)
    for name, count, area, rho in zip(mesh.names, cells, areas, tensors, strict=True):
        shown = f"{rho[0, 0]:g}" if (rho == rho[0, 0] * np.eye(2)).all() else rho.tolist()
        lines.append(f"  {name}: {count:,} cells, area {area:.6g}, rho {shown}")

    lines.append("Interfaces" if len(mortar.subdomains) else "Interfaces: none")
    lengths = mortar.total(mesh.rim_length)
    for (i, j), (own, other), size in zip(mortar.subdomains, mortar.counts, lengths, strict=True):
        lines.append(
            f"  {mesh.names[i]} (non-mortar, {_edges(own)}) | "
            f"{mesh.names[j]} (mortar, {_edges(other)}): length {size:.6g}"
        )

    lines.append("Boundary")
    for number, condition in enumerate(problem.conditions):
        own = problem.entry == number
        size = mesh.rim_length[own].sum()
        lines.append(
            f"  {condition.label}: {condition.kind}, {_edges(own.sum())}, length {size:.6g}"
        )

    stops = [
        f"{key} {value:g}"
        for key in ("cells", "levels", "estimator")
        if (value := getattr(plan, key))
    ]
    how = "uniformly" if plan.by == "uniform" else f"by {plan.by} with theta {plan.theta:g}"
    steps = (
        "one solve on the first mesh"
        if plan.levels == 1
        else f"refined {how} until {' or '.join(stops)}"
    )
    return "\n".join([*lines, f"Degree {problem.degree}, {steps}"])


def _edges(count: int) -> str:
    return "1 edge" if count == 1 else f"{count:,} edges"
