"""NGSolve's side of the comparisons."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import meshing
from netgen.geom2d import unit_square

from msdg.arrays import Floats, Ints
from msdg.mesh.topology import find_twins, side_ends

SOLVERS = ("sparsecholesky", "bddc", "auxiliary space")
THREADS = 2
ng.SetNumThreads(THREADS)
ng.ngsglobals.msg_level = 0


def unstructured_square(cells: int) -> tuple[Floats, Ints]:
    """About this many triangles from Netgen's mesh generator."""
    mesh = unit_square.GenerateMesh(maxh=(2.31 / cells) ** 0.5)
    return mesh.Coordinates()[:, :2].copy(), mesh.Elements2D().NumPy()["nodes"][:, :3] - 1


def mesh_from(points: Floats, cells: Ints, region: Ints | None = None) -> ng.Mesh:
    """The same triangles as an NGSolve mesh."""
    mesh = meshing.Mesh(dim=2)
    mesh.AddPoints(np.pad(points, ((0, 0), (0, 1))))
    region = np.zeros(len(cells), int) if region is None else region
    for number in np.unique(region):
        index = mesh.AddRegion(f"region{number}", dim=2)
        mesh.AddElements(dim=2, index=index, data=cells[region == number].astype(np.int32), base=0)
    boundary = side_ends(cells, np.flatnonzero(find_twins(cells) < 0)).astype(np.int32)
    mesh.AddElements(dim=1, index=mesh.AddRegion("outer", dim=1), data=boundary, base=0)
    return ng.Mesh(mesh)


def hdg(mesh: ng.Mesh, solver: str) -> tuple[float, int, float]:
    """Condensed order-1 HDG for u = sin(πx) sin(πy): seconds, unknowns and the L2 error."""
    exact = ng.sin(np.pi * ng.x) * ng.sin(np.pi * ng.y)
    with ng.TaskManager():
        start = perf_counter()
        facets = ng.FacetFESpace(mesh, order=1, dirichlet="outer")
        space = facets * ng.L2(mesh, order=1)
        (u_hat, u), (v_hat, v) = space.TnT()
        n, h = ng.specialcf.normal(2), ng.specialcf.mesh_size
        jump_u, jump_v = u - u_hat, v - v_hat
        edge_terms = 8 / h * jump_u * jump_v - ng.grad(u) * n * jump_v - ng.grad(v) * n * jump_u
        a = ng.BilinearForm(space, condense=True, symmetric=True)
        a += ng.grad(u) * ng.grad(v) * ng.dx + edge_terms.Compile() * ng.dx(element_boundary=True)
        bddc = ng.Preconditioner(a, "bddc", inverse="sparsecholesky") if solver == "bddc" else None
        a.Assemble()
        f = ng.LinearForm(2 * np.pi**2 * exact * v * ng.dx).Assemble()
        f.vec.data += a.harmonic_extension_trans * f.vec
        if solver == "sparsecholesky":
            inverse = a.mat.Inverse(space.FreeDofs(True), inverse=solver)
        else:
            preconditioner = bddc.mat if bddc else _AuxiliarySpace(a, space, facets)
            inverse = ng.solvers.CGSolver(a.mat, preconditioner, tol=1e-10, maxiter=200)
        solution = ng.GridFunction(space)
        solution.vec.data = inverse * f.vec
        solution.vec.data += a.harmonic_extension * solution.vec + a.inner_solve * f.vec
        seconds = perf_counter() - start
        error = ng.Integrate((solution.components[1] - exact) ** 2, mesh) ** 0.5
    return seconds, space.FreeDofs(True).NumSet(), error


class _AuxiliarySpace(ng.BaseMatrix):
    """msdg's preconditioner from NGSolve's parts, with a Cholesky solve in continuous P1."""

    def __init__(self, a: Any, space: Any, facets: Any) -> None:
        super().__init__()
        linear = ng.H1(space.mesh, order=1, dirichlet="outer")
        p, q = linear.TnT()
        self.coarse = ng.BilinearForm(ng.grad(p) * ng.grad(q) * ng.dx, symmetric=True).Assemble()
        P = space.embeddings[0] @ ng.ConvertOperator(linear, facets, geom_free=True)
        inverse = self.coarse.mat.Inverse(linear.FreeDofs(), inverse="sparsecholesky")
        self.A, self.correction = a.mat, P @ inverse @ P.T
        self.smoother = a.mat.CreateSmoother(space.FreeDofs(True))
        self.residual = a.mat.CreateColVector()

    def Mult(self, b: Any, x: Any) -> None:
        x[:] = 0
        self.smoother.Smooth(x, b)
        self.residual.data = b - self.A * x
        x.data += self.correction * self.residual
        self.smoother.SmoothBack(x, b)

    def Shape(self) -> tuple[int, int]:
        return self.A.shape

    def CreateVector(self, column: bool) -> Any:
        return self.A.CreateColVector()


