"""L2 projection of given functions onto P^k on each subtriangle, by adaptive quadrature.

Loads, residuals and error norms all follow from a projection and the norm of what it leaves out:
‖g - p‖² = ‖Πg - p‖² + ‖g - Πg‖² for any p in P^k. So this is the only place that integrates
given functions over cells.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from msdg.arrays import Floats, Ints, chunks, squares
from msdg.mesh.triangulation import Mesh
from msdg.sdg.polynomials import dimension
from msdg.sdg.quadrature import CellRule, graded_rule, layers_towards, smooth_rule
from msdg.threads import each

Sampler: TypeAlias = Callable[[Floats, Floats], Floats]
"""Takes local x and y, shape (q, cells), to values of shape (components, q, cells)."""

TOLERANCE = 0.03
"""A rule is accepted when what it cannot resolve is below this share of ‖g - Πg‖. The quadrature
error in a norm is of the order of its square."""
FORCED_SHARES = (1 / 8192, 1 / 512, 1 / 64, 1.0)
"""Cells above these shares of the domain go on to the next rule in any case, because a narrow peak
can hide between few points."""
GRADED_POINTS = 8
BUDGET = 4_000_000
"""Points for each further rule, plus 100 per cell: it bounds the effort spent on noise or jumps."""


class Projection(NamedTuple):
    """Πg and the mean square of g - Πg on each subtriangle."""

    coefficients: Floats
    """Shape (components, 3, size, cells)."""
    remainder: Floats
    """Shape (components, 3, cells)."""
    slack: Floats
    """The integral of |g - what the rules took it for| over the parts of each cell that were left
    unresolved, shape (cells,): a bound or a safe estimate, and inf if there is neither."""


def project(
    mesh: Mesh, samplers: Sequence[Sampler | None], degree: int, weight: Floats, components: int = 1
) -> Projection:
    """Project a function given per subdomain, where None is zero.

    `weight`, shape (cells,), is what a cell's mean square counts in the norm of interest.
    """
    size = dimension(degree)
    result = Projection(
        np.zeros((components, 3, size, len(mesh))),
        np.zeros((components, 3, len(mesh))),
        np.zeros(len(mesh)),
    )
    if not any(samplers):
        return result
    doubt = np.zeros((components, len(mesh)))

    def integrate(rule: CellRule, sampler: Sampler, cells: Ints, first: bool) -> None:
        at = slice(cells[0], cells[-1] + 1) if first else cells
        values = sampler(*(rule.barycentric @ mesh.corners(at).T))
        flat = rule.project @ values
        left = rule.mean @ np.square(values - rule.basis @ flat)
        found = flat.reshape(components, 3, -1, len(cells))
        if first:  # the rule has room for one degree more: doubt what lies beyond that
            doubt[:, at] = left.sum(axis=1)
            found, left = found[:, :, :size], left + squares(found[:, :, size:])
        else:  # doubt is the change from the rule before
            change = squares(found - result.coefficients[..., at])
            change += np.square(np.sqrt(left) - np.sqrt(result.remainder[..., at]))
            doubt[:, at] = change.sum(axis=1)
        result.coefficients[..., at], result.remainder[..., at] = found, left

    def apply(rule: CellRule, cells: Ints, first: bool = False) -> None:
        parts = np.split(cells, np.searchsorted(mesh.subdomain[cells], np.arange(1, len(samplers))))
        jobs = [
            (sampler, part[chunk])
            for sampler, part in zip(samplers, parts, strict=True)
            if sampler
            for chunk in chunks(len(part), 4 * len(rule.barycentric))
        ]
        each(lambda job: integrate(rule, job[0], job[1], first), jobs)

    count = max(3, degree + 2)
    cells = np.arange(len(mesh))
    apply(smooth_rule(count - 1, count), cells, first=True)

    singular, corners = mesh.singular_corners
    layers = corners * layers_towards(mesh.corners(singular), np.sqrt(mesh.area[singular, None]))
    for pattern in np.unique(layers, axis=0):
        rule = graded_rule(degree, GRADED_POINTS + degree, tuple(pattern))
        apply(rule, singular[(layers == pattern).all(axis=1)])

    cells = np.delete(cells, singular)
    # Singular cells are left out of the typical remainder, since theirs may be unbounded.
    typical = (result.remainder.sum(axis=1) * weight)[:, cells].sum(axis=1) / len(mesh)
    negligible = 0.1 * typical[:, None] / weight
    share = mesh.area / mesh.area.sum()
    for step, forced in enumerate(FORCED_SHARES):
        urgency = np.where(share > forced, np.inf, _urgency(result, doubt, negligible))[cells]
        cells, urgency = cells[urgency > 1], urgency[urgency > 1]
        if not len(cells):
            break
        rule = smooth_rule(degree, min((count + 4) << step, 64))
        affordable = (BUDGET + 100 * len(mesh)) // len(rule.barycentric)
        if len(cells) > affordable:
            cells = np.sort(cells[np.argsort(-urgency, kind="stable")[:affordable]])
        apply(rule, cells)
    return result


def _urgency(result: Projection, doubt: Floats, negligible: Floats) -> Floats:
    """Doubt over what is allowed, per cell. Negligible cells and rounding noise are let off."""
    remainder = result.remainder.sum(axis=1)
    noise = 1e-27 * squares(result.coefficients[:, :, 0])
    return (doubt / (TOLERANCE**2 * (remainder + negligible) + noise + 1e-300)).max(axis=0)
