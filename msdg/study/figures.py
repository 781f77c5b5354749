"""The figures of a study: the paper's nine, and those that its questions name."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from msdg.columns import ESTIMATORS
from msdg.plots.convergence import KINDS
from msdg.plots.meshes import Picture, exact_contours, surface, wireframe
from msdg.plots.results import CURVES_HEIGHT, Results
from msdg.plots.schematics import nonmatching, subdivision
from msdg.plots.style import literal, row
from msdg.study.evidence import question_figure
from msdg.study.model import PAPER_FIGURES, Studied, Study
from msdg.study.stored import results_of

Panel = Callable[[Any], object]


def paper_figure(name: str, folder: Path) -> Figure:
    """One of `Study.figures()`, from the study's results folder."""
    if name not in PAPER_FIGURES:
        return question_figure(name, folder)
    example = PAPER_FIGURES[name]
    if example is None:
        return row(subdivision if name.endswith("subdivision") else nonmatching, height=2.6)
    study = Study.read(folder)
    studied = study.problems[example]
    results = results_of(study, folder, example)
    if name.endswith("convergence"):
        return row(*_convergence(results), title=studied.title, height=CURVES_HEIGHT)

    panels: list[Panel]
    match name.partition("-")[0]:
        case "figure3":  # the paper omits the mesh by eta1, and calls it similar
            runs = [run for run in ("eta2", "eta1") if run in studied.runs]
            meshes = [results_of(study, folder, example, run).mesh_and_zoom() for run in runs]
            return _beside(_exact(studied), meshes, studied.title)
        case "figure5":
            panels = [_exact(studied)]
        case "figure6":
            first = Picture.of(_problem(studied).mesh)
            panels = [lambda axes: wireframe(axes, first, "First mesh"), *results.mesh_and_zoom()]
        case _:
            panels = [lambda axes: surface(axes, results.picture), *results.mesh_and_zoom()]
    return row(*panels, title=studied.title, width=3.6 if len(panels) > 1 else 4.2, height=3.3)


def _beside(first: Panel, rows: Sequence[tuple[Panel, Panel]], title: str) -> Figure:
    """One panel at the top left, and beside it a row for each mesh and its zoom."""
    figure = Figure(figsize=(10.8, 3.2 * len(rows)))
    grid = figure.add_gridspec(len(rows), 3)
    first(figure.add_subplot(grid[0, 0]))
    for down, pair in enumerate(rows):
        for across, panel in enumerate(pair, 1):
            panel(figure.add_subplot(grid[down, across]))
    figure.suptitle(literal(title), y=1, va="bottom")
    return figure


def _convergence(results: Results) -> list[Panel]:
    """Each error on the uniform run, and on the run that its own estimator drives."""
    panels: list[Panel] = []
    for kind, (_, columns) in KINDS.items():
        driven = [name for name in ESTIMATORS if name in columns and name in results.runs]
        if driven:
            labels = {"uniform": "uniform", driven[0]: "adaptive"}
            own = results._replace(
                runs={labels[run]: levels for run, levels in results.runs.items() if run in labels},
                guides=[(labels[g[0]], g[1], g[2]) for g in results.guides if g[0] in labels],
            )
            panels.append(own.curves(kind))
    return panels


def _exact(studied: Studied) -> Panel:
    return lambda axes: exact_contours(axes, _problem(studied))


def _problem(studied: Studied) -> Any:
    from msdg.problem.file import ProblemFile  # SymPy is slow to import

    file = ProblemFile(Path(studied.file), studied.change)
    return file.problem(file.domain())
