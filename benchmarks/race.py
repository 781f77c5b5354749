"""Error against time on Example 3: msdg beside adaptive conforming elements."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import msdg
from benchmarks import peer
from benchmarks.measures import PROBLEMS, REPEATS, Rows
from msdg.plots.style import COLOURS, save

DEGREES = (1, 2, 3)
SECONDS = 8.0


def race(scale: float, folder: Path) -> Rows:
    """Run each method until its time is up, best of three, and compare the errors at equal time."""
    rows, budget = [], SECONDS * scale
    for _, degree, (code, run) in product(range(REPEATS), DEGREES, CODES.items()):
        for level, (seconds, energy, flux) in enumerate(run(degree)):
            rows.append((code, degree, level, seconds, energy, flux))
            if seconds > budget:
                break
    table = pd.DataFrame(rows, columns=["code", "degree", "level", "seconds", "energy", "flux"])
    table = table.groupby(["degree", "code", "level"]).min().reset_index()
    table.to_csv(folder / "error-against-time.csv", index=False)
    save(lambda: _figure(table), folder / "error-against-time.png")
    for degree, runs in table.groupby("degree"):
        ours, theirs = (runs[runs.code == code] for code in ("msdg", "NGSolve"))
        energy, flux = (
            _at(ours, norm, budget) / _at(theirs, norm, budget) for norm in ("energy", "flux")
        )
        yield (
            f"Example 3 at degree {degree} after {budget:g} s: msdg's error over NGSolve's",
            f"energy {energy:.2f}, flux {flux:.2f}",
            "",
        )


def _at(run: pd.DataFrame, norm: str, seconds: float) -> float:
    return float(np.exp(np.interp(np.log(seconds), np.log(run.seconds), np.log(run[norm]))))


def _ours(degree: int) -> Iterator[tuple[float, float, float]]:
    problem = msdg.load(PROBLEMS / "example3.yaml")
    elapsed = 0.0
    for level in msdg.levels(replace(problem, degree=degree, refine=msdg.Refine(levels=1000))):
        elapsed += sum(level.timings[part] for part in ("refine", "solve", "estimate"))
        yield elapsed, level.record["error_energy"], level.record["error_flux"]


def _theirs(degree: int) -> Iterator[tuple[float, float, float]]:
    for seconds, error in peer.adaptive_checkerboard(
        *msdg.rectangle(-1, 1, -1, 1, 4, 4), degree, 5
    ):
        yield seconds, error, error  # its flux is rho ∇u_h, so the two errors are one


CODES = {"msdg": _ours, "NGSolve": _theirs}


def _figure(table: pd.DataFrame) -> Figure:
    figure = Figure(figsize=(8.4, 3.8))
    for axes, norm in zip(figure.subplots(1, 2, sharey=True), ("energy", "flux"), strict=True):
        for (code, degree), run in table.groupby(["code", "degree"], sort=False):
            style = "-" if code == "msdg" else "--"
            axes.loglog(
                run.seconds,
                run[norm],
                style,
                color=COLOURS[degree - 1],
                label=f"{code}, k = {degree}",
            )
        axes.set(xlabel="seconds, all levels so far", title=f"Example 3: {norm} error")
        axes.grid(True)
    axes.legend()
    return figure
