"""Draws one of a study's figures."""

from pathlib import Path

from msdg.plots.style import save
from msdg.study.figures import paper_figure


def main(*, results: Path, name: str, files: list[Path]) -> None:
    """Write the figure in the format of each file."""
    save(lambda: paper_figure(name, results), *files)
