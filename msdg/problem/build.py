"""Builds a problem: from Python values here, and for the file reader through `assemble`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from msdg.arrays import Floats, Ints
from msdg.errors import InputError, about, unknown
from msdg.mesh.first import Setting, draft_mesh
from msdg.mesh.fitting import check_circles
from msdg.mesh.geometry import Geometry, join
from msdg.mesh.triangulation import Mesh
from msdg.problem.boundary import Dirichlet, Entry, Neumann, Robin, apply_entries
from msdg.problem.checks import check_data
from msdg.problem.coefficient import Coefficient, PerCell
from msdg.problem.fields import Data, Frame
from msdg.problem.formula.parser import Scope, exact_number
from msdg.problem.materials import Coefficients, Given, make_materials
from msdg.problem.model import Material, Problem
from msdg.problem.plan import Refine
from msdg.problem.quantities import check_definitions, resolve_quantities


@dataclass(frozen=True, eq=False)
class Subdomain:
    """A triangulation and its data. `source` and `exact` are numbers, formulas or functions."""

    points: ArrayLike
    """Shape (points, 2)."""
    cells: ArrayLike
    """Indices into the points, shape (cells, 3), in either orientation."""
    _: KW_ONLY
    rho: Coefficients = 1.0
    """A number, formula or function; a 2 × 2 matrix of those, or a function that returns one; or
    an array with a number or matrix for each cell."""
    source: Data | None = None
    exact: Data | None = None
    gradient: Callable[[Floats, Floats], Any] | None = None
    """(du/dx, du/dy) of an `exact` that is a function; the energy and flux errors need it."""
    groups: Mapping[str, ArrayLike] = field(default_factory=dict)
    """Named sets of boundary lines, each of shape (lines, 2)."""


def build(
    subdomains: Mapping[str, Subdomain],
    *,
    boundary: Sequence[Dirichlet | Neumann | Robin] | None = None,
    degree: int = 1,
    singular_points: Sequence[Sequence[float]] = (),
    nonmortar: Sequence[Sequence[str]] = (),
    refine: Refine | None = None,
    quantities: Mapping[str, Mapping[str, Any]] | None = None,
    bounds: bool | None = None,
    circles: Sequence[Sequence[float]] | None = None,
) -> Problem:
    """Build a problem from arrays and functions. The arguments are the keys of a problem file.

    Examples
    --------
    >>> import msdg
    >>> left = Subdomain(*msdg.rectangle(0, 1, 0, 1, 2, 2), exact="x - y")
    >>> right = Subdomain(*msdg.rectangle(1, 2, 0, 1, 3, 3), exact="x - y")
    >>> solution = msdg.solve(build({"left": left, "right": right}))
    >>> round(float(solution.u([1.5, 0.25])), 12)
    1.25
    """
    parts = list(subdomains.values()) if isinstance(subdomains, Mapping) else []
    if not parts or not all(isinstance(part, Subdomain) for part in parts):
        raise InputError("subdomains: give a dictionary of at least one name and its Subdomain")
    entries = boundary or ()
    if not isinstance(entries, Sequence) or not all(
        isinstance(e, Dirichlet | Neumann | Robin) for e in entries
    ):
        raise InputError("boundary: give a list of Dirichlet, Neumann and Robin entries")
    if len(singular_points) and np.shape(singular_points)[1:] != (2,):
        raise InputError("singular_points: give a list of points, as in [[0.5, 0.5]]")
    geometries, given = [], []
    for name, part in subdomains.items():
        with about(f"subdomains.{name}"):
            geometries.append(_geometry(str(name), part))
        keys = {key: f"subdomains.{name}.{key}" for key in ("rho", "source", "exact")}
        given.append(Given(part.rho, part.source, part.exact, part.gradient, keys))
    given = _with_cell_values(given, geometries)
    points = [(exact_number(x), exact_number(y)) for x, y in singular_points]
    return assemble(
        join(geometries),
        given,
        boundary,
        degree,
        points,
        nonmortar,
        refine,
        Scope(),
        quantities=quantities or {},
        bounds=bounds,
        circles=circles,
    )


def assemble(
    geometry: Geometry,
    given: Sequence[Given],
    boundary: Sequence[Entry] | None,
    degree: int,
    singular_points: Sequence[tuple[sympy.Rational, sympy.Rational]],
    nonmortar: Sequence[Sequence[str]],
    refine: Refine | None,
    scope: Scope,
    *,
    quantities: Mapping[str, Mapping[str, Any]],
    bounds: bool | None,
    circles: ArrayLike | None,
) -> Problem:
    """Check everything, the cheapest things first, and put the problem together."""
    refine = refine or Refine(by="uniform", levels=1)
    check_definitions(quantities)
    refine = refine.resolved({name: "point" not in kind for name, kind in quantities.items()})
    refine.check(len(geometry.cells), degree)
    if bounds not in (None, True, False):
        raise InputError("bounds: give true or false")
    if bounds is False and refine.needs_bounds:
        raise InputError("bounds: they are off, but refine needs them; leave this key out")

    data = [value for entry in boundary or () for value in vars(entry).values()]
    data += [kind.get("integral") for kind in quantities.values()]
    pole = singular_points[0] if singular_points else (sympy.S.Zero, sympy.S.Zero)
    functions = any(map(callable, data)) or any(part.has_function for part in given)
    frame = Frame(scope, pole, centred=not functions)
    materials, derived = zip(*make_materials(given, frame), strict=True)

    setting = Setting(
        geometry,
        frame.origin,
        singular_points=np.array(singular_points, float).reshape(-1, 2) - frame.origin,
        circles=_circles(circles) - [*frame.origin, 0],
        zone=_zones(geometry, materials),
        # A `where` may pick a line through a region, which a sliding vertex would bend.
        sliding=not any(entry.inside and entry.group is None for entry in boundary or ()),
    )
    mesh, conditions, entry = apply_entries(boundary, *draft_mesh(setting), materials, frame)
    check_circles(mesh, declared=circles is not None)
    rho = Coefficient([material.rho for material in materials], mesh)
    with about("nonmortar"):
        pairs = _nonmortar(nonmortar, mesh)
    names = [condition.name for condition in conditions]
    wanted = resolve_quantities(quantities, mesh, names, frame)
    problem = Problem(
        mesh,
        int(degree),
        refine,
        materials,
        conditions,
        entry,
        pairs,
        rho=rho,
        quantities=wanted,
        bounds=bounds,
    )
    check_data(problem, {number: f for number, f in enumerate(derived) if f})
    return problem


def _with_cell_values(given: Sequence[Given], geometries: Sequence[Geometry]) -> list[Given]:
    """Gather the arrays of rho per cell into one, with a row for each cell of the whole."""
    starts = np.cumsum([0, *(len(geometry.cells) for geometry in geometries)])
    whole = None
    result = list(given)
    for number, part in enumerate(given):
        try:
            values = np.array(part.rho, float)
        except (TypeError, ValueError):
            continue  # formulas or functions, or a fault that is worded later
        count = starts[number + 1] - starts[number]
        if values.shape in ((count,), (count, 2, 2)):
            whole = np.zeros((starts[-1], 2, 2)) if whole is None else whole
            rows = whole[starts[number] : starts[number + 1]]
            if values.ndim == 1:
                rows[:, 0, 0] = rows[:, 1, 1] = values
            else:
                rows[:] = values
            result[number] = part._replace(rho=PerCell(part.keys["rho"], whole))
        elif values.shape not in ((), (2, 2)):
            raise InputError(
                f"{part.keys['rho']}: an array of shape {values.shape} is neither a matrix "
                f"[[a, b], [b, c]] nor a positive number or matrix for each of the {count:,} cells"
            )
    return result


def _zones(geometry: Geometry, materials: Sequence[Material]) -> Ints:
    """A number for each cell that is the same only where rho is."""
    constant = np.array([isinstance(material.rho, np.ndarray) for material in materials])
    if constant.all():
        return geometry.subdomain
    own = len(materials) + np.arange(len(geometry.cells))
    return np.where(constant[geometry.subdomain], geometry.subdomain, own)


def _circles(given: ArrayLike | None) -> Floats:
    wanted = "circles: give a list of [x, y, radius] with positive radii, as in [[0, 0, 0.5]]"
    try:
        circles = np.array([] if given is None else given, float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if circles.shape == (0,):
        return np.empty((0, 3))
    if circles.shape[1:] != (3,) or not (np.abs(circles) < 1e30).all() or circles[:, 2].min() <= 0:
        raise InputError(wanted)
    return circles


def _nonmortar(pairs: Sequence[Sequence[str]], mesh: Mesh) -> tuple[tuple[int, int], ...]:
    touching = {frozenset(pair) for pair in mesh.rim_subdomain[mesh.traces.edges].tolist()}
    number = {name: i for i, name in enumerate(mesh.names)}
    chosen: dict[tuple[int, int], None] = {}
    for pair in pairs:
        if isinstance(pair, str) or len(pair) != 2:
            raise InputError("give pairs of names, as in [[left, right]]")
        for name in pair:
            if name not in number:
                raise unknown("subdomain", name, mesh.names)
        i, j = (number[name] for name in pair)
        if i == j or frozenset((i, j)) not in touching:
            raise InputError(f"{pair[0]!r} and {pair[1]!r} share no interface; remove the pair")
        if (j, i) in chosen:
            raise InputError(f"{pair[0]!r} and {pair[1]!r} are listed both ways; keep one")
        chosen[i, j] = None
    return tuple(chosen)


def _geometry(name: str, part: Subdomain) -> Geometry:
    points = np.asarray(part.points)
    if points.ndim != 2 or points.shape[1] != 2 or points.dtype.kind not in "iuf":
        raise InputError("points: give real coordinates, in an array of shape (points, 2)")

    def indices(key: str, given: ArrayLike, width: int) -> Ints:
        array = np.asarray(given)
        if array.shape[1:] != (width,) or not array.size or array.dtype.kind not in "iu":
            raise InputError(
                f"{key}: give point indices, in an integer array of shape (n, {width})"
            )
        if array.min() < 0 or array.max() >= len(points):
            raise InputError(f"{key}: indices must lie between 0 and {len(points) - 1}")
        return array.astype(np.int64)

    cells = indices("cells", part.cells, 3)
    groups = {group: indices(f"groups.{group}", lines, 2) for group, lines in part.groups.items()}
    return Geometry(points.astype(float), cells, np.zeros(len(cells), np.int64), (name,), groups)
