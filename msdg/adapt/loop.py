"""Solve, estimate, mark, refine."""

from collections.abc import Iterator
from time import perf_counter
from typing import NamedTuple

import numpy as np

from msdg.adapt.marking import mark
from msdg.columns import ESTIMATORS
from msdg.errors import ResolutionError, expect
from msdg.estimation.estimators import Indicators, estimate
from msdg.estimation.norms import error_norms
from msdg.limits import max_cells
from msdg.problem.model import Problem
from msdg.sdg.solution import Solution, solve


class Level(NamedTuple):
    """One pass of the loop."""

    solution: Solution
    indicators: Indicators
    record: dict[str, int | float | None]
    """Its row of `history.csv`."""
    timings: dict[str, int | float | str]
    """Its row of `timings.csv`."""


def levels(problem: Problem) -> Iterator[Level]:
    """Run the loop that the problem's `refine` describes, and yield each level when it is done.

    Raises
    ------
    ResolutionError
        After the last level that floating point, or the limit on cells, allows.
    """
    expect(problem, Problem, "msdg.load or msdg.build")
    plan, mesh, solution = problem.refine, problem.mesh, None
    number, refining = 0, 0.0
    while True:
        start = perf_counter()
        solution = solve(problem, mesh, previous=solution)
        solved = perf_counter()
        indicators = estimate(solution)
        estimated = perf_counter()
        record = {"level": number, **_record(solution, indicators)}
        timings: dict[str, int | float | str] = {
            "level": number,
            "solver": solution.solver,
            "iterations": solution.iterations,
            "refine": refining,
            "solve": solved - start,
            "estimate": estimated - solved,
            "errors": perf_counter() - estimated,
        }
        yield Level(solution, indicators, record, timings)

        number += 1
        driver = plan.driver(problem.degree)
        if plan.reached(len(mesh), number, record[driver] or 0.0):
            return
        start = perf_counter()
        marked = None if plan.by == "uniform" else mark(getattr(indicators, driver), plan.theta)
        if marked is not None and not len(marked):
            return  # the estimator is zero
        del indicators
        mesh = mesh.refine(marked)
        refining = perf_counter() - start
        if len(mesh) > max_cells(problem.degree):
            raise ResolutionError(
                f"the next mesh is past the limit of {max_cells(problem.degree):,} cells"
            )


def _record(solution: Solution, indicators: Indicators) -> dict[str, int | float | None]:
    errors = error_norms(solution)
    terms = {
        f"{name}_{term}": float(np.sqrt(values.sum()))
        for name in ESTIMATORS
        for term, values in indicators.squared_terms[name].items()
    }
    record = {
        "cells": len(solution.mesh),
        "dofs": solution.dofs,
        "error_l2": errors.l2,
        "error_energy": errors.energy,
        "error_flux": errors.flux,
        **{name: float(np.sqrt(np.square(getattr(indicators, name)).sum())) for name in ESTIMATORS},
        "integral_u": solution.integral_u,
        "flux_energy": solution.flux_energy,
        "error_multiplier": errors.multiplier,
        "h_min": float(np.sqrt(2 * solution.mesh.area.min())),
        **terms,
    }
    if not np.isfinite([value for value in record.values() if value is not None]).all():
        raise ResolutionError("the solution overflows floating point; rescale the data")
    return record
