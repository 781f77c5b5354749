"""Finds the triangles, regions and groups of lines in a mesh file."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from msdg.arrays import Floats, Ints, cross, length
from msdg.errors import InputError
from msdg.mesh.files.formats import CORNERS_TAKEN, open_mesh
from msdg.mesh.files.gmsh import Physicals
from msdg.mesh.topology import NEXT

log = logging.getLogger(__name__)
CORNERS = {"vertex": 1, "line": 2, "curve": 2, "triangle": 3, "quad": 4, "pixel": 4}
TAG_ARRAYS = re.compile(
    "physical|medit:ref|region|subdomain|material|mat_?id|entityids|name_to_read|tag|marker|attribute",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class MeshFile:
    """Regions may overlap, and need not cover the cells."""

    points: Floats
    cells: Ints
    regions: dict[str, Ints]
    """The cells of each region, by name, or by number if it has none."""
    numbers: dict[str, str]
    """The name of each region that has both, by its number."""
    groups: dict[str, Ints]
    """The lines of each group, by name and by number."""
    node_groups: frozenset[str]
    """The groups made from node sets: every edge with both ends in the set, drawn or not."""
    cell_data: dict[str, Floats]
    """Arrays of shape (cells,) or (cells, components); NaN where a cell has no value."""
    axes: tuple[int, int]
    """The axes of the file that became x and y."""
    six_components: str | None
    """The order in which the format lists a symmetric tensor."""

    def __iter__(self) -> Iterator[Any]:
        return iter((self.points, self.cells, self.regions, self.numbers, self.groups))


def read_mesh(path: Path, data: Collection[str] = ()) -> MeshFile:
    """Read a plane mesh; quadrilaterals are split, and curved cells made straight.

    Parameters
    ----------
    path
        The mesh file.
    data
        Names of cell data that hold a coefficient, and so do not number the regions.
    """
    file, physicals = open_mesh(path)
    corners = [_corners(block, len(file.points)) for block in file.cells]
    blocks = {d: [i for i, c in enumerate(corners) if min(c.shape[1] - 1, 2) == d] for d in (1, 2)}
    if not sum(len(corners[i]) for i in blocks[2]):
        raise InputError(
            "it has no triangles or quadrilaterals; mesh the surfaces, and in Gmsh put them in a "
            "Physical Surface"
        )
    points = _plane(file.points, np.concatenate([corners[i].ravel() for i in blocks[2]]))
    if any(corners[i].shape[1] < file.cells[i].data.shape[1] for i in blocks[2]):
        log.warning(CORNERS_TAKEN, path.name)
    if quads := sum(len(c) for c in corners if c.shape[1] == 4):
        log.warning("%s: split %d quadrilaterals into triangles", path.name, quads)

    # Two rows per element, the second empty (-1) unless it is a quadrilateral.
    halves = np.vstack([_halves(points, corners[i]) for i in blocks[2]])
    real = halves[..., 0] >= 0
    # Gmsh 2.2 repeats a cell for each of its groups.
    _, first, index = np.unique(
        np.sort(halves[real]), axis=0, return_index=True, return_inverse=True
    )
    cell_of = np.full(real.shape, -1)
    cell_of[real] = index.ravel()
    cells = halves[real][first]

    element = np.nonzero(real)[0][first]
    cell_data = {}
    for name, arrays in file.cell_data.items():
        if not name.startswith(("gmsh:", "medit:")):
            rows = np.concatenate([arrays[i] for i in blocks[2]])[element].astype(float)
            cell_data[name] = (
                rows.ravel() if rows.size == len(rows) else rows.reshape(len(rows), -1)
            )
    for name in cell_data.keys() & data:
        del file.cell_data[name]

    tags = _tag_array(file, blocks[2], physicals, path)
    sets, numbers = _sets(file, blocks[2], 2, tags, physicals)
    regions = {name: np.setdiff1d(cell_of[members], -1) for name, members in sets.items()}

    lines = np.vstack([np.empty((0, 2), np.int64), *(corners[i] for i in blocks[1])])
    sets, line_numbers = _sets(file, blocks[1], 1, tags, physicals)
    groups = {name: lines[members] for name, members in sets.items()}
    groups |= {
        number: groups[name] for number, name in line_numbers.items() if number not in groups
    }
    node_groups = frozenset(file.point_sets.keys() - groups.keys())
    for name, nodes in file.point_sets.items():
        inside = np.isin(cells, nodes)
        groups.setdefault(
            name, np.stack([cells, cells[:, NEXT]], axis=-1)[inside & inside[:, NEXT]]
        )
    six = {".vt": "xx yy zz xy yz xz", ".xd": "xx xy xz yy yz zz"}.get(path.suffix.lower()[:3])
    return MeshFile(points, cells, regions, numbers, groups, node_groups, cell_data, (0, 1), six)


def _corners(block: meshio.CellBlock, points: int) -> Ints:
    shape = re.search("|".join(CORNERS), block.type.lower())
    if not shape:
        advice = "mesh it with triangles" if "polygon" in block.type else "msdg needs a 2D mesh"
        raise InputError(
            f"it has {'' if block.dim < 3 else '3D '}cells of type {block.type}; {advice}"
        )
    count = CORNERS[shape[0]]
    if not len(block.data):
        return np.empty((0, count), np.int64)
    corners = np.asarray(block.data[:, :count], np.int64)
    if corners.shape[1] < count or corners.min() < 0 or corners.max() >= points:
        raise InputError("a cell refers to a node that does not exist; export the mesh again")
    return corners[:, [0, 1, 3, 2]] if shape[0] == "pixel" else corners


def _plane(points: Floats, used: Ints) -> Floats:
    points = np.asarray(points, float)
    if points.ndim != 2 or points.shape[1] < 2 or not np.isfinite(points[used]).all():
        raise InputError("a node lacks a coordinate, or has one that is not finite; mend the mesh")
    extent = np.ptp(points[used], axis=0)
    if extent[2:].sum() > 1e-6 * extent.max():
        raise InputError(
            "its third coordinate varies, so it is 3D; give a mesh in a plane z = const"
        )
    return points[:, :2]


def _halves(points: Floats, corners: Ints) -> Ints:
    """Shape (elements, 2, 3). Cuts along the shorter diagonal, unless that lies outside."""
    if corners.shape[1] == 3:
        return np.stack([corners, np.full(corners.shape, -1)], axis=1)
    a, b, c, d = points[corners.T]
    first_fits = cross(c - a, b - a) * cross(c - a, d - a) < 0
    second_fits = cross(d - b, a - b) * cross(d - b, c - b) < 0
    second = second_fits & (~first_fits | (length(d - b) < (1 - 1e-6) * length(c - a)))
    halves = np.where(second[:, None], np.roll(corners, -1, axis=1), corners)[
        :, [[0, 1, 2], [2, 3, 0]]
    ]
    collapsed = (halves == halves[..., NEXT]).any(axis=2)  # a triangle written as a quadrilateral
    halves[collapsed & ~collapsed[:, ::-1]] = -1
    return halves


def _tag_array(
    file: meshio.Mesh, blocks: list[int], physicals: Physicals, path: Path
) -> str | None:
    """The name of the cell data that numbers the regions."""
    if any(physicals.of_entity.values()):
        return "gmsh:geometrical"
    data = {name: [np.asarray(a) for a in arrays] for name, arrays in file.cell_data.items()}
    if any(array.any() for array in data.get("gmsh:physical", [])):
        return "gmsh:physical"
    if physicals.names:
        raise InputError(
            'its physical groups are empty, as after "save all" in format 2.2; export it in format '
            "4.1, or with Mesh.SaveAll = 0"
        )
    if "gmsh:geometrical" in data:
        log.warning(
            "%s has no physical groups: its elementary entities take their place", path.name
        )
        return "gmsh:geometrical"

    def whole_numbers(name: str) -> bool:
        arrays = [data[name][i] for i in blocks]
        return all(a.size == len(a) and (a == np.rint(a)).all() for a in arrays)

    candidates = [name for name in data if whole_numbers(name) and not name.startswith("vtk")]
    candidates = [name for name in candidates if TAG_ARRAYS.search(name)] or candidates
    if len(candidates) > 1 or (candidates and not TAG_ARRAYS.search(candidates[0])):
        log.warning("%s: took the regions from its cell data %r", path.name, candidates[0])
    return candidates[0] if candidates else None


def _sets(
    file: meshio.Mesh, blocks: list[int], dimension: int, tags: str | None, physicals: Physicals
) -> tuple[dict[str, Ints], dict[str, str]]:
    """The members of each set among the elements of some blocks, and the names of the numbers."""
    sets: dict[str, Ints] = {}
    numbers: dict[str, str] = {}
    if not blocks:
        return sets, numbers
    if tags:
        values = np.concatenate([np.ravel(file.cell_data[tags][i]) for i in blocks]).astype(
            np.int64
        )
        names = physicals.names | {
            (int(pair[1]), int(pair[0])): name
            for name, pair in file.field_data.items()
            if np.shape(pair) == (2,)
        }
        by_tag: dict[int, list[Ints]] = {}
        order = np.argsort(values, kind="stable")
        for members in (
            np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(order) else ()
        ):
            own = [int(values[members[0]])]
            if any(physicals.of_entity.values()):
                own = physicals.of_entity.get((dimension, own[0]), [])
            for tag in own:
                by_tag.setdefault(tag, []).append(members)
        for tag in sorted(by_tag):
            name = names.get((dimension, tag), str(tag))
            sets[name] = np.concatenate([sets.get(name, order[:0]), *by_tag[tag]])
            if name != str(tag):
                numbers[str(tag)] = name
    starts = np.cumsum([0] + [len(file.cells[i]) for i in blocks])
    for name, per_block in file.cell_sets.items():
        if not name.startswith("gmsh:"):
            parts = [
                np.asarray(per_block[i], np.int64) + s for i, s in zip(blocks, starts, strict=False)
            ]
            if len(members := np.concatenate(parts)):
                sets[name] = members
    return sets, numbers
