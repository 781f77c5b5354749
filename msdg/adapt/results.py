"""Runs a problem and writes its result files."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from msdg import __version__
from msdg.adapt.loop import Level, levels
from msdg.columns import ESTIMATORS
from msdg.errors import InputError, ResolutionError
from msdg.files import replacing, write_text
from msdg.problem.model import Problem
from msdg.sdg.balance import flux_balance
from msdg.spreadsheets import csv_text

FORMAT = 1
"""The version of the result files, as `summary.json` records it."""
PARTIAL = "history.incomplete.csv"


def run(
    problem: Problem,
    folder: Path,
    notes: Sequence[str] = (),
    each: Callable[[Level], None] = lambda level: None,
    solution: bool = True,
) -> BaseException | None:
    """Solve every level and write the results. Returns what stopped the run early, if anything.

    Earlier results stay until the new ones are ready. Meanwhile the finished levels are in
    `history.incomplete.csv`, so that even a killed process leaves them.
    """
    records: list[Mapping[str, Any]] = []
    timings: list[Mapping[str, Any]] = []
    last, stop, existed = None, None, folder.exists()
    try:
        for level in levels(problem):
            last, records, timings = level, [*records, level.record], [*timings, level.timings]
            write_text(folder / PARTIAL, csv_text(records))
            each(level)
    except (ResolutionError, MemoryError, KeyboardInterrupt) as error:
        if last is None:
            raise
        stop = error.with_traceback(None)
    except InputError:
        if last is not None:
            (folder / PARTIAL).unlink()
            with suppress(OSError):
                if not existed:
                    folder.rmdir()
        raise

    assert last is not None
    summary = {
        "format": FORMAT,
        "msdg": __version__,
        "complete": stop is None,
        "stopped": stop and reason(stop),
        "levels": len(records),
        "cells": len(last.solution.mesh),
        "degree": problem.degree,
        "subdomains": problem.mesh.names,
        "singular_points": np.unique(problem.mesh.points[problem.mesh.singular], axis=0).tolist(),
        **flux_balance(last.solution),
        "notes": list(notes),
    }
    if solution:
        write_solution(last, folder / "solution.vtu")
    write_text(folder / "timings.csv", csv_text(timings))
    write_text(folder / "summary.json", json.dumps(summary, indent=2, ensure_ascii=False) + "\n")
    write_text(folder / "history.csv", csv_text(records))
    (folder / PARTIAL).unlink(missing_ok=True)
    return stop


def reason(stop: BaseException) -> str:
    """Why a run ended early, in words."""
    if isinstance(stop, KeyboardInterrupt):
        return "interrupted"
    return "out of memory" if isinstance(stop, MemoryError) else str(stop)


def progress(level: Level) -> str:
    """One line about a level."""
    record = level.record
    names = [*ESTIMATORS, *(estimator.error for estimator in ESTIMATORS.values())]
    values = [(name, record[name]) for name in names]
    shown = "  ".join(f"{name} {value:.3e}" for name, value in values if value is not None)
    return f"level {record['level']:>2}  cells {record['cells']:>9,}  {shown}"


def write_solution(level: Level, path: Path) -> None:
    """Write a level for ParaView. Each cell has its own three points, so that jumps show."""
    solution, mesh = level.solution, level.solution.mesh
    points, z = np.zeros((2, 3 * len(mesh), 3))
    points[:, :2] = mesh.points[mesh.cells.ravel()]
    z[:, :2] = solution.at_corners(solution.flux).T.reshape(-1, 2)
    file = meshio.Mesh(
        points,
        [("triangle", np.arange(len(points), dtype=np.int32).reshape(-1, 3))],
        point_data={"u_h": solution.at_corners(solution.potential).T.ravel(), "z_h": z},
        cell_data={
            "subdomain": [mesh.subdomain],
            **{name: [getattr(level.indicators, name)] for name in ESTIMATORS},
            "sides": [mesh.side_kinds()],
        },
    )
    with replacing(path) as scratch:
        # Compressing a large mesh would take as long as solving on it.
        meshio.vtu.write(scratch, file, compression="zlib" if len(mesh) < 50_000 else None)
