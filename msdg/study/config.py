"""Reads a study file, checks it, and fills in its defaults."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from pathlib import Path
from typing import Any

from msdg.columns import HISTORY
from msdg.errors import InputError, about, unknown
from msdg.problem.document import read_document, validated
from msdg.problem.plan import METHODS, Refine
from msdg.problem.schema import ProblemKeys, RefineKeys, UntilKeys, changed, named_path
from msdg.study.model import ESTIMATED, Claim, Run, Studied, Study, slug, split_quantity
from msdg.study.schema import ClaimKeys, RunKeys, StudiedKeys, StudyKeys

COLUMNS = (*HISTORY[1:], *(f"effectivity_{name}" for name in ESTIMATED))
BYTES_PER_CELL = 20
"""Mesh files are seldom smaller than this, so their size bounds the number of cells."""
UNKNOWN_CELLS = 1_000_000


def load_study(path: Path | None, overrides: Mapping[str, Any] | None = None) -> Study:
    """Read one study file; `overrides` replace its top-level keys.

    Without a file they are the whole study, and its paths start from the working folder.
    """
    with about(path or "config"):
        document = read_document(path) if path else {}
        path = path or Path("study")
        keys = validated(StudyKeys, document | dict(overrides or {}))
        runs = keys.runs or {"default": RunKeys()}
        _refuse_lookalikes(keys.problems)
        _refuse_lookalikes(runs)
        problems = {}
        for name, own in keys.problems.items():
            with about(f"problems.{name}"):
                problems[slug(name)] = _problem(name, own, keys, runs, path)
        claims: list[Claim] = []
        for number, claim in enumerate(keys.claims):
            with about(f"claims[{number}]"):
                claims += _claims(claim, problems, keys.tolerance)
        if keys.paper_figures:
            for name in ("example1", "example2", "example3"):
                if name not in problems or "eta2" not in problems[name].runs:
                    raise InputError(f"paper_figures needs a problem {name} with a run eta2")
    name = keys.study or path.stem
    return Study(
        name=name,
        title=keys.title or name,
        problems=problems,
        claims=claims,
        solutions=keys.solutions,
        paper_figures=keys.paper_figures,
    )


def _refuse_lookalikes(names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if seen.setdefault(slug(name).lower(), name) != name:
            raise InputError(f"{name!r} differs from another name only in letter case; rename it")


def _problem(
    name: str, own: StudiedKeys, study: StudyKeys, runs: Mapping[str, RunKeys], study_file: Path
) -> Studied:
    file = named_path(study_file, own.file)
    with about(file):
        document = read_document(file)
        keys = validated(ProblemKeys, changed(document, own.change))
        known = document.get("constants") or {}
        for constant in keys.constants.keys() - known:
            if re.findall(r"\w+", str(own.change)).count(constant) < 2:  # new, and used nowhere
                raise unknown("constant", constant, known)
        meshes = [keys.mesh, *(own.mesh for own in keys.subdomains.values())]
        inputs = [part for mesh in meshes if mesh for part in _mesh_files(file, mesh)]
    cells = keys.rectangle_cells() + sum(part.stat().st_size for part in inputs) // BYTES_PER_CELL
    resolved = {}
    for run in own.runs or runs:
        if run not in runs:
            raise unknown("run", run, runs)
        with about(f"run {run}"):
            resolved[slug(run)] = _run(run, runs[run], study, keys, cells)
    return Studied(
        name=name,
        title=own.title or name,
        file=_relative(file),
        change=own.change,
        inputs=[_relative(part) for part in (file, *inputs)],
        first_cells=cells,
        runs=resolved,
    )


def _relative(file: Path) -> str:
    """From the working folder. Links to folders are followed first, since they bend `..`."""
    return os.path.relpath(file.parent.resolve() / file.name)


def _mesh_files(problem_file: Path, mesh: str) -> list[Path]:
    from msdg.mesh.files.formats import companions  # meshio is slow to import

    path = named_path(problem_file, mesh)
    with about(f"mesh: {mesh}"):
        files = [path, *companions(path)]
        for file in files:
            if not file.is_file():
                raise InputError(f"there is no file {file.name}; check the path")
    return files


def _run(name: str, run: RunKeys, study: StudyKeys, problem: ProblemKeys, first: int) -> Run:
    asked = run.by or run.theta or run.until or study.until or name in METHODS
    base = problem.refine or (
        RefineKeys() if asked else RefineKeys(by="uniform", until=UntilKeys(levels=1))
    )
    by, until = (
        run.by or (name if name in METHODS else base.by),
        run.until or study.until or base.until,
    )
    theta = next(value for value in (run.theta, study.theta, base.theta) if value is not None)
    bounded = {name: keys.point is None for name, keys in problem.quantities.items()}
    plan = Refine(by=by, theta=theta, **dict(until)).resolved(bounded)
    by = plan.by
    refine = {"by": by, "theta": theta, "until": until.model_dump(exclude_none=True)}
    if by == "uniform":
        del refine["theta"]  # so that a new theta does not rerun it
    cells = plan.final_cells(first) or max(first, UNKNOWN_CELLS)
    degree = problem.degree if run.degree is None else run.degree
    if first == problem.rectangle_cells():  # else the size is a guess, and the run itself checks
        plan.check(first, degree)
    return Run(
        name=name, degree=degree, refine=refine, cells=cells if by == "uniform" else 2 * cells
    )


def _claims(keys: ClaimKeys, problems: Mapping[str, Studied], tolerance: float) -> Iterator[Claim]:
    relations: dict[Any, str | None] = {"=": keys.expected, ">=": keys.at_least, "<=": keys.at_most}
    relation, expected = next((r, value) for r, value in relations.items() if value is not None)
    for name in keys.problem:
        if slug(name) not in problems:
            raise unknown("problem", name, [problem.name for problem in problems.values()])
        runs = {run.name: run for run in problems[slug(name)].runs.values()}
        for run, quantity in product(keys.run or runs, keys.quantity):
            statistic, column = split_quantity(quantity)
            if run not in runs:
                raise unknown(f"run of {name}", run, runs)
            if column not in COLUMNS:
                raise unknown("quantity", column, COLUMNS)
            if statistic == "saving" and "uniform" not in runs:
                raise InputError(f"{quantity} compares with a run named uniform; add one to {name}")
            if keys.tolerance is None and relation == "=" and statistic != "order":
                raise InputError(f"give {quantity} its own tolerance; the default is for orders")
            default = tolerance if statistic == "order" else 0.0
            yield Claim(
                problem=name,
                run=run,
                quantity=quantity,
                relation=relation,
                expected=expected,
                tolerance=default if keys.tolerance is None else keys.tolerance,
                source=keys.source,
                explanation=keys.explanation,
            )
