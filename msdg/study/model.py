"""A study with every default filled in, as `study.json` stores it."""

import re
from hashlib import sha1
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel

ESTIMATED = {"eta1": "error_l2", "eta2": "error_energy"}
"""The error that each estimator estimates."""
STATISTICS = ("last", "min", "max", "saving")
"""Prefixes of a claim's quantity; without one it is the order of convergence."""
PAPER_FIGURES = {
    "figure1-subdivision": None,
    "figure2-nonmatching-meshes": None,
    "figure3-example1-solution-and-mesh": "example1",
    "figure4-example1-convergence": "example1",
    "figure5-example2-solution": "example2",
    "figure6-example2-meshes": "example2",
    "figure7-example2-convergence": "example2",
    "figure8-example3-convergence": "example3",
    "figure9-example3-solution-and-mesh": "example3",
}
"""The paper's figures, and the problem that each shows."""


def slug(name: str) -> str:
    """A name that is safe in paths, wildcards and links; a plain name is its own slug."""
    if re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,60}", name):
        return name
    digest = sha1(name.encode(), usedforsecurity=False).hexdigest()[:8]
    return "-".join([*re.findall(r"[A-Za-z0-9]+", name[:50]), digest])


def split_quantity(quantity: str) -> tuple[str, str]:
    """The statistic, which may be "order", and the column of a quantity."""
    statistic, _, column = quantity.partition("_")
    return (statistic, column) if statistic in STATISTICS else ("order", quantity)


class Run(BaseModel):
    """One run of one problem."""

    name: str
    degree: int
    refine: dict[str, Any]
    """The `refine` section that takes the place of the problem file's."""
    cells: int
    """A generous guess at the size of the last mesh, for the scheduler."""


class Studied(BaseModel):
    """One problem and its runs, by slug."""

    name: str
    title: str
    file: str
    change: dict[str, Any]
    inputs: list[str]
    """The problem file, and every mesh file that it reads."""
    first_cells: int
    runs: dict[str, Run]


class Claim(BaseModel):
    """One row of the verdict table, before it is measured."""

    problem: str
    run: str
    quantity: str
    relation: Literal["=", ">=", "<="]
    expected: str
    """A formula, which may use the problem's constants."""
    tolerance: float
    source: str
    explanation: str


class Study(BaseModel):
    """Problems by slug, and claims."""

    name: str
    title: str
    problems: dict[str, Studied]
    claims: list[Claim]
    solutions: bool
    paper_figures: bool

    @classmethod
    def read(cls, folder: Path) -> "Study":
        """The study of a results folder."""
        return cls.model_validate_json((folder / "study.json").read_bytes())

    def run_folders(self, folder: Path) -> dict[tuple[str, str], Path]:
        """The folder of each run, by the names of its problem and of itself."""
        return {
            (problem.name, run.name): folder / "runs" / problem_slug / run_slug
            for problem_slug, problem in self.problems.items()
            for run_slug, run in problem.runs.items()
        }
