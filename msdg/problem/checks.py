"""Checks of a problem's data on its first mesh, so that faults show before any solve."""

import logging

import numpy as np

from msdg.arrays import Floats, place
from msdg.errors import InputError
from msdg.mesh.triangulation import Mesh
from msdg.problem.fields import LARGEST, Field
from msdg.problem.model import Problem

log = logging.getLogger(__name__)
INSIDE = np.array([[0.71, 0.17, 0.12], [0.13, 0.68, 0.19], [0.16, 0.11, 0.73]])
ALONG = np.array([[0.89, 0.11], [0.47, 0.53], [0.13, 0.87]])
SAMPLED_CELLS = 5000


def check_data(problem: Problem, derived_sources: dict[int, Field]) -> None:
    """Refuse data that are not finite, and warn of contradictions.

    `derived_sources` holds -div(rho ∇ exact) for the subdomains that give a source as well.
    """
    mesh = problem.mesh
    bounds = np.searchsorted(mesh.subdomain, np.arange(len(mesh.names) + 1))
    for number, material in enumerate(problem.materials):
        start, stop = bounds[number : number + 2]
        rows = slice(start, stop, 1 + (stop - start) // SAMPLED_CELLS)
        x, y = INSIDE @ mesh.corners(rows).T
        given = material.source(x, y) if material.source else np.zeros((1, *x.shape))
        if field := material.with_gradient or material.exact:
            field(x, y)
        if number in derived_sources:
            derived = derived_sources[number].unchecked(x, y)
            if np.abs(given - derived).max() > 1e-6 * np.abs([given, derived]).max():
                log.warning(
                    "in %r the source is not -div(rho grad exact), so the errors will not converge",
                    mesh.names[number],
                )
        if material.source:
            _warn_of_poles(
                mesh, material.source, mesh.local[np.setdiff1d(mesh.cells[rows], mesh.singular)]
            )
    _check_boundary(problem)
    _check_axes(problem)
    _warn_of_jumps(problem)


def _warn_of_poles(mesh: Mesh, source: Field, vertices: Floats) -> None:
    infinite = ~(np.abs(source.unchecked(*vertices.T)[0]) < LARGEST)
    for vertex in vertices[infinite][:1]:
        log.warning(
            "%s is not finite at the vertex %s; if that is meant, list it in singular_points",
            source.key,
            place(vertex + mesh.origin),
        )


def _check_axes(problem: Problem) -> None:
    """Refuse to hold u where rho vanishes: it has no effect, as refinement is slow to show."""
    mesh = problem.mesh
    outer = np.flatnonzero(mesh.outer)
    for function, at in problem.rho.functions(mesh, mesh.rim[outer] // 3):
        edges = outer[at]
        step = -1e-5 * mesh.rim_length[edges, None] * mesh.rim_normal[edges]
        for edge in edges[function.is_axis(mesh.rim_points[edges].mean(axis=1), step)]:
            condition = problem.conditions[problem.entry[edge]]
            held = condition.kind == "dirichlet"
            if condition.coefficient:
                held = condition.coefficient(*mesh.on_rim(edge[None], ALONG)).any()
            if held and not problem.materials[mesh.rim_subdomain[edge]].exact:
                raise InputError(
                    f"boundary: rho is zero along {mesh.where(edge)}, as on an axis of symmetry, "
                    f"so {condition.kind.title()} data cannot act there; give it neumann: 0"
                )


def _check_boundary(problem: Problem) -> None:
    mesh = problem.mesh
    for entry, subdomain in np.unique(
        np.stack([problem.entry, mesh.rim_subdomain])[:, mesh.outer], axis=1
    ).T:
        edges = np.flatnonzero((problem.entry == entry) & (mesh.rim_subdomain == subdomain))
        condition, material = problem.conditions[entry], problem.materials[subdomain]
        (x, y), normal = mesh.on_rim(edges, ALONG), mesh.rim_normal[edges]
        value, _ = condition.sample(material, x, y, normal)
        if condition.kind == "dirichlet" and condition.value and material.exact:
            exact = material.exact.unchecked(x, y)[0]
            inside = material.exact.unchecked(*(INSIDE @ mesh.corners(mesh.rim[edges] // 3).T))
            if np.abs(value - exact).max() > 1e-3 * max(np.abs(inside).max(), np.abs(value).max()):
                log.warning("%s differs from exact there", condition.value.key)


def _warn_of_jumps(problem: Problem) -> None:
    mesh = problem.mesh
    sides = mesh.rim_subdomain[mesh.traces.edges]
    for pair in np.unique(sides, axis=0):
        materials = [problem.materials[i] for i in pair]
        edges = np.unique(mesh.traces.edges[(sides == pair).all(axis=1), 0])
        x, y = mesh.on_rim(edges, ALONG)
        normal = mesh.rim_normal[edges]
        # The other side takes the limit from within itself, which matters on a branch cut.
        step = 1e-9 * mesh.rim_length[edges, None] + 1e-15 * np.hypot(x, y)
        points = [
            (x + way * step * normal[:, :1], y + way * step * normal[:, 1:]) for way in (-1, 1)
        ]
        fields = [material.with_gradient or material.exact for material in materials]
        if not (fields[0] and fields[1]):
            continue
        a, b = fields[0].unchecked(*points[0]), fields[1].unchecked(*points[1])
        names = [mesh.names[i] for i in pair]
        slope = np.abs(a[1:]).max(initial=0) * mesh.rim_length[edges].max()
        if (
            np.abs(a[0] - b[0]).max()
            > 1e-4 * (np.ptp([a[0], b[0]]) + slope) + 1e-7 * np.abs(a[0]).max()
        ):
            log.warning("exact jumps across the interface between %r and %r", *names)
        elif len(a) == len(b) == 3:
            z = np.array([m.flux(*at) for m, at in zip(materials, points, strict=True)])
            beside = mesh.rim[mesh.traces.edges[(sides == pair).all(axis=1)]] // 3
            largest = problem.rho.range(mesh, beside).max()
            noise = 1e-6 * largest * _typical_slope(problem, pair[0])
            if (
                np.abs(np.einsum("ed,deq->eq", normal, z[0] - z[1])).max()
                > 1e-3 * np.abs(z).max() + noise
            ):
                log.warning(
                    "the flux of exact jumps across the interface between %r and %r", *names
                )


def _typical_slope(problem: Problem, subdomain: int) -> float:
    mesh, field = problem.mesh, problem.materials[subdomain].with_gradient
    assert field is not None
    cells = mesh.rim[mesh.rim_subdomain == subdomain] // 3
    return float(np.abs(field.unchecked(*(INSIDE @ mesh.corners(cells).T))[1:]).mean())
