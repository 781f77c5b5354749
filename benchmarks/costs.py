"""Time and memory of msdg's own steps, each against its solve or against a smaller size."""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from time import perf_counter

import numpy as np
import pandas as pd
import yaml

import msdg
from benchmarks.common import PROBLEMS, REPEATS, ROOT, Rows, quadrants, structured_square, timed


def step(scale: float) -> Rows:
    """The cost of a whole adaptive step of Example 2 at two sizes, in turns."""
    problem = msdg.load(PROBLEMS / "example2.yaml")
    mesh = problem.mesh
    solution = None
    states = []
    for size in (100_000 * scale, 1_000_000 * scale):
        while len(mesh) < 0.8 * size:  # levels grow by half or more, so this is the nearest
            solution = msdg.solve(problem, mesh, previous=solution)
            mesh = mesh.refine(msdg.mark(msdg.estimate(solution).eta2))
        states.append((mesh, solution))
    microseconds = np.empty((REPEATS, 2, 2))  # repeat, size, and the solve or the rest
    for repeat in microseconds:
        for row, (mesh, previous) in zip(repeat, states, strict=True):
            start = perf_counter()
            solution = msdg.solve(problem, replace(mesh), previous=previous)
            solved = perf_counter()
            solution.mesh.refine(msdg.mark(msdg.estimate(solution).eta2))
            row[:] = np.array([solved - start, perf_counter() - solved]) / len(mesh) * 1e6
    best = microseconds.min(axis=0)
    few, many = (len(mesh) for mesh, _ in states)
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


def bounds(scale: float) -> Rows:
    """The guaranteed bounds beside the solve, at degree 1."""
    problem = msdg.build(quadrants(*structured_square(scale)))
    times = []
    for _ in range(REPEATS):
        solving, solution = timed(msdg.solve, problem, replace(problem.mesh))
        times.append((solving, timed(msdg.bound_error, solution)[0]))
    solving, bounding = np.min(times, axis=0)
    cells = len(problem.mesh)
    yield (
        f"The bounds on {cells:,} cells, over the solve",
        f"{bounding / solving:.2f}: {bounding:.1f} s and {solving:.1f} s",
        "at most 1",
    )
    program = (
        "import msdg; from benchmarks.common import quadrants, structured_square; "
        f"msdg.bound_error(msdg.solve(msdg.build(quadrants(*structured_square({scale})))))"
    )
    peak = _peak_bytes(["-c", program], ROOT)
    yield (
        "Peak memory of that solve and its bounds",
        f"{peak / cells / 1e3:.2f} kB a cell",
        "2.5 kB",
    )


def memory(scale: float) -> Rows:
    """Peak memory of `msdg solve`, with the last level's bounds and the result files."""
    for name, by in (("example3", "uniform"), ("example2", "eta2")):
        document = yaml.safe_load((PROBLEMS / f"{name}.yaml").read_text())
        document["refine"] = {"by": by, "until": {"cells": round(800_000 * scale)}}
        for keys in document["subdomains"].values():
            keys["cells"] = [keys["cells"][0] + 9] * 2
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "problem.yaml").write_text(yaml.safe_dump(document))
            command = ["-m", "msdg", "solve", "problem.yaml", "--out", "out"]
            seconds, peak = timed(_peak_bytes, command, Path(folder))
            last = pd.read_csv(Path(folder, "out/history.csv")).cells.iloc[-1]
        yield (
            f"Peak memory, {name}, run {by}, to {last:,} cells",
            f"{peak / last / 1e3:.2f} kB a cell ({seconds:.0f} s for all levels)",
            "2.5 kB",
        )


def _peak_bytes(arguments: list[str], folder: Path) -> int:
    """The peak resident memory of a Python process, as the system records it.

    A small process starts it, since the record would begin at the size of a large parent.
    """
    starter = (
        "import resource, subprocess, sys; "
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", starter, sys.executable, *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr[-2000:])
    return int(done.stdout) * (1 if sys.platform == "darwin" else 1024)
