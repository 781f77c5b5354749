"""The nine figures of the paper."""

from pathlib import Path

from matplotlib.figure import Figure

from msdg.plots.meshes import Picture, exact_contours, surface, wireframe
from msdg.plots.results import CURVES_HEIGHT, Results
from msdg.plots.schematics import nonmatching, subdivision
from msdg.plots.style import row
from msdg.problem.file import ProblemFile
from msdg.study.model import PAPER_FIGURES, Study


def paper_figure(name: str, folder: Path) -> Figure:
    """One of `PAPER_FIGURES`, from the results of a study."""
    example = PAPER_FIGURES[name]
    if example is None:
        return row(subdivision if name.endswith("subdivision") else nonmatching, height=2.6)
    study = Study.read(folder)
    studied, results = study.problems[example], Results.of(study, folder, example)
    if name.endswith("convergence"):
        # Each error is shown on the uniform run and on the run that its own estimator drives.
        panels = [
            _without(results, other).curves(kind)
            for kind, other in (("l2", "eta2"), ("energy", "eta1"))
        ]
        return row(*panels, title=studied.title, height=CURVES_HEIGHT)

    file = ProblemFile(Path(studied.file), studied.change)
    problem = file.problem(file.domain())
    mesh_and_zoom = results._replace(caption=r"Refined by $\eta_2$").mesh_and_zoom()
    panels = {
        "figure3": [lambda axes: exact_contours(axes, problem), *mesh_and_zoom],
        "figure5": [lambda axes: exact_contours(axes, problem)],
        "figure6": [
            lambda axes: wireframe(axes, Picture.of(problem.mesh), "First mesh"),
            *mesh_and_zoom,
        ],
        "figure9": [lambda axes: surface(axes, results.picture), *mesh_and_zoom],
    }[name.partition("-")[0]]
    return row(*panels, title=studied.title, width=3.6 if len(panels) > 1 else 4.2, height=3.3)


def _without(results: Results, run: str) -> Results:
    names = {"eta1": "adaptive", "eta2": "adaptive"}
    return results._replace(
        runs={
            names.get(name, name): levels for name, levels in results.runs.items() if name != run
        },
        guides=[
            (names.get(name, name), column, order)
            for name, column, order in results.guides
            if name != run
        ],
    )
