"""Draws a problem's panels for the report, or one of the paper's figures."""

from pathlib import Path

from msdg.plots.paper import paper_figure
from msdg.plots.results import Results, report_panels
from msdg.plots.style import save
from msdg.study.jobs.arguments import dispatch
from msdg.study.model import Study


def panels(results: str, problem: str, output: str) -> None:
    """One small PNG per panel, so that a page can lay them out at any width."""
    folder = Path(results)
    for name, draw in report_panels(Results.of(Study.read(folder), folder, problem)).items():
        save(draw, Path(output, f"{name}.png"), dpi=130)


def figure(results: str, name: str, *outputs: str) -> None:
    """One figure of the paper, in several formats."""
    save(lambda: paper_figure(name, Path(results)), *map(Path, outputs))


if __name__ == "__main__":
    dispatch(panels, figure)
