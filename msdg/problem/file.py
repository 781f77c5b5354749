"""Reads a problem file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy

from msdg.arrays import Floats
from msdg.errors import InputError, about
from msdg.limits import check_cells
from msdg.mesh.geometry import Geometry, join, rectangle
from msdg.problem.boundary import Dirichlet, Entry, Neumann, Robin
from msdg.problem.build import assemble
from msdg.problem.coefficient import PerCell
from msdg.problem.document import read_document, validated
from msdg.problem.formula.parser import Scope
from msdg.problem.materials import Given
from msdg.problem.model import Problem
from msdg.problem.plan import Refine
from msdg.problem.schema import EntryKeys, ProblemKeys, SubdomainKeys, changed, named_path

if TYPE_CHECKING:
    from msdg.mesh.files.reading import MeshFile


class Domain(NamedTuple):
    """The raw triangles of a problem file."""

    geometry: Geometry
    names: dict[str, str]
    """The subdomain that each key or tag number stands for."""


def load(path: str | PathLike[str]) -> Problem:
    """Read a problem file.

    Raises
    ------
    InputError
        If the file, or a mesh that it names, cannot be used.
    """
    file = ProblemFile(Path(path))
    return file.problem(file.domain())


class ProblemFile:
    """The stages of `load`, for the workflow, which changes keys and stores the mesh between."""

    def __init__(self, path: Path, changes: Mapping[str, Any] | None = None) -> None:
        self.path = path
        with about(path):
            self.keys = validated(ProblemKeys, changed(read_document(path), changes or {}))
            self.scope = Scope(self.keys.constants)
            self.refine = None
            if keys := self.keys.refine:
                self.refine = Refine(by=keys.by, theta=keys.theta, **dict(keys.until))

    def domain(self) -> Domain:
        """Make or read the triangles. Listed subdomains come first, in their order."""
        with about(self.path):
            listed = self.keys.subdomains
            with about("subdomains"):
                check_cells(self.keys.rectangle_cells())
            parts = [self._own_mesh(name, k) for name, k in listed.items() if k.rectangle or k.mesh]
            names = {name: name for name in listed}
            if self.keys.mesh:
                regions = self._regions(self.keys.mesh)
                for name in sorted({part.names[0] for part in parts} & {*regions.geometry.names}):
                    raise InputError(
                        f"subdomains.{name}: the mesh has such a region; rename this one"
                    )
                own = {part.names[0]: part.names[0] for part in parts}
                parts, names = [*parts, regions.geometry], regions.names | own
            whole = join(parts)
            order = tuple(dict.fromkeys([*(names[key] for key in listed), *whole.names]))
            rank = {name: number for number, name in enumerate(order)}
            subdomain = np.array([rank[name] for name in whole.names])[whole.subdomain]
            return Domain(replace(whole, subdomain=subdomain, names=order), names)

    def problem(self, domain: Domain) -> Problem:
        """Put the data on the triangles."""
        keys = self.keys
        with about(self.path):
            key_of = {domain.names[key]: key for key in keys.subdomains}
            points = [self._numbers("singular_points", point) for point in keys.singular_points]
            circles = [list(map(float, self._numbers("circles", c))) for c in keys.circles or ()]
            return assemble(
                domain.geometry,
                [self._given(key_of.get(name), domain.geometry) for name in domain.geometry.names],
                None if keys.boundary is None else [_entry(entry) for entry in keys.boundary],
                keys.degree,
                [(x, y) for x, y in points],
                [[domain.names.get(name, name) for name in pair] for pair in keys.nonmortar],
                self.refine,
                self.scope,
                quantities={name: self._quantity(name, domain) for name in keys.quantities},
                bounds=keys.bounds,
                circles=None if keys.circles is None else circles,
            )

    def _quantity(self, name: str, domain: Domain) -> dict[str, Any]:
        given = self.keys.quantities[name].model_dump(exclude_none=True)
        if "mean" in given:
            given["mean"] = domain.names.get(given["mean"], given["mean"])
        if "point" in given:
            given["point"] = self._numbers(f"quantities.{name}.point", given["point"])
        return given

    def _numbers(self, key: str, texts: Any) -> list[sympy.Rational]:
        with about(key):
            return [self.scope.number(text) for text in texts]

    def _own_mesh(self, name: str, keys: SubdomainKeys) -> Geometry:
        with about(f"subdomains.{name}"):
            if keys.mesh:
                from msdg.mesh.files.reading import read_mesh  # meshio is slow to import

                data = self.keys.cell_data([name])
                with about(f"mesh: {keys.mesh}"):
                    file = read_mesh(named_path(self.path, keys.mesh), data)
                return Geometry(
                    file.points,
                    file.cells,
                    np.zeros(len(file.cells), np.int64),
                    (name,),
                    file.groups,
                    file.node_groups,
                    _tensors(file, data),
                )
            assert keys.cells is not None
            x0, x1, y0, y1 = map(float, self._numbers("rectangle", keys.rectangle))
            points, cells = rectangle(x0, x1, y0, y1, *keys.cells)
        return Geometry(points, cells, np.zeros(len(cells), np.int64), (name,))

    def _regions(self, mesh: str) -> Domain:
        from msdg.mesh.files.reading import read_mesh
        from msdg.mesh.files.regions import partition, region_name

        keys = [key for key, k in self.keys.subdomains.items() if not (k.rectangle or k.mesh)]
        data = self.keys.cell_data(keys)
        if self.keys.rho and self.keys.rho.cell_data:
            data.add(self.keys.rho.cell_data)
        with about(f"mesh: {mesh}"):
            file = read_mesh(named_path(self.path, mesh), data)
        tensors = _tensors(file, data)
        with about("subdomains"):
            listed = [region_name(file, key) for key in keys]
            for name in [name for name in listed if listed.count(name) > 1]:
                raise InputError(f"{name!r} is listed by name and by number; keep one")
            numbers = {n: name for n, name in file.numbers.items() if n not in file.regions}
            geometry = replace(partition(file, listed), cell_data=tensors)
            return Domain(geometry, numbers | dict(zip(keys, listed, strict=True)))

    def _given(self, key: str | None, geometry: Geometry) -> Given:
        own = SubdomainKeys() if key is None else self.keys.subdomains[key]
        values, names = {}, {}
        for name in ("rho", "source", "exact"):
            inherits = getattr(own, name) is None
            values[name] = getattr(self.keys if inherits else own, name)
            names[name] = name if inherits else f"subdomains.{key}.{name}"
        rho = values["rho"]
        if rho and rho.cell_data:
            if rho.cell_data not in geometry.cell_data or own.rectangle:
                raise InputError(
                    f"{names['rho']}: subdomains.{key} is a rectangle, which has no cell data; "
                    "give it a rho of its own"
                )
            rho = PerCell(names["rho"], geometry.cell_data[rho.cell_data])
        elif rho:
            rho = rho.matrix[0][0] if len(rho.matrix) == 1 else rho.matrix
        return Given(1.0 if rho is None else rho, values["source"], values["exact"], None, names)


def _tensors(file: "MeshFile", names: Collection[str]) -> dict[str, Floats]:
    """The cell data that are used as rho, each of shape (cells, 2, 2)."""
    from msdg.mesh.files.tensors import cell_tensor

    with about("rho"):
        return {name: cell_tensor(file, name) for name in sorted(names)}


def _entry(keys: EntryKeys) -> Entry:
    selection: dict[str, Any] = keys.model_dump(include={"where", "group", "name", "inside"})
    if keys.dirichlet is not None:
        return Dirichlet(keys.dirichlet, **selection)
    if keys.neumann is not None:
        return Neumann(keys.neumann, **selection)
    assert keys.robin is not None
    return Robin(**dict(keys.robin), **selection)
