"""The measurements. Each yields rows of (measure, result, target)."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
import psutil
import yaml

import msdg
from benchmarks import peer

ROOT = Path(__file__).parents[1]
PROBLEMS = ROOT / "config/problems"
REPEATS = 3
Rows = Iterator[tuple[str, str, str]]


def hdg(scale: float) -> Rows:
    """From a mesh to (u_h, z_h), in turns with NGSolve on the same triangles; the best of three."""
    n = 2 * round(256 * scale**0.5)
    meshes = {
        "structured": (msdg.rectangle(0, 1, 0, 1, n, n), 3),
        "unstructured": (peer.unstructured_square(2 * n * n), 2),
    }
    for kind, ((points, cells), target) in meshes.items():
        quadrant = (points[cells].mean(axis=1) > 0.5) @ [1, 2]
        parts = {
            str(q): msdg.Subdomain(points, cells[quadrant == q], exact="sin(pi*x)*sin(pi*y)")
            for q in range(4)
        }
        start = perf_counter()
        problem = msdg.build(parts)
        built = perf_counter()
        mesh = peer.mesh_from(points, cells)
        yield (
            f"Making the {kind} mesh from arrays",
            (f"msdg {built - start:.1f} s, NGSolve {perf_counter() - built:.1f} s"),
            "",
        )
        ours, theirs = np.inf, dict.fromkeys(peer.SOLVERS, np.inf)
        for _ in range(REPEATS):
            start = perf_counter()
            solution = msdg.solve(problem, replace(problem.mesh))  # a copy that has nothing cached
            ours = min(ours, perf_counter() - start)
            for solver in peer.SOLVERS:
                seconds, unknowns, error = peer.hdg(mesh, solver)
                theirs[solver] = min(theirs[solver], seconds)
                if unknowns != solution.dofs or not error < 10 / len(cells):
                    raise RuntimeError(f"NGSolve's {solver} did not solve the same problem")
        others = ", ".join(f"{solver} {seconds:.1f} s" for solver, seconds in theirs.items())
        yield (
            f"Mesh to solution, {kind}, {len(cells):,} cells, {solution.dofs:,} unknowns",
            f"{min(theirs.values()) / ours:.1f}× faster: msdg {ours:.1f} s "
            f"({solution.iterations} iterations); NGSolve {others}",
            f"{target}×",
        )


def step(scale: float) -> Rows:
    """The cost of a whole adaptive step of Example 2 at two sizes; the best of five, in turns."""
    problem = msdg.load(PROBLEMS / "example2.yaml")
    mesh, solution, states = problem.mesh, None, []
    for size in (100_000 * scale, 1_000_000 * scale):
        while len(mesh) < 0.8 * size:  # levels grow by half or more, so this is the nearest
            solution = msdg.solve(problem, mesh, previous=solution)
            mesh = mesh.refine(msdg.mark(msdg.estimate(solution).eta2))
        states.append((mesh, solution))
    times = np.empty((5, 2, 2))
    for repeat in times:
        for row, (mesh, previous) in zip(repeat, states, strict=True):
            start = perf_counter()
            solution = msdg.solve(problem, replace(mesh), previous=previous)
            solved = perf_counter()
            solution.mesh.refine(msdg.mark(msdg.estimate(solution).eta2))
            row[:] = np.array([solved - start, perf_counter() - solved]) / len(mesh) * 1e6
    best, (few, many) = times.min(axis=0), (len(mesh) for mesh, _ in states)
    small, large = best.sum(axis=1)
    yield (
        f"Time per cell of a step, from {few:,} to {many:,} cells",
        f"grows {large / small:.2f}×: {small:.1f} to {large:.1f} µs",
        "at most 1.3×",
    )
    yield (
        "Estimators, marking and refinement, over the solve",
        f"{(best[:, 1] / best[:, 0]).max():.2f}",
        "below 1",
    )


def memory(scale: float) -> Rows:
    """Peak resident memory of `msdg solve`, result files included."""
    for name, by, cells in (("example3", "uniform", 4e6), ("example2", "eta2", 1e6)):
        document = yaml.safe_load((PROBLEMS / f"{name}.yaml").read_text())
        document["refine"] = {"by": by, "until": {"cells": round(cells * scale)}}
        for keys in document["subdomains"].values():
            keys["cells"] = [keys["cells"][0] + 9] * 2
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "problem.yaml").write_text(yaml.safe_dump(document))
            seconds, peak = _watch(["-m", "msdg", "solve", "problem.yaml", "--out", "."], folder)
            last = pd.read_csv(Path(folder, "history.csv")).cells.iloc[-1]
        yield (
            f"Peak memory, {name}, run {by}, to {last:,} cells",
            f"{peak / last / 1e3:.2f} kB per cell ({seconds:.0f} s for all levels)",
            "2.5 kB",
        )


def pipeline(scale: float) -> Rows:
    """The whole paper from nothing, in a copy of the checkout."""
    study = [] if scale == 1 else ["--configfile", "config/smoke.yaml"]
    with tempfile.TemporaryDirectory() as folder:
        unwanted = shutil.ignore_patterns(".*", "results")
        shutil.copytree(ROOT, folder, symlinks=True, ignore=unwanted, dirs_exist_ok=True)
        seconds, peak = _watch(["-m", "snakemake", "--cores", "8", "all", *study], folder)
    yield "snakemake --cores 8 all", f"{seconds:.0f} s, {peak / 1e9:.1f} GB at its peak", "120 s"


def _watch(arguments: list[str], folder: str) -> tuple[float, int]:
    """Wall time, and the peak resident memory of a process and its children, sampled at 20 Hz."""
    start, peak = perf_counter(), 0
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen([sys.executable, *arguments], cwd=folder, stdout=log, stderr=log)
        while process.poll() is None:
            try:
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(0.05)
            except (psutil.Error, subprocess.TimeoutExpired):
                continue
        if process.returncode:
            log.seek(0)
            raise RuntimeError(log.read()[-2000:])
    return perf_counter() - start, peak
