"""Writes a study's verdicts."""

from functools import cache
from pathlib import Path

import pandas as pd

from msdg.errors import about
from msdg.files import write_text
from msdg.problem.document import read_document
from msdg.problem.formula.parser import Scope
from msdg.problem.schema import changed
from msdg.study.formats import latex, markdown
from msdg.study.model import Claim, Study, slug
from msdg.study.tables import read_table
from msdg.study.verdicts import judge, readable


def main(*, results: Path) -> None:
    """Measure every claim. A miss is recorded here, and is an error only at the very end."""
    study = Study.read(results)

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

    table = judge(study.claims, read_table(results / "convergence.csv"), expected)
    _write_csv(table, results / "verdicts.csv")
    _write_texts(readable(table), results / "tables/verdicts")


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    write_text(path, table.to_csv(index=False, lineterminator="\n"))


def _write_texts(table: pd.DataFrame, stem: Path) -> None:
    write_text(stem.with_suffix(".md"), markdown(table))
    write_text(stem.with_suffix(".tex"), latex(table))
