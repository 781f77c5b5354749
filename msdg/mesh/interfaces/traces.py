"""The merged traces of the two meshes on each interface."""

from dataclasses import dataclass

import numpy as np

from msdg.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Traces:
    """The segments into which the vertices of both meshes cut the interfaces.

    A segment lies in one rim edge of each mesh, so polynomials of both are smooth on it. Positions
    are fractions of those edges rather than coordinates: refinement then needs no tolerance,
    however small the cells become.
    """

    edges: Ints
    """The two rim edges, that of the earlier subdomain first; shape (segments, 2)."""
    spans: Floats
    """Where the segment starts and ends along each of the two; shape (segments, 2, 2)."""

    def refined(self, halved: Flags) -> "Traces":
        """The traces once the flagged rim edges are halved, each pair of halves in its place."""
        first_child = np.arange(len(halved)) + np.cumsum(halved) - halved
        edges, spans = self.edges, self.spans
        for side in range(2):
            start, end = spans[:, side].T
            cut = halved[edges[:, side]] & ((start - 0.5) * (end - 0.5) < 0)
            fraction = (0.5 - start[cut]) / (end - start)[cut]
            middle = spans[cut, :, 0] + fraction[:, None] * (spans[cut, :, 1] - spans[cut, :, 0])
            middle[:, side] = 0.5
            edges, spans = np.repeat(edges, 1 + cut, axis=0), np.repeat(spans, 1 + cut, axis=0)
            at = np.flatnonzero(cut) + np.arange(len(middle))
            spans[at, :, 1] = spans[at + 1, :, 0] = middle

            inside = halved[edges[:, side]]
            upper = inside & (spans[:, side].max(axis=1) > 0.5)
            spans[inside, side] = 2 * spans[inside, side] - upper[inside, None]
            edges[:, side] = first_child[edges[:, side]] + upper
        return Traces(edges, spans)
