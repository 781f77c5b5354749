"""How a problem is refined, and when that stops."""

from dataclasses import dataclass
from math import inf
from numbers import Integral

from msdg.columns import ESTIMATORS
from msdg.errors import InputError, about, unknown
from msdg.limits import MAX_DEGREE, check_cells

METHODS = ("uniform", *ESTIMATORS)


@dataclass(frozen=True, kw_only=True)
class Refine:
    """The `refine` section of a problem file.

    The loop stops after the first level that has at least `cells` cells, is the `levels`-th mesh
    solved, or has an estimate of at most `estimator`.
    """

    by: str = "eta2"
    theta: float = 0.5
    cells: int | None = None
    levels: int | None = None
    estimator: float | None = None

    def __post_init__(self) -> None:
        with about("refine.by"):
            if self.by not in METHODS:
                raise unknown("choice", self.by, METHODS)
        if not 0 < self.theta <= 1:
            raise InputError("refine.theta: give a number above 0 and at most 1")
        if self.cells is self.levels is self.estimator is None:
            raise InputError("refine.until: say when to stop, with cells, levels or estimator")
        for name, count in (("cells", self.cells), ("levels", self.levels)):
            if count is not None and not (isinstance(count, Integral) and count > 0):
                raise InputError(f"refine.until.{name}: give a positive whole number")
        if self.estimator is not None and not self.estimator > 0:
            raise InputError("refine.until.estimator: give a positive number")

    def driver(self, degree: int) -> str:
        """The estimator that marks, or under uniform refinement the one that stops the loop."""
        return self.by if self.by != "uniform" else "eta2" if degree else "eta1"

    def reached(self, cells: int, levels: int, estimate: float) -> bool:
        """Whether a level is the last."""
        enough = self.estimator is not None and estimate <= self.estimator
        return enough or cells >= (self.cells or inf) or levels >= (self.levels or inf)

    def final_cells(self, first: int) -> int | None:
        """The size of the last mesh where that is known in advance; adaptivity overshoots it."""
        if self.by != "uniform":
            return max(first, self.cells) if self.cells else None
        if self.cells is self.levels is None:
            return None
        cells, levels = first, 1
        while not self.reached(cells, levels, inf) and cells < 10**18:
            cells, levels = 4 * cells, levels + 1
        return cells

    def check(self, first: int, degree: int) -> None:
        """Refuse a plan that cannot work at this degree, or is sure to pass the limit on cells."""
        if not isinstance(degree, Integral) or not 0 <= degree <= MAX_DEGREE:
            raise InputError(f"degree: give a whole number from 0 to {MAX_DEGREE}")
        converging = [name for name, e in ESTIMATORS.items() if degree >= e.least_degree]
        if self.by in ESTIMATORS and self.by not in converging and self.levels != 1:
            raise InputError(
                f"refine.by: {self.by} does not converge at degree {degree}; "
                f"use {' or '.join([*converging, 'uniform'])}"
            )
        check_cells(first, degree)
        if self.estimator is None and (self.by == "uniform" or self.levels is None):
            with about("refine.until"):
                check_cells(self.final_cells(first) or first, degree)
