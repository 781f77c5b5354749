"""Writes a study's tables."""

from pathlib import Path

import pandas as pd

from msdg.files import write_text
from msdg.study.formats import latex, markdown
from msdg.study.model import Study
from msdg.study.tables import convergence, level_table, order_table


def main(*, results: Path) -> None:
    """Join the histories, and derive the tables of levels and of orders."""
    levels = convergence(Study.read(results), results)
    _write_csv(levels, results / "convergence.csv")
    for name, table in (("levels", level_table(levels)), ("orders", order_table(levels))):
        _write_csv(table, results / f"tables/{name}.csv")
        _write_texts(table, results / f"tables/{name}")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def _write_texts(table: pd.DataFrame, stem: Path) -> None:
    write_text(stem.with_suffix(".md"), markdown(table))
    write_text(stem.with_suffix(".tex"), latex(table))
