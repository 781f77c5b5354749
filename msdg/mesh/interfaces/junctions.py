"""Puts a vertex wherever an interface ends inside an edge.

The paper assumes that each edge lies in one interface only. At a T-junction, or where two sides
overlap in part, the first mesh is mended to make that true.
"""

from typing import Literal

import numpy as np

from msdg.arrays import Floats, Ints, cross, length
from msdg.mesh.interfaces.matching import rim_reach
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh

SLIDE = 0.1
"""A junction within this share of an edge from a vertex attracts it, since a cut would leave a
sliver that refinement never removes."""
STRAIGHT = 1e-4
"""A side is straight if it bends by less than this angle, or than rounded coordinates explain."""


def find_junctions(mesh: Mesh) -> tuple[Ints, Floats]:
    """The rim edges with a junction inside, and its local coordinates; at most one per cell."""
    edges, spans = mesh.traces.edges, mesh.traces.spans
    edge, other = edges.ravel(), edges[:, ::-1].ravel()
    span = np.sort(spans, axis=2).reshape(-1, 2)
    order = np.lexsort((span[:, 0], edge))
    edge, other, span = edge[order], other[order], span[order]

    # The other edge runs backwards, so where a span ends inside this edge, the other one starts.
    vertex = side_ends(mesh.cells, mesh.rim[other])[:, ::-1]
    neighbour = mesh.rim_subdomain[other]
    goes_on = (edge[1:] == edge[:-1]) & (neighbour[1:] == neighbour[:-1])
    goes_on &= (span[1:, 0] == span[:-1, 1]) & ~np.isin(vertex[1:, 0], mesh.singular)
    junction = (span > 0) & (span < 1)
    junction[1:, 0] &= ~goes_on
    junction[:-1, 1] &= ~goes_on
    row, end = np.nonzero(junction)
    once = np.unique(mesh.rim[edge[row]] // 3, return_index=True)[1]
    return edge[row[once]], mesh.local[vertex[row[once], end[once]]]


def mend(
    mesh: Mesh, edges: Ints, junctions: Floats, label: Ints
) -> tuple[int, tuple[Floats, Ints, Ints, Ints]]:
    """Slide a vertex to each junction, or else cut the cell there.

    `label`, shape (cells, 3), tells sides of different groups apart. Returns how many junctions
    were mended, at least one, and the new vertices, cells, given cells and labels.
    """
    local = mesh.local.copy()
    ends = side_ends(mesh.cells, mesh.rim)
    bend = np.maximum(STRAIGHT, rim_reach(mesh) / mesh.rim_length)
    outcome = np.array(
        [
            _slide(mesh, ends, label, local, edge, junction, bend[edge])
            for edge, junction in zip(edges, junctions, strict=True)
        ]
    )
    cut = outcome == "cut"
    cell, s = np.divmod(mesh.rim[edges[cut]], 3)
    new = len(local) + np.arange(len(cell))
    cells, label = mesh.cells.copy(), label.copy()
    twins, twin_label = cells[cell], label[cell]
    rows = np.arange(len(cell))
    cells[cell, (s + 1) % 3] = twins[rows, s] = new
    label[cell, (s + 1) % 3] = twin_label[rows, (s + 2) % 3] = 0
    return int((outcome != "wait").sum()), (
        np.vstack([local, junctions[cut]]),
        np.vstack([cells, twins]),
        np.concatenate([mesh.given, mesh.given[cell]]),
        np.vstack([label, twin_label]),
    )


def _slide(
    mesh: Mesh, ends: Ints, label: Ints, local: Floats, edge: int, junction: Floats, bend: float
) -> Literal["slid", "cut", "wait"]:
    """Move the nearer end of an edge onto the junction, if that changes nothing that matters."""
    distance = length(mesh.rim_points[edge] - junction)
    vertex = ends[edge, distance.argmin()]
    if distance.min() > SLIDE * mesh.rim_length[edge] or vertex in mesh.singular:
        return "cut"
    meeting = np.flatnonzero((ends == vertex).any(axis=1))
    labels = label.ravel()[mesh.rim[meeting]]
    if len(meeting) != 2 or labels[0] != labels[1]:
        return "cut"
    normals = mesh.rim_normal[meeting]
    shared = (mesh.rim_points[:, 0] == mesh.local[vertex]).all(axis=1).sum() > 1
    if shared or length(normals[0] - normals[1]) > bend:
        return "cut"
    around = np.flatnonzero((mesh.cells == vertex).any(axis=1))
    p = local[mesh.cells[around]]
    if (p != mesh.corners(around)).any():  # a neighbour has moved in this round
        return "wait"
    p[mesh.cells[around] == vertex] = junction
    if (cross(p[:, 1] - p[:, 0], p[:, 2] - p[:, 0]) < mesh.area[around]).any():  # area would halve
        return "cut"
    local[vertex] = junction
    return "slid"
