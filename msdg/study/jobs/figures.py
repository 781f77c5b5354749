"""Draws a study's figures, in one job, since the imports take longer than most drawings."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from msdg.plots.style import save
from msdg.study.figures import paper_figure


def main(*, results: Path, names: list[str], processes: int) -> None:
    """Write each figure as PNG and PDF. The last ones take longest, so they go first."""
    with ProcessPoolExecutor(processes) as pool:
        list(pool.map(partial(_draw, results), reversed(names)))


def _draw(results: Path, name: str) -> None:
    files = [results / "figures" / f"{name}.{suffix}" for suffix in ("png", "pdf")]
    save(lambda: paper_figure(name, results), *files)
