"""Turns raw triangles into the first mesh: checked, oriented, ordered and matched."""

import logging
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msdg.arrays import Flags, Floats, Ints, cross, length, place
from msdg.errors import InputError
from msdg.mesh.geometry import Geometry
from msdg.mesh.interfaces.junctions import find_junctions, mend
from msdg.mesh.interfaces.matching import (
    EDGE_TOLERANCE,
    Contacts,
    find_contacts,
    levelled,
    refuse_nesting,
    welded,
)
from msdg.mesh.interfaces.traces import Traces
from msdg.mesh.topology import NEXT, find_twins, pair_keys, side_ends
from msdg.mesh.triangulation import Mesh, fingerprint

log = logging.getLogger(__name__)
MAX_MENDING_ROUNDS = 1000


class FirstMesh(NamedTuple):
    """The first mesh, and what boundary conditions need to know of its rim."""

    mesh: Mesh
    groups: dict[str, Flags]
    """The rim edges of each group of lines."""
    contacts: Contacts


def first_mesh(
    geometry: Geometry, singular_points: Floats, origin: Floats, zone: Ints | None = None
) -> FirstMesh:
    """Build the mesh, centred on `origin`; `singular_points` has shape (points, 2)."""
    cells = _oriented(geometry.points, geometry.cells)
    label, membership = _label_sides(geometry, cells)
    # A pole that was not asked for excuses only rounding error.
    pole, share = (singular_points[0] - origin, 1.0) if len(singular_points) else (-origin, 1e-8)

    def assemble(local: Floats, cells: Ints, given: Ints, label: Ints) -> tuple[Mesh, Ints]:
        subdomain = geometry.subdomain[given]
        order = _curve_order(local[cells].mean(axis=1), subdomain)
        mesh = _separate(
            local, origin, cells[order], subdomain[order], given[order], geometry.names
        )
        mesh = replace(mesh, local=levelled(mesh, pole, share))
        mesh = replace(mesh, local=welded(mesh))
        return _pin(mesh, singular_points - origin), label[order]

    mesh, label = assemble(geometry.points - origin, cells, np.arange(len(cells)), label)
    refuse_nesting(mesh)
    mended = 0
    for _ in range(MAX_MENDING_ROUNDS):
        contacts = find_contacts(mesh)
        mesh = replace(mesh, traces=contacts.traces)
        edges, junctions = find_junctions(mesh)
        if not len(edges):
            break
        count, arrays = mend(mesh, edges, junctions, label)
        mended += count
        mesh, label = assemble(*arrays)
    else:
        raise InputError(
            f"the interfaces near {place(junctions[0] + origin)} cannot be matched; "
            "give the subdomains a common vertex there"
        )
    if mended:
        log.warning(
            "mended %d edge(s) in which an interface ends, by a new or moved vertex", mended
        )
    mesh = replace(mesh, lineage=(fingerprint(mesh.local, mesh.cells),))
    on_rim = membership[label.ravel()[mesh.rim]]
    return FirstMesh(mesh, dict(zip(geometry.groups, on_rim.T, strict=True)), contacts)


def _oriented(points: Floats, cells: Ints) -> Ints:
    p = points[cells]
    largest = np.abs(p).max(axis=(1, 2))
    if not (largest < 1e30).all():
        raise InputError("a cell has a vertex that is not finite, or beyond 1e30; mend the mesh")
    longest = length(p - p[:, NEXT]).max(axis=1)
    area = cross(p[:, 1] - p[:, 0], p[:, 2] - p[:, 0])
    flat = np.abs(area) <= longest * np.maximum(1e-12 * longest, 1e-15 * largest)
    for cell in np.flatnonzero(flat)[:1]:
        corners = ", ".join(map(place, p[cell]))
        raise InputError(f"the cell {corners} has zero area; remove it or remesh there")
    if largest.max() < 1e-30:
        raise InputError("the mesh is smaller than 1e-30; use other units")
    return np.where(area[:, None] < 0, cells[:, [0, 2, 1]], cells)


