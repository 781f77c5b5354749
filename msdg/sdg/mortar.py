"""The mortar coupling on one level: which side carries the multiplier, and what it enforces."""

import numpy as np

from msdg.arrays import Floats
from msdg.mesh.triangulation import Mesh
from msdg.problem.model import Problem
from msdg.sdg.polynomials import gauss, legendre


class Mortar:
    """The interfaces of a mesh. In every pair the non-mortar side comes first.

    That side is the one the problem names; else the one with smaller rho (for a tensor, smaller
    determinant); else the one with more edges on the interface; else the one listed first.
    """

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        edges, spans = mesh.traces.edges, mesh.traces.spans
        pairs, interface = np.unique(mesh.rim_subdomain[edges], axis=0, return_inverse=True)
        self.interface = interface.ravel()
        """The interface of each segment."""
        counts = np.zeros(pairs.shape, np.int64)
        for side in range(2):
            once = np.unique(edges[:, side], return_index=True)[1]
            counts[:, side] = np.bincount(self.interface[once], minlength=len(pairs))

        segment = np.unique(self.interface, return_index=True)[1]
        rho = problem.rho.range(mesh, mesh.rim[edges[segment]] // 3).prod(axis=0)
        equal = np.isclose(rho[:, 0], rho[:, 1], rtol=1e-12, atol=0)
        swap = np.where(equal, counts[:, 1] > counts[:, 0], rho[:, 1] < rho[:, 0])
        for first, second in problem.nonmortar:
            swap[(pairs == sorted((first, second))).all(axis=1)] = first > second

        self.subdomains = np.where(swap[:, None], pairs[:, ::-1], pairs)
        """Shape (interfaces, 2)."""
        self.counts = np.where(swap[:, None], counts[:, ::-1], counts)
        """Edges on each side of each interface, shape (interfaces, 2)."""
        self.edges = np.where(swap[self.interface, None], edges[:, ::-1], edges)
        """The rim edges of each segment, shape (segments, 2)."""
        self.spans = np.where(swap[self.interface, None, None], spans[:, ::-1], spans)
        self.share = np.abs(self.spans[..., 1] - self.spans[..., 0])
        """The share of each of its edges that a segment covers, shape (segments, 2)."""

        t, self._weights = gauss(problem.degree + 1)
        points = self.spans[..., :1] + t * (self.spans[..., 1:] - self.spans[..., :1])
        self._basis = legendre(problem.degree, points)

    def nonmortar_from_mortar(self) -> Floats:
        """Each segment's part of the mortar trace's projection, (segments, k + 1, k + 1)."""
        weighted = self._basis[:, 0] * (self.share[:, :1] * self._weights)[..., None]
        return weighted.transpose(0, 2, 1) @ self._basis[:, 1]

    def values(self, coefficients: Floats, side: int) -> Floats:
        """One side's part of a rim function (rim, k + 1) at the Gauss points of the segments."""
        return np.einsum("sqm,sm->sq", self._basis[:, side], coefficients[self.edges[:, side]])

    def mean_square(self, values: Floats, side: int, rim: int) -> Floats:
        """The mean square of such values over each of one side's edges, shape (rim,)."""
        parts = self.share[:, side] * (values**2 @ self._weights)
        return np.bincount(self.edges[:, side], parts, minlength=rim).astype(float)

    def total(self, per_edge: Floats) -> Floats:
        """Sum a value per rim edge over the non-mortar edges of each interface."""
        edges, once = np.unique(self.edges[:, 0], return_index=True)
        return np.bincount(self.interface[once], per_edge[edges]).astype(float)