def adaptive_checkerboard(
    points: Floats, cells: Ints, degree: int, contrast: float
) -> Iterator[tuple[float, float]]:
    """Conforming elements with the residual estimator: time so far, and the energy error.

    The marking is Dörfler's with theta 0.5, and the refinement NGSolve's bisection.
    """
    x, y = points[cells].mean(axis=1).T
    mesh = mesh_from(points, cells, (np.arctan2(y, x) % (2 * np.pi) // (np.pi / 2)).astype(int))
    rho, exact = ng.CF([contrast, 1, contrast, 1]), _checkerboard(contrast)
    gradient = ng.CF([ng.CF((u.Diff(ng.x), u.Diff(ng.y))) for u in exact]).Compile()
    n, h = ng.specialcf.normal(2), ng.specialcf.mesh_size
    data = ng.IfPos(ng.y, ng.IfPos(ng.x, *exact[:2]), ng.IfPos(ng.x, exact[3], exact[2]))
    elapsed = 0.0
    while True:
        with ng.TaskManager():
            start = perf_counter()
            space = ng.H1(mesh, order=degree, dirichlet="outer")
            u, v = space.TnT()
            form = rho * ng.grad(u) * ng.grad(v) * ng.dx
            a = ng.BilinearForm(form, symmetric=True, condense=degree > 2).Assemble()
            u_h = ng.GridFunction(space)
            u_h.Set(data, ng.BND)
            inverse = a.mat.Inverse(space.FreeDofs(degree > 2), inverse="sparsecholesky")
            u_h.vec.data -= inverse * (a.mat * u_h.vec)
            if degree > 2:
                u_h.vec.data += a.harmonic_extension * u_h.vec
            flux = rho * ng.grad(u_h)
            jumps = h / rho * ((flux - flux.Other()) * n) ** 2 * _interior(mesh)
            estimator = jumps * ng.dx(element_boundary=True, bonus_intorder=2 * degree - 2)
            if degree > 1:
                estimator += h * h * rho * ng.Trace(u_h.Operator("hesse")) ** 2 * ng.dx
            squared = ng.Integrate(estimator, mesh, element_wise=True).NumPy()
            elapsed += perf_counter() - start
            error = rho * (ng.grad(u_h) - gradient) ** 2
            energy = ng.Integrate(error, mesh, order=2 * degree + 8) ** 0.5
        yield elapsed, energy
        start = perf_counter()
        descending = np.sort(squared)[::-1]
        cut = descending[np.searchsorted(np.cumsum(descending), 0.5 * squared.sum())]
        mesh.ngmesh.Elements2D().NumPy()["refine"] = squared >= cut
        with ng.TaskManager():
            mesh.Refine()
        elapsed += perf_counter() - start


def _interior(mesh: ng.Mesh) -> ng.GridFunction:
    """1 on interior edges, and 0 on the boundary."""
    space = ng.FacetFESpace(mesh, order=0, dirichlet="outer")
    flags = ng.GridFunction(space)
    flags.vec[:] = 1
    ng.Projector(space.FreeDofs(), True).Project(flags.vec)
    return flags


def _checkerboard(contrast: float) -> list[Any]:
    """Example 3's solution in each quadrant, from continuity of u and of the flux."""
    alpha = 4 / np.pi * np.arctan(contrast**-0.5)
    radial = (ng.x**2 + ng.y**2) ** (alpha / 2)
    sine, cosine, pieces = contrast**-0.5, 1.0, []
    for quadrant in range(4):
        turned = [(ng.y, ng.x), (-ng.x, ng.y), (-ng.y, -ng.x), (ng.x, -ng.y)][quadrant]
        angle = alpha * ng.atan2(*turned)
        pieces.append(radial * (sine * ng.sin(angle) + cosine * ng.cos(angle)))
        s, c = np.sin(alpha * np.pi / 2), np.cos(alpha * np.pi / 2)
        ratio = contrast if quadrant % 2 == 0 else 1 / contrast
        sine, cosine = ratio * (sine * c - cosine * s), sine * s + cosine * c
    return pieces
