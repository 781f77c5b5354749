"""Measures the claims of a study."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from msdg.study.measures import by_run, order, saving
from msdg.study.model import Claim, split_quantity

COLUMNS = ["problem", "run", "quantity", "expected", "measured", "tolerance", "verdict", "source"]
EXTRA = ["relation", "explanation"]


def judge(
    claims: Sequence[Claim], convergence: pd.DataFrame, expected: Callable[[Claim], float]
) -> pd.DataFrame:
    """A row per claim. One that cannot be measured fails."""
    runs, rows = by_run(convergence), []
    for claim in claims:
        levels = runs[claim.problem, claim.run]
        match split_quantity(claim.quantity):
            case "order", column:
                measured = order(levels, column)
            case "saving", column:
                measured = saving(levels, runs[claim.problem, "uniform"], column)
            case "last", column:
                measured = levels[column].iloc[-1]
            case statistic, column:
                measured = levels[column].agg(statistic)
        target = expected(claim)
        miss = {"=": abs(measured - target), ">=": target - measured, "<=": measured - target}
        verdict = "pass" if miss[claim.relation] <= claim.tolerance else "fail"
        rows.append(
            dict(claim) | {"expected": target, "measured": float(measured), "verdict": verdict}
        )
    return pd.DataFrame(rows, columns=COLUMNS + EXTRA)


def readable(verdicts: pd.DataFrame) -> pd.DataFrame:
    """The verdicts in words and rounded numbers."""
    rows = [
        (row.problem, row.run, _claim(row.quantity), *_numbers(row), row.verdict, row.source)
        for row in verdicts.itertuples()
    ]
    return pd.DataFrame(rows, columns=["problem", "run", "claim", *COLUMNS[3:]])


def tally(verdicts: pd.DataFrame) -> str:
    """How many claims hold, as a sentence."""
    if verdicts.empty:
        return "The study makes no claims."
    return f"{(verdicts.verdict == 'pass').sum()} of {len(verdicts)} claims hold."


def _claim(quantity: str) -> str:
    statistic, column = split_quantity(quantity)
    words = {
        "order": "order of",
        "saving": "times fewer cells for equal",
        "min": "smallest",
        "max": "largest",
    }
    return f"{words.get(statistic, statistic)} {column}"


def _numbers(row: Any) -> tuple[str, str, str]:
    is_order = split_quantity(row.quantity)[0] == "order"
    digits = ".10g" if row.relation == "=" and not is_order else ".3g"
    measured = f"{round(row.measured, 2) + 0:.2f}" if is_order else f"{row.measured:{digits}}"
    sign = {"=": "", ">=": "≥ ", "<=": "≤ "}[row.relation]
    return (
        f"{sign}{row.expected:{digits}}",
        "not measurable" if pd.isna(row.measured) else measured,
        f"{'' if sign else '±'}{row.tolerance:g}" if row.tolerance else "",
    )
