"""Error against time on Example 3: msdg beside adaptive conforming elements, at degrees 1 to 8."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import msdg
from benchmarks import peer
from benchmarks.common import FOLDER, PROBLEMS, REPEATS, Rows
from msdg.plots.style import COLOURS, FAINT, save

DEGREES = range(8, 0, -1)
HIGH = DEGREES[:4]
"""The degrees that can be best at 1e-6, as the race shows."""
PATIENCE = 1.25
"""A run ends at its goal, or after this many times the best time of its code so far."""
COUNTED = ("refine", "solve", "estimate", "bounds")
Progress = Iterator[tuple[float, float, float]]
"""For each level: the seconds so far, the flux error, and the energy error of u_h."""


def race(scale: float) -> Rows:
    """The time to a flux error of 1e-3 and of 1e-6, which the exact solution tells both codes."""
    goal = _goal(scale)
    table = _table(goal, list(CODES), DEGREES)
    table.to_csv(FOLDER / "error-against-time.csv", index=False)
    save(lambda: _figure(table, goal), FOLDER / "error-against-time.png")
    for error, target in ((goal**0.5, ""), (goal, "at most 1")):
        ours, theirs = (_best(table, code, error) for code in CODES)
        yield (
            f"Example 3 to a flux error of {error:.0e}: msdg's time over NGSolve's",
            _compared(ours.seconds, ours.degree, theirs),
            target,
        )


def guaranteed(scale: float) -> Rows:
    """The time until `bound` is below 1e-6; NGSolve still stops by the exact solution."""
    goal = _goal(scale)
    theirs = _best(_table(goal, ["NGSolve"], HIGH), "NGSolve", goal)
    # The tolerance is relative to the energy norm, which is a little smaller on fine meshes.
    problem = msdg.load(PROBLEMS / "example3.yaml")
    norm = msdg.bound_error(msdg.solve(replace(problem, degree=8))).energy_norm
    plan = msdg.Refine(by="bound", tolerance=goal / (1.01 * norm))
    times = dict.fromkeys(HIGH, np.inf)

    def run(degree: int) -> None:
        seconds = 0.0
        for level in msdg.levels(replace(problem, degree=degree, refine=plan)):
            seconds += sum(level.timings[part] for part in COUNTED)
            if seconds > PATIENCE * min(times.values()):
                return
        if not level.record["error_energy_post"] <= level.record["bound"] <= goal:
            raise RuntimeError("the run ended without the guarantee")
        times[degree] = min(times[degree], seconds)

    for degree in HIGH:
        run(degree)
    for _ in range(REPEATS - 1):
        run(min(times, key=times.get))
    degree = min(times, key=times.get)
    yield (
        f"Example 3 to {goal:.0e}, with msdg's error guaranteed: its time over NGSolve's",
        _compared(times[degree], degree, theirs),
        "at most 2",
    )


def _goal(scale: float) -> float:
    return min(1e-6 / scale**2, 1e-2)


def _compared(seconds: float, degree: int, theirs: pd.Series) -> str:
    return (
        f"{seconds / theirs.seconds:.2f}: {seconds:.2f} s at degree {degree}, "
        f"and {theirs.seconds:.2f} s at degree {theirs.degree}"
    )


def _table(goal: float, codes: list[str], degrees: range) -> pd.DataFrame:
    """The least time of each level: every degree runs once, and the best ones again, in turns."""
    rows = []
    fastest = dict.fromkeys(codes, np.inf)

    def run(code: str, degree: int, error: float) -> None:
        for level, (seconds, flux, energy) in enumerate(CODES[code](degree)):
            rows.append((code, degree, level, seconds, flux, energy))
            if flux <= goal:
                fastest[code] = min(fastest[code], seconds)
            if flux <= error or seconds > PATIENCE * fastest[code]:
                return

    def table() -> pd.DataFrame:
        runs = pd.DataFrame(rows, columns=["code", "degree", "level", "seconds", "flux", "energy"])
        return runs.groupby(["code", "degree", "level"]).min().reset_index()

    for degree in degrees:
        for code in codes:
            run(code, degree, goal)
    for error in [goal, goal**0.5] * (REPEATS - 1):
        for code in codes:
            run(code, int(_best(table(), code, error).degree), error)
    return table()


def _best(table: pd.DataFrame, code: str, error: float) -> pd.Series:
    """The soonest level, of any degree, with a flux error this small."""
    reached = table[(table.code == code) & (table.flux <= error)]
    return reached.loc[reached.seconds.idxmin()]


def _ours(degree: int) -> Progress:
    problem = msdg.load(PROBLEMS / "example3.yaml")
    plan = msdg.Refine(by="bound", levels=1000)
    seconds = 0.0
    for level in msdg.levels(replace(problem, degree=degree, refine=plan)):
        seconds += sum(level.timings[part] for part in COUNTED)
        yield seconds, level.record["error_flux"], level.record["error_energy"]


def _theirs(degree: int) -> Progress:
    points, cells = msdg.rectangle(-1, 1, -1, 1, 4, 4)
    for seconds, error in peer.adaptive_checkerboard(points, cells, degree, contrast=5):
        yield seconds, error, error  # its flux is rho ∇u_h, so the two errors are one


CODES = {"msdg": _ours, "NGSolve": _theirs}


def _figure(table: pd.DataFrame, goal: float) -> Figure:
    """For each code, the least error of any degree by each time; its degrees are faint behind."""
    figure = Figure(figsize=(8.4, 3.8))
    titles = {"flux": "Example 3: flux error", "energy": "Example 3: energy error of $u_h$"}
    for axes, norm in zip(figure.subplots(1, 2, sharey=True), titles, strict=True):
        for code, colour in zip(CODES, COLOURS, strict=False):
            runs = table[table.code == code].sort_values("seconds")
            for _, run in runs.groupby("degree"):
                axes.loglog(run.seconds, run[norm], color=colour, alpha=0.2, linewidth=0.8)
            best = runs[runs[norm] == runs[norm].cummin()]
            label = f"{code}: {best.degree.iloc[-1]} at the end"
            axes.loglog(best.seconds, best[norm], "o-", color=colour, label=label)
        axes.axhline(goal, color=FAINT, linewidth=0.8, linestyle=":")
        axes.set(xlabel="seconds, all levels so far", title=titles[norm])
        axes.grid(True)
        axes.legend(loc="lower left", bbox_to_anchor=(0, 0.12), title="Best degree")
    return figure
