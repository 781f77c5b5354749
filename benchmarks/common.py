"""What the measures share. Each takes a scale, and yields rows of (measure, result, target)."""

from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import TypeVar

import msdg
from msdg.arrays import Floats, Ints

T = TypeVar("T")
Rows = Iterator[tuple[str, str, str]]
ROOT = Path(__file__).parents[1]
PROBLEMS = ROOT / "config/problems"
FOLDER = ROOT / "results/benchmarks"
REPEATS = 3


def timed(work: Callable[..., T], *arguments: object) -> tuple[float, T]:
    """The seconds that a call takes, and its result."""
    start = perf_counter()
    result = work(*arguments)
    return perf_counter() - start, result


def structured_square(scale: float) -> tuple[Floats, Ints]:
    """The unit square in 524,288 cells at full scale."""
    n = 2 * round(256 * scale**0.5)
    return msdg.rectangle(0, 1, 0, 1, n, n)


def quadrants(points: Floats, cells: Ints) -> dict[str, msdg.Subdomain]:
    """A mesh of the unit square as four subdomains, with u = sin(πx) sin(πy)."""
    quadrant = (points[cells].mean(axis=1) > 0.5) @ [1, 2]
    return {
        str(q): msdg.Subdomain(points, cells[quadrant == q], exact="sin(pi*x)*sin(pi*y)")
        for q in range(4)
    }
