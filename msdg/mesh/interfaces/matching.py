"""Finds from the geometry where the subdomains of the first mesh touch, nearly touch or overlap."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from msdg.arrays import Flags, Floats, Ints, cross, dot, length
from msdg.errors import InputError
from msdg.mesh.interfaces.traces import Traces
from msdg.mesh.search import Discs, Locator
from msdg.mesh.topology import side_ends
from msdg.mesh.triangulation import Mesh

EDGE_TOLERANCE = 1e-3
"""Points are one if closer than this share of the local edge length, and also..."""
DIGITS_TOLERANCE = 2e-5
"""...closer than this share of the largest coordinate, which is what six digits can hide."""
GAP = 0.1
"""Facing edges closer than this share of their length were probably meant to touch."""


class Contacts(NamedTuple):
    """How rim edges lie to one another. Pairs of rim edges have shape (pairs, 2)."""

    traces: Traces
    seams: Ints
    """Pairs of one subdomain that touch without being one edge."""
    gaps: Ints
    """Pairs of two subdomains that face each other closely without touching."""


def rim_reach(mesh: Mesh) -> Floats:
    """The tolerance of each rim edge, before thin cells lower it."""
    largest = np.abs(mesh.rim_points + mesh.origin).max()
    return np.minimum(EDGE_TOLERANCE * mesh.rim_length, DIGITS_TOLERANCE * largest)


class _Neighbours:
    """The pairs a < b of rim edges that are near each other, and how they lie."""

    def __init__(self, mesh: Mesh) -> None:
        ends, size, normal = mesh.rim_points, mesh.rim_length, mesh.rim_normal
        self.a, self.b = a, b = Discs(ends.mean(axis=1), (0.5 + GAP) * size).pairs()
        self.alignment = dot(normal[a], normal[b])

        on_a = np.sort(_fractions(ends[a], ends[b]), axis=1)
        on_b = np.sort(_fractions(ends[b], ends[a]), axis=1)
        self.shared = (on_a[:, 0] < on_a[:, 1]) & (on_b[:, 0] < on_b[:, 1])
        on_b[self.alignment < 0] = on_b[self.alignment < 0, ::-1]
        self.spans = np.stack([on_a, on_b], axis=1)
        """The stretch of each edge that lies beside the other."""
        self.apart = dot(_points_at(ends[b], on_b) - _points_at(ends[a], on_a), normal[a, None])
        """How far b is outside a, at the two ends of that stretch."""
        self.distance = np.abs(self.apart).max(axis=1)

        tolerance = rim_reach(mesh)[np.stack([a, b])].max(axis=0)
        close = self.shared & (self.distance <= tolerance)
        own = np.minimum(size, 2 * mesh.area[mesh.rim // 3] / size)
        self.thickness = own.copy()
        """The thinnest cell at each rim edge or close to it, such as a film between two layers."""
        np.minimum.at(self.thickness, a[close], own[b[close]])
        np.minimum.at(self.thickness, b[close], own[a[close]])
        self.thin = np.minimum(self.thickness[a], self.thickness[b])
        self.tolerance = np.minimum(tolerance, 0.1 * self.thin)


def rim_tolerance(mesh: Mesh) -> Floats:
    """The distance within which a point counts as lying on each rim edge."""
    return np.minimum(rim_reach(mesh), 0.1 * _Neighbours(mesh).thickness)


def levelled(mesh: Mesh, pole: Floats, share: float) -> Floats:
    """The vertices, with rim edges along the ray theta = 0 put exactly on it.

    Theta jumps there, so rounding must not choose the side. Edges move by at most `share` of their
    tolerance.
    """
    offset = mesh.rim_points - pole
    along = np.abs(offset[..., 1]).max(axis=1) <= share * rim_tolerance(mesh)
    local = mesh.local.copy()
    local[side_ends(mesh.cells, mesh.rim[along & (offset[..., 0].max(axis=1) > 0)]), 1] = pole[1]
    return local


def welded(mesh: Mesh) -> Floats:
    """The vertices, with rim vertices that coincide to tolerance made exactly equal."""
    ends = side_ends(mesh.cells, mesh.rim)
    vertices, index = np.unique(ends, return_inverse=True)
    reach, cap = np.zeros(len(vertices)), np.full(len(vertices), np.inf)
    np.maximum.at(reach, index.reshape(-1, 2), rim_reach(mesh)[:, None])
    np.minimum.at(cap, index.reshape(-1, 2), 0.1 * _Neighbours(mesh).thickness[:, None])
    points = mesh.local[vertices]
    i, j = Discs(points, reach).pairs()
    allowed = np.minimum(np.maximum(reach[i], reach[j]), np.minimum(cap[i], cap[j]))
    close = length(points[i] - points[j]) <= allowed
    links = coo_array((np.ones(close.sum()), (i[close], j[close])), shape=(len(points),) * 2)
    cluster = connected_components(links, directed=False)[1]
    local = mesh.local.copy()
    # The sharpest corner of each cluster stays, so that the others slide along their sides.
    turn = np.zeros(points.shape)
    np.add.at(turn, index.reshape(-1, 2), mesh.rim_normal[:, None] * [[1], [-1]])
    order = np.argsort(-length(turn).round(3), kind="stable")
    local[vertices] = points[order[np.unique(cluster[order], return_index=True)[1]][cluster]]
    return local


def find_contacts(mesh: Mesh) -> Contacts:
    """Compare neighbouring rim edges of a welded mesh. Refuses edges that cross or coincide."""
    near, ends, size = _Neighbours(mesh), mesh.rim_points, mesh.rim_length
    a, b, tolerance = near.a, near.b, near.tolerance
    two = mesh.rim_subdomain[a] != mesh.rim_subdomain[b]
    on_it = near.shared & (near.distance <= tolerance)
    touching = on_it & (near.alignment < -0.99)
    beside = np.ptp(near.spans[:, 0], axis=1) * size[a] > tolerance
    facing = beside & two & ~touching & (near.alignment < -0.9)
    behind = near.apart.min(axis=1) < -tolerance

    overlap = _straddles(ends[a], ends[b], tolerance) & _straddles(ends[b], ends[a], tolerance)
    overlap |= on_it & beside & (near.alignment > 0.99)
    overlap |= facing & behind & (near.distance < 0.5 * near.thin)
    for pair in np.flatnonzero(overlap)[:1]:
        raise _overlap(mesh, a[pair], mesh.rim[b[pair]] // 3)

    narrow = facing & ~behind & (near.distance < GAP * np.maximum(size[a], size[b]))
    pairs = np.stack([a, b], axis=1)  # the rim is in the order of the subdomains, and a < b
    traces = Traces(pairs[touching & two], near.spans[touching & two])
    return Contacts(traces, pairs[touching & ~two], pairs[narrow])


def refuse_nesting(mesh: Mesh) -> None:
    """Refuse overlaps in which no edges cross: just inside a rim edge there is only its cell."""
    own = mesh.rim // 3
    middle, centre = mesh.rim_points.mean(axis=1), mesh.corners(own).mean(axis=1)
    point, cell, barycentric = Locator(mesh.corners(slice(None))).candidates(
        0.4 * middle + 0.6 * centre
    )
    for hit in np.flatnonzero((barycentric.min(axis=1) > -1e-9) & (cell != own[point]))[:1]:
        raise _overlap(mesh, point[hit], cell[hit])


def _overlap(mesh: Mesh, rim_edge: int, cell: int) -> InputError:
    return InputError(
        f"subdomains overlap: {mesh.where(rim_edge)} runs into "
        f"{mesh.names[mesh.subdomain[cell]]!r}; cells may only touch, so both sides of an "
        "interface must follow the same straight pieces"
    )


def _fractions(edges: Floats, points: Floats) -> Floats:
    """Where two points fall along each edge, within [0, 1] and exactly so at its ends."""
    along = edges[:, 1:] - edges[:, :1]
    return np.clip(dot(points - edges[:, :1], along) / dot(along, along), 0, 1)


def _points_at(edges: Floats, fractions: Floats) -> Floats:
    return edges[:, :1] + fractions[..., None] * (edges[:, 1:] - edges[:, :1])


def _straddles(edges: Floats, points: Floats, tolerance: Floats) -> Flags:
    """Whether two points lie clearly on opposite sides of each edge's line."""
    along = edges[:, 1:] - edges[:, :1]
    side = cross(along, points - edges[:, :1]) / length(along)
    return (side.min(axis=1) < -tolerance) & (side.max(axis=1) > tolerance)
