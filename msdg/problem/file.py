"""Reads a problem file."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy

from msdg.errors import InputError, about
from msdg.limits import check_cells
from msdg.mesh.geometry import Geometry, join, rectangle
from msdg.problem.boundary import Dirichlet, Entry, Neumann, Robin
from msdg.problem.build import assemble
from msdg.problem.document import read_document, validated
from msdg.problem.formula.parser import Scope
from msdg.problem.materials import Given
from msdg.problem.model import Problem
from msdg.problem.plan import Refine
from msdg.problem.schema import EntryKeys, ProblemKeys, SubdomainKeys, changed, named_path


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
            return assemble(
                domain.geometry,
                [self._given(key_of.get(name)) for name in domain.geometry.names],
                None if keys.boundary is None else [_entry(entry) for entry in keys.boundary],
                keys.degree,
                [(x, y) for x, y in points],
                [[domain.names.get(name, name) for name in pair] for pair in keys.nonmortar],
                self.refine,
                self.scope,
                quantities={name: self._quantity(name, domain) for name in keys.quantities},
                bounds=keys.bounds,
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

                with about(f"mesh: {keys.mesh}"):
                    file = read_mesh(named_path(self.path, keys.mesh))
                return Geometry(
                    file.points,
                    file.cells,
                    np.zeros(len(file.cells), np.int64),
                    (name,),
                    file.groups,
                    file.node_groups,
                    file.cell_data,
                )
            assert keys.cells is not None
            x0, x1, y0, y1 = map(float, self._numbers("rectangle", keys.rectangle))
            points, cells = rectangle(x0, x1, y0, y1, *keys.cells)
        return Geometry(points, cells, np.zeros(len(cells), np.int64), (name,))

    def _regions(self, mesh: str) -> Domain:
        from msdg.mesh.files.reading import read_mesh
        from msdg.mesh.files.regions import partition, region_name

        with about(f"mesh: {mesh}"):
            file = read_mesh(named_path(self.path, mesh))
        with about("subdomains"):
            keys = [key for key, k in self.keys.subdomains.items() if not (k.rectangle or k.mesh)]
            listed = [region_name(file, key) for key in keys]
            for name in [name for name in listed if listed.count(name) > 1]:
                raise InputError(f"{name!r} is listed by name and by number; keep one")
            numbers = {n: name for n, name in file.numbers.items() if n not in file.regions}
            return Domain(partition(file, listed), numbers | dict(zip(keys, listed, strict=True)))

    def _given(self, key: str | None) -> Given:
        own = SubdomainKeys() if key is None else self.keys.subdomains[key]
        values, names = {}, {}
        for name in ("rho", "source", "exact"):
            inherits = getattr(own, name) is None
            values[name] = getattr(self.keys if inherits else own, name)
            names[name] = name if inherits else f"subdomains.{key}.{name}"
        rho = [self._numbers(names["rho"], row) for row in values["rho"] or [["1"]]]
        return Given(np.array(rho, float).squeeze(), values["source"], values["exact"], None, names)


def _entry(keys: EntryKeys) -> Entry:
    selection: dict[str, Any] = {"where": keys.where, "group": keys.group, "name": keys.name}
    if keys.dirichlet is not None:
        return Dirichlet(keys.dirichlet, **selection)
    if keys.neumann is not None:
        return Neumann(keys.neumann, **selection)
    assert keys.robin is not None
    return Robin(**dict(keys.robin), **selection)
