"""What the workflow's rules need to know: files, parameters and resources."""

import ast
import fcntl
import json
import os
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from math import ceil
from pathlib import Path
from typing import IO

from msdg.errors import InputError
from msdg.study.model import Run, Studied, Study

PACKAGE = Path(__file__).parents[1]
NUMERICAL = ("numpy", "scipy", "sympy", "pyamg", "meshio")


@cache
def code(job: str) -> list[str]:
    """A job's source file, and those of msdg that it imports, which Snakemake cannot see itself."""
    found: set[Path] = set()
    todo = [f"msdg.study.jobs.{job}"]
    while todo:
        base = PACKAGE.parent.joinpath(*todo.pop().split("."))
        for file in {base.with_suffix(".py"), base / "__init__.py"} - found:
            if file.is_file():
                found.add(file)
                todo += _imports(file)
    return sorted(os.path.relpath(file) for file in found)


@cache
def _imports(file: Path) -> list[str]:
    names: list[str] = []
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return [name for name in names if name.split(".")[0] == "msdg"]


@cache
def versions(*packages: str) -> dict[str, str]:
    """Installed versions; as a rule's parameter, they make an upgrade rerun it."""
    return {package: version(package) for package in packages}


def changes(problem: Studied, run: Run | None = None) -> str:
    """How a job's problem differs from its file, as JSON."""
    one_level = {"refine": {"by": "uniform", "until": {"levels": 1}}}
    own = {"degree": run.degree, "refine": run.refine} if run else one_level
    return json.dumps(problem.change | own)


def memory_mb(cells: int, degree: int = 1) -> int:
    """Memory for a run: the interpreter, and 2.5 kB per cell at degree 1."""
    return ceil(600 + 2.5e-3 * cells * _weight(degree))


def minutes(cells: int, degree: int = 1) -> int:
    """Time for a run, with room for a node four times slower than the benchmarks' machine."""
    return ceil(3 + 2e-4 * cells * _weight(degree) ** 1.5 / 60)


def _weight(degree: int) -> float:
    return (max(degree, 1) + 1) ** 2 / 4


def run_files(
    studies: Mapping[str, Study], study: str, *names: str, problem: str | None = None
) -> list[str]:
    """Some files of every run of a study, or of one of its problems."""
    return [
        f"results/{study}/runs/{problem_slug}/{run}/{name}"
        for problem_slug, studied in studies[study].problems.items()
        if problem in (None, problem_slug)
        for run in studied.runs
        for name in names
    ]


def put_first(**folders: Path) -> None:
    """Put a folder at the front of each search path that the jobs inherit."""
    for name, folder in folders.items():
        os.environ[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))


def lock(path: Path) -> IO[str]:
    """Keep a second workflow out. Unlike Snakemake's own lock, this one ends with the process."""
    file = path.open("w")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError("another workflow is running in this folder; wait for it") from None
    except OSError:
        pass  # some cluster file systems have no locks
    return file
