"""Writes a study's settings, tables and verdicts."""

from functools import cache
from pathlib import Path

import pandas as pd

from msdg.errors import about
from msdg.files import write_text
from msdg.problem.document import read_document
from msdg.problem.formula.parser import Scope
from msdg.problem.schema import changed
from msdg.study.formats import latex, markdown
from msdg.study.jobs.arguments import dispatch
from msdg.study.model import Claim, Study, slug
from msdg.study.tables import convergence, level_table, order_table, read_table
from msdg.study.verdicts import judge, readable


def tables(results: str) -> None:
    """Join the histories, and derive the tables of levels and of orders."""
    folder = Path(results)
    levels = convergence(Study.read(folder), folder)
    _write_csv(levels, folder / "convergence.csv")
    for name, table in (("levels", level_table(levels)), ("orders", order_table(levels))):
        _write_csv(table, folder / f"tables/{name}.csv")
        _write_texts(table, folder / f"tables/{name}")


def verdicts(results: str) -> None:
    """Measure every claim. A miss is recorded here, and is an error only at the very end."""
    folder = Path(results)
    study = Study.read(folder)

    @cache
    def scope(name: str) -> Scope:
        problem = study.problems[slug(name)]
        constants = (
            changed(read_document(Path(problem.file)), problem.change).get("constants") or {}
        )
        return Scope({key: str(value) for key, value in constants.items()})

    def expected(claim: Claim) -> float:
        with about(f"the claim on {claim.quantity} of {claim.problem}"):
            return float(scope(claim.problem).number(claim.expected))

    table = judge(study.claims, read_table(folder / "convergence.csv"), expected)
    _write_csv(table, folder / "verdicts.csv")
    _write_texts(readable(table), folder / "tables/verdicts")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def _write_texts(table: pd.DataFrame, stem: Path) -> None:
    write_text(stem.with_suffix(".md"), markdown(table))
    write_text(stem.with_suffix(".tex"), latex(table))


if __name__ == "__main__":
    dispatch(tables, verdicts)
