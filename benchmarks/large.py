"""Half a million cells at degree 1, in turns with NGSolve on the same triangles."""

from dataclasses import replace
from functools import cache

import numpy as np

import msdg
from benchmarks import peer
from benchmarks.common import REPEATS, Rows, quadrants, structured_square, timed
from msdg.arrays import Floats, Ints


@cache
def _meshes(scale: float) -> dict[str, tuple[Floats, Ints]]:
    structured = structured_square(scale)
    return {"structured": structured, "unstructured": peer.unstructured_square(len(structured[1]))}


def arrays(scale: float) -> Rows:
    """From arrays to a mesh; for msdg, to a checked problem with matched interfaces."""
    for kind, (points, cells) in _meshes(scale).items():
        parts = quadrants(points, cells)
        times = [
            (timed(msdg.build, parts)[0], timed(peer.mesh_from, points, cells)[0])
            for _ in range(REPEATS)
        ]
        ours, theirs = np.min(times, axis=0)
        yield (
            f"Making the {kind} mesh from arrays, over NGSolve's time",
            f"{ours / theirs:.1f}: {ours:.2f} s and {theirs:.2f} s",
            "at most 2",
        )


def hdg(scale: float) -> Rows:
    """From a mesh to (u_h, z_h). After the first round, NGSolve runs only its fastest solver."""
    for kind, (points, cells) in _meshes(scale).items():
        problem = msdg.build(quadrants(points, cells))
        mesh = peer.mesh_from(points, cells)
        ours = np.inf
        theirs = dict.fromkeys(peer.SOLVERS, np.inf)
        solvers = peer.SOLVERS
        for _ in range(REPEATS):
            uncached = replace(problem.mesh)
            seconds, solution = timed(msdg.solve, problem, uncached)
            ours = min(ours, seconds)
            for solver in solvers:
                seconds, unknowns, error = peer.hdg(mesh, solver)
                theirs[solver] = min(theirs[solver], seconds)
                if unknowns != solution.dofs or not error < 10 / len(cells):
                    raise RuntimeError(f"NGSolve's {solver} did not solve the same problem")
            solvers = (min(theirs, key=theirs.get),)
        if not msdg.error_norms(solution).l2 < 10 / len(cells):
            raise RuntimeError("msdg did not solve the problem")
        others = ", ".join(f"{solver} {seconds:.1f} s" for solver, seconds in theirs.items())
        yield (
            f"Mesh to solution, {kind}, {len(cells):,} cells, {solution.dofs:,} unknowns",
            f"{min(theirs.values()) / ours:.1f}× faster: msdg {ours:.1f} s "
            f"({solution.iterations} iterations); NGSolve {others}",
            "3× faster",
        )
