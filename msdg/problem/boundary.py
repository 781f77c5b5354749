"""Boundary entries, and the edges that each of them selects."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from msdg.arrays import Flags, Floats, Ints
from msdg.errors import InputError, about, unknown
from msdg.mesh.first import FirstMesh
from msdg.mesh.interfaces.matching import rim_tolerance
from msdg.problem.fields import Data, Frame
from msdg.problem.formula.parser import Condition
from msdg.problem.model import BoundaryCondition, Material

log = logging.getLogger(__name__)
ALONG = np.linspace(0.01, 0.99, 9)
"""Where along an edge a `where` must hold."""


@dataclass(frozen=True)
class Entry:
    """Data on the edges in `group` where `where` holds; with neither, on all that are left."""

    value: Data
    _: KW_ONLY
    where: str | Callable[[Floats, Floats], Any] | None = None
    group: str | None = None
    name: str | None = None


@dataclass(frozen=True)
class Dirichlet(Entry):
    """u = value. The value "exact" takes it from the exact solution."""


@dataclass(frozen=True)
class Neumann(Entry):
    """z·n = value, where z = rho ∇u and n points outward."""


@dataclass(frozen=True, kw_only=True)
class Robin(Entry):
    """z·n + coefficient u = value."""

    coefficient: Data


def resolve(
    entries: Sequence[Entry] | None, first: FirstMesh, materials: Sequence[Material], frame: Frame
) -> tuple[tuple[BoundaryCondition, ...], Ints]:
    """The conditions, and the one that holds on each rim edge (-1 on interfaces)."""
    mesh = first.mesh
    chosen, named = np.full(len(mesh.rim), -1), np.zeros(len(mesh.rim), bool)
    if entries is None:
        _refuse_near_misses(first, named)
        chosen[mesh.outer] = 0
        return (BoundaryCondition("default", "dirichlet", None),), chosen

    for number, entry in enumerate(entries[:-1]):
        if entry.group is None and entry.where is None:
            log.warning("boundary[%d] takes all edges left, so later entries get none", number)
    conditions = []
    for number, entry in enumerate(entries):
        key = f"boundary[{number}]"
        conditions.append(_condition(key, entry, frame))
        selected = _selected(key, entry, first, frame)
        if entry.group is not None or entry.where is not None:
            named |= selected
        if not (selected & (chosen < 0)).any() and (entry.group or entry.where):
            log.warning("%s applies to no edge: none matches, or earlier entries take them", key)
        chosen[selected & (chosen < 0)] = number
        if conditions[-1].value is None:
            for subdomain in np.unique(mesh.rim_subdomain[chosen == number]):
                material = materials[subdomain]
                if not (material.exact if isinstance(entry, Dirichlet) else material.with_gradient):
                    name = mesh.names[subdomain]
                    raise InputError(f"{key}: {name!r} has no exact solution to take this from")
    _refuse_near_misses(first, named)
    left = np.flatnonzero(mesh.outer & (chosen < 0))
    if len(left):
        raise InputError(
            f"boundary: no entry covers {len(left)} edges, among them {mesh.where(left[0])}; "
            "add one for them, or end the list with {dirichlet: 0} or {neumann: 0}"
        )
    return tuple(conditions), chosen


def _condition(key: str, entry: Entry, frame: Frame) -> BoundaryCondition:
    selectors = [f"group {entry.group}"] if entry.group is not None else []
    if entry.where is not None:
        selectors.append(
            f"where {entry.where if isinstance(entry.where, str) else 'a function holds'}"
        )
    label = ", ".join(selectors) or "the rest"
    name = entry.group if entry.name is None else entry.name
    exact = isinstance(entry.value, str) and entry.value.strip().lower() == "exact"
    if isinstance(entry, Robin):
        value = None if exact else frame.field(f"{key}.robin.value", entry.value)
        coefficient = frame.field(f"{key}.robin.coefficient", entry.coefficient)
        return BoundaryCondition(label, "robin", value, coefficient, name=name)
    kind: Any = "dirichlet" if isinstance(entry, Dirichlet) else "neumann"
    return BoundaryCondition(
        label, kind, None if exact else frame.field(f"{key}.{kind}", entry.value), name=name
    )


def _selected(key: str, entry: Entry, first: FirstMesh, frame: Frame) -> Flags:
    mesh = first.mesh
    selected = mesh.outer.copy()
    if entry.group is not None:
        with about(f"{key}.group"):
            if entry.group not in first.groups:
                raise unknown("group", entry.group, first.groups)
            selected &= first.groups[entry.group]
            if not selected.any():
                raise InputError(f"{entry.group!r} has no edge on the outer boundary; remove it")
    if entry.where is not None:
        key, edges = f"{key}.where", np.flatnonzero(selected)
        x, y = mesh.on_rim(edges, np.stack([1 - ALONG, ALONG], axis=1))
        if callable(entry.where):
            holds = frame.field(key, entry.where)(x, y)[0] != 0
        else:
            with about(key):
                condition = frame.scope.condition(entry.where)
            holds = _holds(key, condition, frame, x, y, rim_tolerance(mesh)[edges, None])
        selected[edges] = holds.all(axis=1)
        for partly in edges[(holds.sum(axis=1) > 1) & ~selected[edges]][:1]:
            log.warning(
                "%s holds on only part of %s, so it does not apply there", key, mesh.where(partly)
            )
    return selected


def _holds(
    key: str, test: Condition, frame: Frame, x: Floats, y: Floats, tolerance: Floats
) -> Flags:
    """Two sides are equal if moving the point by the tolerance could make them so."""
    if test.operator in ("and", "or", "not"):
        parts = [_holds(key, part, frame, x, y, tolerance) for part in test.operands]
        if test.operator == "not":
            return ~parts[0]
        return np.asarray(
            np.all(parts, axis=0) if test.operator == "and" else np.any(parts, axis=0)
        )
    field = frame.compile(key, frame.shifted(test.operands[0]))
    difference = field(x, y)[0]
    slack = np.zeros(x.shape)
    for dx, dy in ((tolerance, 0 * tolerance), (0 * tolerance, tolerance)):
        # The smaller change of the two ways, because theta jumps across the positive x axis.
        changes = [field.unchecked(x + way * dx, y + way * dy)[0] - difference for way in (1, -1)]
        slack += np.nan_to_num(np.fmin(*np.abs(changes)))
    below, above = difference < -slack, difference > slack
    outcomes = {"<": below, ">": above, "<=": ~above, ">=": ~below, "!=": below | above}
    return outcomes.get(test.operator, ~(below | above))


def _refuse_near_misses(first: FirstMesh, named: Flags) -> None:
    """Edges that look like a failed interface are boundary only if an entry asks for them."""
    mesh, mend = first.mesh, "or, if they are a boundary, select them by group or where"
    for a, b in first.contacts.gaps:
        if mesh.outer[a] and mesh.outer[b] and not (named[a] or named[b]):
            raise InputError(
                f"there is a narrow gap between {mesh.where(a)} and {mesh.where(b)}; "
                f"close it, {mend}"
            )
    for a, b in first.contacts.seams:
        if not (named[a] or named[b]):
            raise InputError(
                f"hanging or repeated nodes inside one region, along {mesh.where(a)}; merge the "
                f"nodes, give the two sides different regions, {mend}"
            )
