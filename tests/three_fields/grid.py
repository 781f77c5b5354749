"""Subtriangles, the paper's sets of edges, and polynomials with no continuity at all.

A set of subtriangles or edges is held as its quadrature points. A function is a vector with the
coefficients of every subtriangle in turn; a vector field is two of them, end to end. An operator,
such as `gradient(P)`, is the matrix that takes such a vector to values at the points P.
"""

from itertools import product

import numpy as np
from numpy.linalg import det, inv, norm
from scipy import sparse
from scipy.special import roots_sh_legendre

GAUSS = list(zip(*roots_sh_legendre(6), strict=True))  # on (0, 1); exact to degree 11
POINT = [
    ("x", float, 2),
    ("weight", float),
    ("h", float),  # h_τ in a subtriangle, h_e on an edge
    ("tau", int),  # the subtriangle that the point is seen from
    ("across", int),  # on an edge, the subtriangle on its other side
    ("n", float, 2),  # on an edge, the unit normal out of tau
]


class Grid:
    """Polynomials of degree k on the subtriangles of some subdomains.

    Each subdomain is an array (cells, 3, 2) of corners, counter-clockwise. Cell c of them all has
    the subtriangles 3c, 3c + 1 and 3c + 2. An edge is listed once from each of its sides.
    """

    def __init__(self, subdomains, k):
        self.powers = np.array([(i, j) for i in range(k + 1) for j in range(k + 1 - i)])
        self.corners = np.array([tau for cell in np.vstack(subdomains) for tau in subdivide(cell)])
        self.subdomain = np.repeat(range(len(subdomains)), [3 * len(s) for s in subdomains])
        self.size = len(self.corners) * len(self.powers)

        inside = [p for tau, corners in enumerate(self.corners) for p in in_triangle(tau, *corners)]
        primal, dual, interface, boundary = [], [], [], []
        sides = {
            (self.subdomain[tau], *start, *end): tau
            for tau, (a, b, nu) in enumerate(self.corners)
            for start, end in ((a, b), (b, nu), (nu, a))
        }
        for tau, (a, b, nu) in enumerate(self.corners):
            i = self.subdomain[tau]
            dual += on_edge(tau, sides[i, *nu, *b], b, nu)
            dual += on_edge(tau, sides[i, *a, *nu], nu, a)
            if (i, *b, *a) in sides:
                primal += on_edge(tau, sides[i, *b, *a], a, b)
            elif facing := self.facing(a, b):
                for across, start, end in facing:
                    interface += on_edge(tau, across, a, b, start, end)
            else:
                boundary += on_edge(tau, -1, a, b)

        self.T = points(inside)
        self.Fu0 = points(primal)
        self.Fp = points(dual)
        self.Gamma = points(interface)
        self.boundary = points(boundary)

    def facing(self, a, b):
        """The subtriangles whose primal edge runs back along ab, each from where to where on ab."""
        offset = self.corners[:, :2] - a
        in_line = np.abs(offset @ turned(b - a)).max(axis=1) < 1e-12
        end, start = np.clip(offset @ (b - a) / norm(b - a) ** 2, 0, 1).T
        return [(t, start[t], end[t]) for t in np.flatnonzero(in_line & (end > start + 1e-12))]

    def coefficients(self, taus):
        """Where the coefficients of some subtriangles stand in a function, shape (taus, powers)."""
        return np.add.outer(np.multiply(taus, len(self.powers)), range(len(self.powers)))

    def value(self, P, tau=None, derivative=None):
        """v, or its derivative along axis 0 or 1, from the subtriangles tau (by default P.tau).

        The basis is s^i t^j, where x = a + s (b - a) + t (ν - a). So ab, the primal edge, is t = 0.
        """
        tau = P.tau if tau is None else tau
        a, b, nu = self.corners[tau].transpose(1, 0, 2)
        to_local = inv(np.stack([b - a, nu - a], axis=2))
        s, t = np.einsum("pij,pj->ip", to_local, P.x - a)[..., None]
        i, j = self.powers.T
        if derivative is None:
            entries = s**i * t**j
        else:
            ds, dt = to_local[..., derivative].T[..., None]
            entries = i * s ** abs(i - 1) * t**j * ds + j * s**i * t ** abs(j - 1) * dt
        rows = np.repeat(range(len(P)), len(self.powers))
        columns = self.coefficients(tau).ravel()
        return sparse.csr_array((entries.ravel(), (rows, columns)), shape=(len(P), self.size))

    def jump(self, P):
        """[v]."""
        return self.value(P) - self.value(P, P.across)

    def gradient(self, P):
        """∇v: first all the x components, then all the y components."""
        return sparse.vstack([self.value(P, derivative=0), self.value(P, derivative=1)])

    def field(self, P):
        """q, in the same order."""
        return sparse.block_diag([self.value(P), self.value(P)])

    def divergence(self, P):
        """∇·q."""
        return sparse.hstack([self.value(P, derivative=0), self.value(P, derivative=1)])

    def normal(self, P, tau=None):
        """q·n."""
        return sparse.hstack([sparse.diags_array(n) @ self.value(P, tau) for n in P.n.T])

    def normal_jump(self, P):
        """[q·n]."""
        return self.normal(P) - self.normal(P, P.across)


def subdivide(cell):
    """The three subtriangles (a, b, ν) of a cell: ab is a primal edge, and ν the centroid."""
    a, b, c = cell
    nu = (a + b + c) / 3
    return (a, b, nu), (b, c, nu), (c, a, nu)


def in_triangle(tau, a, b, c):
    """Gauss points of the unit square, with its side t = 1 collapsed onto c."""
    h = max(norm(b - a), norm(c - b), norm(a - c))
    jacobian = det([b - a, c - a])
    return [
        ((1 - t) * (a + s * (b - a)) + t * c, ws * wt * (1 - t) * jacobian, h, tau, -1, 0)
        for (s, ws), (t, wt) in product(GAUSS, GAUSS)
    ]


def on_edge(tau, across, a, b, start=0, end=1):
    """Gauss points on the part from `start` to `end` of the edge ab."""
    h = norm(b - a)
    n = turned(b - a) / h
    share = end - start
    return [(a + (start + share * s) * (b - a), w * share * h, h, tau, across, n) for s, w in GAUSS]


def turned(vector):
    """A quarter turn clockwise."""
    return np.array([vector[1], -vector[0]])


def points(rows):
    return np.array(rows, POINT).view(np.recarray)