def _label_sides(geometry: Geometry, cells: Ints) -> tuple[Ints, Flags]:
    """A label per side, shape (cells, 3), and the groups of each label; label 0 is in none."""
    keys = [pair_keys(*lines.T) for lines in geometry.groups.values()]
    tagged = np.unique(np.concatenate([[-1], *keys]))  # no side has key -1
    inside = np.array([np.isin(tagged, group) for group in keys], bool).reshape(-1, len(tagged))
    membership, label = np.unique(inside.T, axis=0, return_inverse=True)
    sides = pair_keys(cells, cells[:, NEXT])
    at = np.searchsorted(tagged, sides).clip(max=len(tagged) - 1)
    return np.where(tagged[at] == sides, label.ravel()[at], 0), membership


def _curve_order(centres: Floats, subdomain: Ints) -> Ints:
    """Cells by subdomain, then along a Z-order curve, which the solver's speed depends on."""
    low = centres.min(axis=0)
    grid = ((centres - low) / ((centres - low).max() or 1) * (2**20 - 1)).astype(np.int64)
    key = subdomain.astype(np.int64) << 40
    for bit in range(20):
        key |= (grid[:, 0] >> bit & 1) << 2 * bit | (grid[:, 1] >> bit & 1) << 2 * bit + 1
    return np.argsort(key, kind="stable")


def _separate(
    local: Floats, origin: Floats, cells: Ints, subdomain: Ints, given: Ints, names: tuple[str, ...]
) -> Mesh:
    """Give each subdomain its own vertices, numbered in the order of the cells."""
    keys = (subdomain[:, None].astype(np.int64) * len(local) + cells).ravel()
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    local = local[cells.ravel()[np.sort(first)]]
    cells = np.argsort(np.argsort(first))[index].reshape(-1, 3).astype(np.int32)

    directed = np.sort((cells.astype(np.int64) << 32 | cells[:, NEXT]).ravel())
    for key in directed[1:][directed[1:] == directed[:-1]][:1]:
        raise InputError(
            f"cells overlap at the edge from {place(local[key >> 32] + origin)} to "
            f"{place(local[key & 0xFFFFFFFF] + origin)}; remove repeated or folded cells"
        )
    twin = find_twins(cells)
    rim = np.flatnonzero(twin < 0)
    none = np.empty((0, 2), np.int64)
    return Mesh(
        local=local,
        origin=origin,
        cells=cells,
        subdomain=subdomain.astype(np.int32),
        names=names,
        given=given.astype(np.int32),
        green=np.zeros(len(cells), bool),
        twin=twin,
        rim=rim,
        root=np.arange(len(rim)),
        circles=np.empty((0, 3)),
        arc=np.full(len(rim), -1),
        traces=Traces(none, np.empty((0, 2, 2))),
        singular=none[:, 0],
        parents=none,
        lineage=(),
    )


def _pin(mesh: Mesh, points: Floats) -> Mesh:
    """Move the vertices at singular points exactly onto them, and remember which they are."""
    local, singular = mesh.local.copy(), [mesh.singular]
    for point in points:
        distance = length(local - point)
        nearest = distance.argmin()
        sides = np.flatnonzero(mesh.cells.ravel() == nearest)
        ends = local[side_ends(mesh.cells, sides)]
        if distance[nearest] > EDGE_TOLERANCE * length(ends[:, 1] - ends[:, 0]).min():
            raise InputError(
                f"singular_points: {place(point + mesh.origin)} is not a vertex of the mesh; "
                f"the nearest is {place(local[nearest] + mesh.origin)}"
            )
        singular.append(np.flatnonzero((local == local[nearest]).all(axis=1)))
        local[singular[-1]] = point
    return replace(mesh, local=local, singular=np.concatenate(singular))
