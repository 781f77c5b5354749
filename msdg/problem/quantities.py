"""The numbers that a user wants from a solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from msdg.arrays import Floats, place
from msdg.columns import BOUNDS, HISTORY, quantity_columns
from msdg.errors import InputError, about, unknown
from msdg.mesh.search import Locator
from msdg.mesh.triangulation import Mesh
from msdg.problem.fields import Field, Frame
from msdg.problem.plan import METHODS

KINDS = ("flux", "integral", "mean", "point")


@dataclass(frozen=True, eq=False)
class Quantity:
    """The flux through some boundary entries, a weighted integral of u, or u at a point."""

    name: str
    entries: tuple[int, ...] = ()
    weights: tuple[Field | None, ...] = ()
    """The weight in each subdomain, where None is zero."""
    point: Floats | None = None


def check_definitions(given: Mapping[str, Mapping[str, Any]]) -> None:
    """Check the names and kinds of `quantities`, such as {"heat": {"flux": "inlet"}}."""
    if not isinstance(given, Mapping):
        raise InputError('quantities: give a dictionary, as in {"total": {"integral": 1}}')
    taken = {*HISTORY, *BOUNDS, *METHODS}
    for name, definition in given.items():
        with about(f"quantities.{name}"):
            if not isinstance(name, str) or not name.strip() or not name.isprintable():
                raise InputError("give the quantity a name on one line")
            for column in sorted(taken.intersection(quantity_columns(name))):
                raise InputError(f"{column!r} is already a column or a choice; choose another name")
            taken.update(quantity_columns(name))
            if not isinstance(definition, Mapping) or len(definition) != 1:
                raise InputError(f"give exactly one of {', '.join(KINDS)}, as in {{integral: 1}}")
            for kind in definition.keys() - KINDS:
                raise unknown("kind", str(kind), KINDS)


def resolve_quantities(
    given: Mapping[str, Mapping[str, Any]],
    mesh: Mesh,
    entry_names: Sequence[str | None],
    frame: Frame,
) -> tuple[Quantity, ...]:
    """Put checked definitions on the first mesh."""

    def resolved(name: str, kind: str, argument: Any) -> Quantity:
        key = f"quantities.{name}.{kind}"
        if kind == "integral":
            return Quantity(name, weights=(frame.field(key, argument),) * len(mesh.names))
        with about(key):
            if kind == "flux":
                return Quantity(name, entries=_entries(argument, entry_names))
            if kind == "mean":
                return Quantity(name, weights=_mean_weights(argument, mesh, frame))
            return Quantity(name, point=_point(argument, mesh))

    return tuple(resolved(name, *kind) for name in given for kind in given[name].items())


def _entries(wanted: Any, names: Sequence[str | None]) -> tuple[int, ...]:
    """All entries of one name count together."""
    entries = tuple(number for number, name in enumerate(names) if name == str(wanted))
    if not entries:
        error = unknown("boundary entry", str(wanted), dict.fromkeys(filter(None, names)))
        raise InputError(f"{error}. Name one, as in {{name: inlet, where: x == 0, dirichlet: 1}}")
    return entries


def _mean_weights(wanted: Any, mesh: Mesh, frame: Frame) -> tuple[Field | None, ...]:
    if str(wanted) not in mesh.names:
        raise unknown("subdomain", str(wanted), mesh.names)
    number = mesh.names.index(str(wanted))
    weights: list[Field | None] = [None] * len(mesh.names)
    weights[number] = frame.field("the weight", 1 / mesh.area[mesh.subdomain == number].sum())
    return tuple(weights)


def _point(given: Any, mesh: Mesh) -> Floats:
    try:
        point = np.array(given, float)
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (2,) or not np.isfinite(point).all():
        raise InputError("give two numbers, as in [0.5, 0.5]")
    *_, barycentric = Locator(mesh.corners(slice(None))).candidates(point[None] - mesh.origin)
    if not (barycentric.min(axis=1) > -1e-3).any() and not mesh.curved:
        raise InputError(f"{place(point)} lies outside the domain")
    return point
