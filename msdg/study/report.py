"""One self-contained page about a study."""

import json
from base64 import b64encode
from pathlib import Path
from typing import Any

import pandas as pd
import yaml
from jinja2 import Environment, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from msdg.columns import ESTIMATORS, TERMS
from msdg.study.findings import DRIFT, findings
from msdg.study.formats import as_text
from msdg.study.measures import WINDOW, by_run
from msdg.study.model import Study, slug, split_quantity
from msdg.study.tables import level_table, order_table, read_table
from msdg.study.verdicts import readable, tally

PANELS = {
    "l2": "L2 error and eta1 against cells",
    "energy": "Energy error and eta2 against cells",
    "flux": "Flux and multiplier errors against cells",
    "effectivity": "Effectivity against cells",
    "solution": "The computed solution",
    "mesh": "A refined mesh",
    "zoom": "The mesh near its smallest cells",
}


def render(folder: Path, template: Path, readings: Path, provenance: dict[str, Any]) -> str:
    """The page for a results folder."""
    study = Study.read(folder)
    convergence, verdicts = (read_table(folder / f"{n}.csv") for n in ("convergence", "verdicts"))
    runs, folders, orders = by_run(convergence), study.run_folders(folder), order_table(convergence)
    problems = {
        problem.name: {
            "id": problem_slug,
            "name": problem.name,
            "title": problem.title,
            "panels": _panels(folder / "panels" / problem_slug),
            "orders": _cells(
                orders[orders.problem == problem.name].filter(regex="^(run|levels|cells|order)")
            ),
            "runs": [
                {"id": f"{problem_slug}/{run_slug}", "name": run.name}
                | _run(runs[problem.name, run.name], folders[problem.name, run.name])
                for run_slug, run in problem.runs.items()
            ],
        }
        for problem_slug, problem in study.problems.items()
    }
    claims = readable(verdicts).assign(explanation=verdicts.explanation, quantity=verdicts.quantity)
    rows = [
        row | {"plot": _plot_of(row["quantity"], problems[row["problem"]])}
        for row in claims.to_dict("records")
    ]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["slug"] = slug
    return environment.from_string(template.read_text("utf-8")).render(
        study=study,
        tally=tally(verdicts),
        verdicts=sorted(rows, key=lambda row: row["verdict"] == "pass"),
        reasons=list(dict.fromkeys(filter(None, verdicts.explanation[verdicts.verdict != "pass"]))),
        problems=list(problems.values()),
        effectivities=_cells(orders.filter(regex="^(problem|run|levels|m.._effectivity)")),
        has_errors=convergence.error_l2.notna().any(),
        findings=findings(convergence),
        terms=TERMS,
        window=WINDOW,
        drift=DRIFT,
        readings=_markdown(readings),
        provenance=provenance,
        settings=yaml.safe_dump(
            study.model_dump(), sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    )


def _run(levels: pd.DataFrame, folder: Path) -> dict[str, Any]:
    last, timings = levels.iloc[-1], read_table(folder / "timings.csv")
    table = level_table(levels).drop(columns=["problem", "run"])
    return {
        "levels": _cells(table.join(levels[["error_multiplier", "integral_u", "flux_energy"]])),
        "shares": {
            name: [
                (last[f"{name}_{term}"] / last[name]) ** 2 if last[name] else 0 for term in TERMS
            ]
            for name in ESTIMATORS
        },
        "summary": json.loads((folder / "summary.json").read_bytes()),
        "seconds": timings[["refine", "solve", "estimate", "errors"]].to_numpy().sum(),
    }


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return as_text(table.dropna(axis="columns", how="all"))


def _panels(folder: Path) -> dict[str, dict[str, str]]:
    return {
        name: {"alt": alt, "data": b64encode(file.read_bytes()).decode()}
        for name, alt in PANELS.items()
        if (file := folder / f"{name}.png").exists()
    }


def _plot_of(quantity: str, problem: dict[str, Any]) -> str:
    """The anchor of the panel that shows a quantity."""
    column = split_quantity(quantity)[1]
    starts = {
        "effectivity": ("effectivity",),
        "l2": ("error_l2", "eta1"),
        "flux": ("error_flux", "error_mult"),
    }
    panel = next((p for p, start in starts.items() if column.startswith(start)), "energy")
    return f"plot/{problem['id']}/{panel if panel in problem['panels'] else 'energy'}"


def _markdown(path: Path) -> Markup:
    """One of our own docs, without its title."""
    body = path.read_text("utf-8").partition("\n")[2]
    return Markup(MarkdownIt("commonmark", {"html": False}).render(body))
