"""Tells early that a relative tolerance cannot be met."""

from collections.abc import Sequence
from math import log

from msdg.adapt.steering import Signal
from msdg.limits import max_cells
from msdg.problem.model import Problem

CANCELLED = 1e-9
"""An enclosure around zero that is this narrow, against the terms that cancel, ends the run."""
SETTLED_CELLS = 30_000
"""From here on, at degree 1, the rate of convergence says how many cells a tolerance needs."""
MARGIN = 10


def out_of_reach(problem: Problem, history: Sequence[tuple[int, Signal]]) -> str | None:
    """Why the plan's tolerance will not be met, from the cells and the signal of each level."""
    plan = problem.refine
    cells, signal = history[-1]
    assert plan.tolerance is not None
    subject = repr(plan.by) if plan.by_quantity else "the energy norm of u"
    start = f"the tolerance {plan.tolerance:g} cannot be met"
    settled = cells * max_cells(1) >= SETTLED_CELLS * max_cells(problem.degree)

    cancelled = max(CANCELLED, plan.tolerance * settled) * signal.terms
    if signal.size <= signal.estimate <= max(cancelled, 3 * signal.rounding):
        return (
            f"{start}: it is relative, and {subject} is zero to within "
            f"{signal.size + signal.estimate:.1e}; until: {{estimator}} takes an absolute one"
        )
    # Rounding only grows with the cells. Refine first, as far as that still gains a digit or two.
    hopeless = signal.rounding > plan.tolerance * (signal.size + signal.estimate)
    if hopeless and (settled or signal.estimate < 100 * signal.rounding):
        share = signal.rounding / (signal.size + signal.estimate)
        return f"{start}: rounding alone is {share:.0e} of {subject}"

    if settled and plan.cells is plan.levels is None and len(history) > 1:
        # The bound falls at best like cells^(-(k + 1) / 2), and a radius like its square.
        best = (problem.degree + 1) / (1 if plan.by_quantity else 2)
        earlier_cells, earlier = history[max(len(history) - 4, 0)]
        seen = log(earlier.estimate / signal.estimate) / log(cells / earlier_cells)
        missing = signal.estimate / (signal.size + signal.estimate) / plan.tolerance
        needed = cells * missing ** (1 / max(best, seen))
        if needed > MARGIN * max_cells(problem.degree):
            return (
                f"{start} at degree {problem.degree}: at this rate it needs {needed:.0e} cells; "
                "raise the degree or the tolerance"
            )
    return None
