"""Collects the runs of a study into tables."""

from pathlib import Path

import numpy as np
import pandas as pd

from msdg.study.measures import by_run, order, with_effectivities
from msdg.study.model import ESTIMATED, Study

CONVERGING = ("error_l2", "eta1", "error_energy", "eta2", "error_flux", "error_multiplier")
TEXT = ("problem", "run", "quantity", "verdict", "source", "relation", "explanation")


def read_table(path: Path) -> pd.DataFrame:
    """A CSV file of ours, exactly: a problem named NA or 1 stays text."""
    blanks = {name: [""] for name in pd.read_csv(path, nrows=0).columns if name not in TEXT}
    return pd.read_csv(
        path,
        dtype=dict.fromkeys(TEXT, str),
        keep_default_na=False,
        na_values=blanks,
        float_precision="round_trip",
    )


def convergence(study: Study, folder: Path) -> pd.DataFrame:
    """Every level of every run."""
    histories = {
        key: read_table(run / "history.csv") for key, run in study.run_folders(folder).items()
    }
    joined = pd.concat(histories, names=["problem", "run"]).reset_index(["problem", "run"])
    return with_effectivities(joined.reset_index(drop=True))


def level_table(levels: pd.DataFrame) -> pd.DataFrame:
    """Errors and estimators, each with its order since the level before, and the effectivities."""
    table = levels[["problem", "run", "level", "cells", "dofs"]].copy()
    for column in CONVERGING[:5]:
        logs = np.log(levels[["cells", column]].where(lambda values: values > 0))
        steps = logs.groupby([levels.problem, levels.run]).diff()
        table[column], table[f"order_{column}"] = levels[column], -2 * steps[column] / steps.cells
    return table.join(levels.filter(like="effectivity"))


def order_table(levels: pd.DataFrame) -> pd.DataFrame:
    """A row per run: its fitted orders, and the range of each effectivity over its levels."""
    rows = []
    for (problem, run), own in by_run(levels).items():
        row = {"problem": problem, "run": run, "levels": len(own), "cells": own.cells.iloc[-1]}
        row |= {f"order_{column}": order(own, column) for column in CONVERGING}
        for column in (f"effectivity_{name}" for name in ESTIMATED):
            row |= {f"min_{column}": own[column].min(), f"max_{column}": own[column].max()}
        rows.append(row)
    return pd.DataFrame(rows)
