"""Generates a first mesh, or runs a problem on it."""

import json
from pathlib import Path

from msdg.adapt import results
from msdg.adapt.loop import Level
from msdg.console import collected_notes
from msdg.errors import ResolutionError, about
from msdg.mesh.files.storing import read_geometry, write_geometry
from msdg.problem.file import ProblemFile
from msdg.study.jobs.arguments import dispatch

SNAPSHOT_CELLS = 2500
"""Meshes are drawn at the last level with no more cells than this, where cells can be seen."""


def mesh(problem: str, changes: str, output: str) -> None:
    """Check a problem, and write its first mesh."""
    file = ProblemFile(Path(problem), json.loads(changes))
    domain = file.domain()
    file.problem(domain)
    write_geometry(domain.geometry, Path(output))


def run(problem: str, changes: str, first_mesh: str, history: str, solution: str) -> None:
    """Solve on the mesh read back from its file, and keep a level that is coarse enough to draw."""
    folder, snapshot = Path(history).parent, list[Level]()

    def each(level: Level) -> None:
        print(results.progress(level), flush=True)
        if not snapshot or len(level.solution.mesh) <= SNAPSHOT_CELLS:
            snapshot[:] = [level]

    (folder / "solution.vtu").unlink(missing_ok=True)
    with collected_notes() as notes:
        file = ProblemFile(Path(problem), json.loads(changes))
        domain = file.domain()
        loaded = file.problem(
            domain._replace(geometry=read_geometry(Path(first_mesh), domain.geometry))
        )
        with about(problem):
            stop = results.run(loaded, folder, notes, each, solution=solution == "True")
    if stop and not isinstance(stop, ResolutionError):
        raise stop  # a rerun may get further, so Snakemake must not take this as done
    results.write_solution(snapshot[0], folder / "snapshot.vtu")


if __name__ == "__main__":
    dispatch(mesh, run)
