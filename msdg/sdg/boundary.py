"""The boundary data of one level, sampled on the outer edges."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from msdg.arrays import Floats, Ints
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh
from msdg.problem.model import Problem
from msdg.sdg.polynomials import gauss, legendre
from msdg.sdg.quadrature import graded_line, layers_towards

EDGE_POINTS = 32
"""The boundary has few edges, so each can have a rule that is exact to degree 63."""


class Patch(NamedTuple):
    """Outer edges with one condition and one rule of q points.

    The rule is a composite Gauss rule: its pieces ascend along the edge, each has q / pieces
    points, and the data are smooth on each.
    """

    edges: Ints
    dirichlet: bool
    weights: Floats
    """Shape (q,), with sum 1."""
    basis: Floats
    """Shape (q, k + 1)."""
    value: Floats
    """Shape (edges, q): the value of u, or else of z·n + coefficient u."""
    coefficient: Floats
    """Shape (edges, q)."""
    singular: bool
    """Whether the edges end at a singular point."""
    barycentric: Floats
    """The points, shape (q, 2), accurate near both ends; column 1 ascends from 0 to 1."""
    widths: Floats
    """The share of the edge in each piece, shape (pieces,)."""
    slack: Floats
    """As `Projection.slack`, for the integral of `value` along each edge; shape (edges,)."""

    def project(self, values: Floats) -> Floats:
        """Takes values (..., q) to Legendre coefficients (..., k + 1)."""
        return (values * self.weights) @ self.basis


def patches(problem: Problem, mesh: Mesh) -> Iterator[Patch]:
    """Cover the outer boundary with patches; edges at a singular point get a graded rule."""
    outer = np.flatnonzero(mesh.outer)
    singular = np.isin(side_ends(mesh.cells, mesh.rim[outer]), mesh.singular)
    layers = singular * layers_towards(mesh.rim_points[outer], mesh.rim_length[outer, None])
    keys = np.column_stack([problem.entry[mesh.root[outer]], mesh.rim_subdomain[outer], layers])
    kinds, kind = np.unique(keys, axis=0, return_inverse=True)
    for number, (entry, subdomain, *ends) in enumerate(kinds):
        edges, condition = outer[kind.ravel() == number], problem.conditions[entry]
        barycentric, weights, widths = _edge_rule(*ends)
        x, y = mesh.on_rim(edges, barycentric)
        value, coefficient = condition.sample(
            problem.materials[subdomain], x, y, mesh.rim_normal[edges]
        )
        basis = legendre(problem.degree, barycentric[:, 1])
        yield Patch(
            edges,
            condition.kind == "dirichlet",
            weights,
            basis,
            value,
            coefficient,
            any(ends),
            barycentric,
            widths,
            np.zeros(len(edges)),
        )


def _edge_rule(first_layers: int, last_layers: int) -> tuple[Floats, Floats, Floats]:
    """Barycentric points (q, 2), accurate near both ends, and weights."""
    if not first_layers and not last_layers:
        t, w = gauss(EDGE_POINTS)
        return np.stack([1 - t, t], axis=1), w, np.ones(1)
    (s, v), (t, w) = (graded_line(EDGE_POINTS // 2, n) for n in (first_layers, last_layers))
    points = np.hstack([[1 - s / 2, s / 2], [t[::-1] / 2, 1 - t[::-1] / 2]]).T
    weights = np.concatenate([v, w[::-1]]) / 2
    return points, weights, weights.reshape(-1, EDGE_POINTS // 2).sum(axis=1)
