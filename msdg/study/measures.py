"""The numbers that claims are about, from the levels of a run."""

import numpy as np
import pandas as pd

from msdg.study.model import ESTIMATED

WINDOW = 16
"""Orders are fitted over the levels with at least 1 / WINDOW of the last level's cells."""


def with_effectivities(levels: pd.DataFrame) -> pd.DataFrame:
    """Add each estimator divided by its error, except where the error is only rounding."""
    real = levels.error_energy > 1e-10 * np.sqrt(levels.flux_energy)
    ratios = {name: levels[name] / levels[error] for name, error in ESTIMATED.items()}
    return levels.assign(**{f"effectivity_{name}": r.where(real) for name, r in ratios.items()})


def fitted(levels: pd.DataFrame) -> pd.DataFrame:
    """The levels that an order is fitted over."""
    return levels[levels.cells * WINDOW >= levels.cells.iloc[-1]]


def order(levels: pd.DataFrame, column: str) -> float:
    """The order in h = cells^(-1/2), by least squares; NaN if there is none to fit."""
    tail = fitted(levels)
    if len(tail) < 2 or not (tail[column] > 0).all():
        return np.nan
    return float(-2 * np.polyfit(np.log(tail.cells), np.log(tail[column]), 1)[0])


def saving(levels: pd.DataFrame, uniform: pd.DataFrame, column: str) -> float:
    """How many times fewer cells a run needs than the uniform one, at the best common error."""
    if not all((run[column] > 0).all() for run in (levels, uniform)):
        return np.nan
    error = max(levels[column].min(), uniform[column].min())
    return _cells_for(uniform, column, error) / _cells_for(levels, column, error)


def _cells_for(levels: pd.DataFrame, column: str, error: float) -> float:
    """Where a run first gets down to an error, interpolated in the logarithms."""
    reached = int(np.argmax(levels[column].to_numpy() <= error))
    pair = np.log(levels[[column, "cells"]].to_numpy(float)[[reached, max(reached - 1, 0)]])
    return float(np.exp(np.interp(np.log(error), *pair.T)))


def by_run(convergence: pd.DataFrame) -> dict[tuple[str, str], pd.DataFrame]:
    """The levels of each problem and run, in the order of the study."""
    return dict(iter(convergence.groupby(["problem", "run"], sort=False)))
