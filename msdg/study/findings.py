"""Says in words where an estimator does not follow its error."""

from typing import NamedTuple

import pandas as pd

from msdg.study.formats import shown
from msdg.study.measures import by_run, fitted, order
from msdg.study.model import ESTIMATED

DRIFT = 0.25
"""An estimator loses track of its error if their orders differ by more than this."""


class Finding(NamedTuple):
    """One estimator on one run."""

    problem: str
    run: str
    text: str


def findings(convergence: pd.DataFrame) -> list[Finding]:
    """The runs on which an estimator falls faster than its error, or is smaller than it."""
    found = []
    for (problem, run), levels in by_run(convergence).items():
        for name, error in ESTIMATED.items():
            column = f"effectivity_{name}"
            ratio, tail = levels[column], fitted(levels)[column]
            parts = []
            if order(levels, column) > DRIFT:
                parts.append(
                    f"falls with order {order(levels, name):.2f} but {error} with "
                    f"{order(levels, error):.2f}, so its effectivity drops from "
                    f"{shown(tail.iloc[0], column)} to {shown(tail.iloc[-1], column)} over the "
                    f"last {len(tail)} levels"
                )
            if ratio.min() < 1:
                parts.append(
                    f"is smaller than {error} on {(ratio < 1).sum()} of {len(ratio)} levels, by a "
                    f"factor of up to {shown(1 / ratio.min(), column)}"
                )
            if parts:
                found.append(Finding(problem, run, f"{name} {', and '.join(parts)}."))
    return found
