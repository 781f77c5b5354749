# Loads the studies, and looks up what each job needs.
import json
import os
import sys
from pathlib import Path

# The rules run this checkout's code with this interpreter, whether or not it is activated.
ROOT = Path(workflow.basedir)
sys.path.insert(0, str(ROOT))

from msdg.errors import InputError
from msdg.study import rules as needs
from msdg.study.config import load_study
from msdg.study.model import PAPER_FIGURES, slug
from msdg.study.provenance import provenance
from msdg.threads import available_cores

needs.put_first(PYTHONPATH=ROOT, PATH=Path(sys.executable).parent)

# There is no `configfile:` directive, because Snakemake would merge a user's study into it.
PAPER = ROOT / "config/config.yaml"
OVERRIDES = dict(workflow.config_settings.config or {})
CHOSEN = [*workflow.overwrite_configfiles, *filter(None, [OVERRIDES.pop("study_file", None)])]
try:
    if len(CHOSEN) > 1:
        raise InputError("give one study file at a time")
    STUDY_FILE = Path(CHOSEN[0] if CHOSEN else PAPER).absolute()
    STUDY = load_study(STUDY_FILE, OVERRIDES)
    MAIN = slug(STUDY.name)
    STUDIES = {"robustness": load_study(ROOT / "config/robustness.yaml"), MAIN: STUDY}
except InputError as error:
    print(f"msdg: {error}", file=sys.stderr)
    sys.exit(2)

FIGURE_FILES = expand("{figure}.{format}", figure=PAPER_FIGURES, format=["png", "pdf"])
IS_PAPER = MAIN == "paper" and STUDY.paper_figures and STUDY_FILE.samefile(PAPER)
PUBLISHED = expand("figures/{file}", file=FIGURE_FILES) if IS_PAPER else []

# `--cores 8` on a smaller machine must not start more jobs than it has cores.
if "real_cores" not in workflow.global_resources:
    workflow.register_resource("real_cores", available_cores())


wildcard_constraints:
    study="[^/]+",
    problem="[^/]+",
    run="[^/]+",


onstart:
    global LOCK
    LOCK = needs.lock(Path(".snakemake/msdg.lock"))


def problem_of(wildcards):
    return STUDIES[wildcards.study].problems[wildcards.problem]


def run_of(wildcards):
    return problem_of(wildcards).runs[wildcards.run]


def run_files(*names):
    """Some files of the runs of the job's problem, or of its whole study if it has none."""
    return lambda wildcards: needs.run_files(
        STUDIES, wildcards.study, *names, problem=wildcards.get("problem")
    )


def results_folder(wildcards):
    return f"results/{wildcards.study}"


def figure_inputs(wildcards):
    problem = PAPER_FIGURES[wildcards.figure]
    if problem is None:
        return []
    return [
        *expand(
            "results/{study}/{name}",
            study=wildcards.study,
            name=["study.json", "convergence.csv", "verdicts.csv"],
        ),
        *needs.run_files(STUDIES, wildcards.study, "snapshot.vtu", "summary.json", problem=problem),
        *STUDIES[wildcards.study].problems[problem].inputs,
    ]


def final_files(study):
    figures = [f"figures/{file}" for file in FIGURE_FILES if STUDIES[study].paper_figures]
    names = ["convergence.csv", "verdicts.csv", "report.html", *figures]
    return [f"results/{study}/{name}" for name in names]
