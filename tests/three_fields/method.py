"""The system (2.4), the estimators (3.4) and (3.9), and the errors, term by term.

The numbered readings are those of docs/readings.md.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lstsq, null_space
from scipy.sparse.linalg import splu

from three_fields.grid import Grid


class Problem(NamedTuple):
    """-∇·(ρ ∇u) = f in the subdomains, and u = g on the boundary. Functions take x and y."""

    subdomains: list  # the corners of each one's cells, shape (cells, 3, 2)
    rho: list  # a number for each
    nonmortar: list  # a pair (i, j) for each interface: the multiplier lives on i's edges
    f: Callable
    g: Callable
    u: Callable | None = None  # the exact solution
    z: Callable | None = None  # and its flux ρ ∇u


class Method:
    """The spaces, the forms and the solution (z_h, u_h, lambda_h) of degree k."""

    def __init__(self, problem, k):
        self.problem = problem
        self.grid = grid = Grid(problem.subdomains, k)
        self.rho = np.array(problem.rho, float)[grid.subdomain]  # per subtriangle

        # n_ij points out of the non-mortar side, so n_i·n_ij is 1 there and -1 on the mortar side.
        pairs = zip(grid.subdomain[grid.Gamma.tau], grid.subdomain[grid.Gamma.across], strict=True)
        self.sign = np.array([1 if pair in problem.nonmortar else -1 for pair in pairs])
        self.nonmortar = grid.Gamma[self.sign == 1]

        self.z_h, self.u_h, self.lambda_h = self.solve()

    # The spaces. Each is a matrix, whose columns are a basis.

    def Q_h(self):
        """[q·n] = 0 on the dual edges, which ties together the subtriangles of a cell S(ν)."""
        grid = self.grid
        S = grid.coefficients(range(len(grid.corners))).reshape(len(grid.corners) // 3, -1)
        return kernel(grid.normal_jump(grid.Fp), np.hstack([S, S + grid.size]))

    def V_h(self):
        """[v] = 0 on the interior primal edges, which ties together D(e); v = 0 on the boundary."""
        grid = self.grid
        twin = dict(zip(grid.Fu0.tau, grid.Fu0.across, strict=True))
        D = {tuple(sorted({tau, twin.get(tau, tau)})) for tau in range(len(grid.corners))}
        conditions = sparse.vstack([grid.jump(grid.Fu0), grid.value(grid.boundary)])
        return kernel(conditions, [grid.coefficients(taus).ravel() for taus in sorted(D)])

    def M_h(self):
        """The traces on the non-mortar edges: 1, s, ..., s^k along each."""
        grid = self.grid
        along_edge = grid.coefficients(np.unique(self.nonmortar.tau))[:, grid.powers[:, 1] == 0]
        return sparse.eye_array(grid.size, format="csc")[:, along_edge.ravel()]

    def multiplier(self):
        """μ n_i·n_ij on both sides of the interfaces."""
        Gamma = self.grid.Gamma
        carrier = np.where(self.sign == 1, Gamma.tau, Gamma.across)
        return scaled(self.sign, self.grid.value(Gamma, carrier))

    # The forms. Each is a matrix, with a row for each test function.

    def mass(self):
        """ρ⁻¹ (z, q)."""
        grid, T = self.grid, self.grid.T
        return inner(scaled(1 / self.rho[T.tau], grid.field(T)), grid.field(T), T)

    def b(self):
        """b(z, v) = (z, ∇v) - Σ over F_p of (z·n, [v])."""
        grid, T, Fp = self.grid, self.grid.T, once(self.grid.Fp)
        return inner(grid.field(T), grid.gradient(T), T) - inner(grid.normal(Fp), grid.jump(Fp), Fp)

    def b_star(self):
        """b*(v, q) = -(v, ∇·q) + Σ over F_u⁰ of (v, [q·n]) + (v, q·n_i) on Γ_i.

        The last term, on the boundary, vanishes for the paper's g = 0 (reading 1).
        """
        grid, T, Fu0 = self.grid, self.grid.T, once(self.grid.Fu0)
        return (
            -inner(grid.value(T), grid.divergence(T), T)
            + inner(grid.value(Fu0), grid.normal_jump(Fu0), Fu0)
            + inner(grid.value(grid.Gamma), grid.normal(grid.Gamma), grid.Gamma)
            + inner(grid.value(grid.boundary), grid.normal(grid.boundary), grid.boundary)
        )

    def c(self):
        """c(v, μ) = (v, μ n_i·n_ij) on each Γ_i, with a row for each μ."""
        return inner(self.grid.value(self.grid.Gamma), self.multiplier(), self.grid.Gamma)

    # The system.

    def u_g(self):
        """A function whose trace on each boundary edge is the L2 projection of g (reading 1)."""
        grid = self.grid
        u_g = np.zeros(grid.size)
        for tau in np.unique(grid.boundary.tau):
            e = grid.boundary[grid.boundary.tau == tau]
            own = grid.coefficients(tau)[grid.powers[:, 1] == 0]
            v = grid.value(e)[:, own].toarray()
            u_g[own] = lstsq(inner(v, v, e), inner(at(self.problem.g, e), v, e))[0]
        return u_g

    def solve(self):
        """(2.4): find z_h in Q_h, u_h in u_g + V_h and λ_h in M_h such that

        ρ⁻¹ (z_h, q) - b*(u_h, q)             = 0         for all q in Q_h,
        b(z_h, v)                 - c(v, λ_h) = (f, v)    for all v in V_h,
                       c(u_h, μ)              = 0         for all μ in M_h.
        """
        grid, T, c = self.grid, self.grid.T, self.c()
        A = sparse.block_array(
            [
                [self.mass(), -self.b_star(), None],
                [self.b(), None, -c.T],
                [None, c, None],
            ]
        )
        zero = np.zeros(grid.size)
        load = np.concatenate([zero, zero, inner(at(self.problem.f, T), grid.value(T), T), zero])
        x = np.concatenate([zero, zero, self.u_g(), zero])

        basis = sparse.block_diag([self.Q_h(), self.V_h(), self.M_h()])
        system = splu((basis.T @ A @ basis).tocsc())
        for _ in range(2):  # the second pass removes the rounding errors of the first
            x += basis @ system.solve(basis.T @ (load - A @ x))
        return np.split(x, [2 * grid.size, 3 * grid.size])

    # What is measured.

    def estimators(self):
        """The squared terms of (3.4) and (3.9), summed over each cell (readings 2, 3 and 5)."""
        grid, z_h, u_h = self.grid, self.z_h, self.u_h
        T, Fu0, Fp, Gamma = grid.T, grid.Fu0, grid.Fp, grid.Gamma

        residual = at(self.problem.f, T) + grid.divergence(T) @ z_h
        constitutive = scaled(1 / self.rho[T.tau], grid.field(T)) @ z_h - grid.gradient(T) @ u_h
        flux_jump = grid.normal_jump(Fu0) @ z_h
        mortar_flux = self.multiplier() @ self.lambda_h - grid.normal(Gamma) @ z_h
        dual_jump = grid.jump(Fp) @ u_h
        interface_jump = grid.jump(self.nonmortar) @ u_h

        eta1 = {
            "residual": self.square(lambda h, rho: h**4, residual, T),
            "constitutive": self.square(lambda h, rho: h**2, constitutive, T),
            "flux_jump": self.square(lambda h, rho: h**3, flux_jump, Fu0),
            "mortar_flux": self.square(lambda h, rho: h**3, mortar_flux, Gamma),
            "dual_jump": self.square(lambda h, rho: h, dual_jump, Fp),
            "interface_jump": self.square(lambda h, rho: h, interface_jump, self.nonmortar),
        }
        eta2 = {
            "residual": self.square(lambda h, rho: h**2 / rho, residual, T),
            "constitutive": self.square(lambda h, rho: rho, constitutive, T),
            "flux_jump": self.square(lambda h, rho: h / rho, flux_jump, Fu0),
            "mortar_flux": self.square(lambda h, rho: h / rho, mortar_flux, Gamma),
            "dual_jump": self.square(lambda h, rho: rho / h, dual_jump, Fp),
            "interface_jump": self.square(lambda h, rho: rho / h, interface_jump, self.nonmortar),
        }
        return {"eta1": eta1, "eta2": eta2}

    def errors(self):
        """The squared errors on each cell; the multiplier's as in the efficiency bound of eta2."""
        grid, T, e = self.grid, self.grid.T, self.nonmortar
        z = at(self.problem.z, T)
        exact_multiplier = (at(self.problem.z, e).reshape(2, -1) * e.n.T).sum(axis=0)

        potential = at(self.problem.u, T) - grid.value(T) @ self.u_h
        gradient = scaled(1 / self.rho[T.tau], z) - grid.gradient(T) @ self.u_h
        flux = z - grid.field(T) @ self.z_h
        multiplier = exact_multiplier - grid.value(e) @ self.lambda_h
        return {
            "l2": self.square(lambda h, rho: 1, potential, T),
            "energy": self.square(lambda h, rho: rho, gradient, T),
            "flux": self.square(lambda h, rho: 1 / rho, flux, T),
            "multiplier": self.square(lambda h, rho: h / rho, multiplier, e),
        }

    def square(self, weight, values, P):
        """weight(h, ρ) ‖values‖² over the subtriangles or edges P, summed for each cell."""
        integrand = weight(P.h, self.rho[P.tau]) * (values.reshape(-1, len(P)) ** 2).sum(axis=0)
        return np.bincount(P.tau // 3, P.weight * integrand, minlength=len(self.rho) // 3)


def at(function, P):
    """The values of a given function, or vector field, at the points P."""
    return np.ravel(function(*P.x.T))


def scaled(factor, values):
    """A factor for each point, times the values (or all components) there."""
    return sparse.diags_array(np.resize(factor, values.shape[0]).astype(float)) @ values


def inner(trial, test, P):
    """The L2 product over P."""
    return test.T @ scaled(P.weight, trial)


def once(edges):
    """Each edge from just one of its sides."""
    return edges[edges.tau < edges.across]


def kernel(conditions, groups):
    """A basis for `conditions @ v = 0`, where each condition involves one group of coefficients."""
    conditions = sparse.csc_array(conditions)
    blocks = []
    for group in groups:
        block = conditions[:, group]
        blocks.append(null_space(block[np.unique(block.indices)].toarray(), rcond=1e-10))
    return sparse.block_diag(blocks, format="csr")[np.argsort(np.concatenate(groups))]
