"""Runs Snakemake on a tiny study, in a copy of the checkout."""

import os
import re
import shutil
import signal
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT

NAME = "it's {a} $(touch hacked) <b>&"
STUDY = f"""title: "<script>alert(1)</script>"
theta: 5e-1
until: {{levels: 3}}
problems: {{"{NAME}": my problem/fault.yaml}}
runs: {{uniform: {{by: uniform}}, no: {{by: eta2}}}}
claims: [{{problem: "{NAME}", run: no, quantity: eta2, at_least: 0.1}}]
"""
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--cores", "2", "all"]
MINE = ["--configfile", "mine.yaml"]


def snakemake(folder, *arguments):
    return subprocess.run(
        [*SNAKEMAKE, *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def planned(folder, *arguments):
    done = snakemake(folder, "--dry-run", *arguments)
    assert done.returncode == 0, done.stdout
    table = done.stdout.split("Job stats:")[1].split("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"(?m)^(\w+) +(\d+)$", table)}


def edit(file, old, new):
    assert old in file.read_text()
    file.write_text(file.read_text().replace(old, new, 1))


def tables(folder):
    files = [*folder.glob("results/mine/*.csv"), *folder.glob("results/mine/tables/*")]
    return {file.name: file.read_bytes() for file in files}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workflow") / "checkout"
    shutil.copytree(
        ROOT, folder, symlinks=True, ignore=shutil.ignore_patterns(".*", "results", "__pycache__")
    )
    shutil.copytree(ROOT / "config/problems", folder / "my problem")
    (folder / "mine.yaml").write_text(STUDY)
    done = snakemake(folder, *MINE)
    assert done.returncode == 0, done.stdout
    assert "1 of 1 claims hold" in done.stdout
    return shutil.copytree(folder, folder.with_name("saved"), symlinks=True), folder


@pytest.fixture
def checkout(finished):
    saved, folder = finished
    shutil.rmtree(folder)
    return shutil.copytree(saved, folder, symlinks=True)


def test_a_study_inherits_nothing_and_its_text_stays_text(checkout):
    assert [folder.name for folder in (checkout / "results").iterdir()] == ["mine"]
    levels = pd.read_csv(checkout / "results/mine/convergence.csv")
    assert (set(levels.problem), set(levels.run)) == ({NAME}, {"uniform", "no"})
    assert not list(checkout.rglob("hacked"))
    assert len(list(checkout.glob("results/mine/runs/*/*/solution.vtu"))) == 2
    page = (checkout / "results/mine/report.html").read_text()
    assert "<script>alert" not in page
    assert "<b>" not in page
    assert set(re.findall(r'href="#([^"]+)"', page)) <= set(re.findall(r' id="([^"]+)"', page))
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    assert planned(checkout, *MINE) == {"all": 1}


@pytest.mark.parametrize(
    ("file", "old", "new", "solves"),
    [
        ("msdg/sdg/local.py", "The equations", "Equations", 2),
        ("my problem/fault.yaml", "dirichlet: 10", "dirichlet: 11", 2),
        ("my problem/fault.msh", "west cap", "west top", 2),
        ("mine.yaml", "5e-1", "0.3", 1),
        ("mine.yaml", "0.1", "0.2", 0),
        ("msdg/plots/style.py", "10.5", "11", 0),
    ],
)
def test_an_edit_reruns_just_what_depends_on_it(checkout, file, old, new, solves):
    edit(checkout / file, old, new)
    jobs = planned(checkout, *MINE)
    assert (jobs.get("solve", 0), jobs["panels"], jobs["page"]) == (solves, 1, 1)


def test_committed_figures_skip_no_work(checkout):
    jobs = planned(checkout)
    assert (jobs["solve"], jobs["figure"], jobs["publish"]) == (11, 1, 1)
    assert "publish" not in planned(checkout, "--configfile", "config/smoke.yaml")


def test_a_wrong_rate_fails_and_keeps_the_evidence(checkout):
    edit(checkout / "mine.yaml", "at_least: 0.1", "expected: 7")
    for _ in range(2):
        done = snakemake(checkout, *MINE)
        assert done.returncode != 0
        assert "0 of 1 claims hold" in done.stdout
    assert list(pd.read_csv(checkout / "results/mine/verdicts.csv").verdict) == ["fail"]
    assert "✗ fail" in (checkout / "results/mine/report.html").read_text()


def test_after_a_kill_the_next_run_carries_on_to_the_same_bytes(checkout):
    before = tables(checkout)
    shutil.rmtree(checkout / "results")
    with subprocess.Popen(
        [*SNAKEMAKE, *MINE], cwd=checkout, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        assert any("Solving" in line for line in process.stderr)
        os.killpg(process.pid, signal.SIGKILL)
    done = snakemake(checkout, *MINE)
    assert done.returncode == 0, done.stdout
    assert "Meshing" not in done.stdout
    assert len(before) == 10
    assert tables(checkout) == before


def test_a_study_in_utf_16_and_a_bad_one(checkout):
    (checkout / "mine.yaml").write_text(STUDY, encoding="utf-16")
    assert planned(checkout, "--config", "study_file=mine.yaml") == {"all": 1}
    done = snakemake(checkout, "--config", "thetta=0.3")
    assert done.returncode != 0
    assert "did you mean 'theta'" in done.stdout
    assert "Traceback" not in done.stdout
