import numpy as np
import pandas as pd
import pytest
from helpers import HALVES, PROBLEMS, ROOT

import msdg
from msdg.study.config import load_study
from msdg.study.findings import findings
from msdg.study.formats import latex, markdown
from msdg.study.measures import order, saving, with_effectivities
from msdg.study.model import Claim, slug
from msdg.study.pipeline.stamps import sources
from msdg.study.verdicts import judge

CELLS = 50 * 4 ** np.arange(6)


def levels(run, rate, constant=1.0):
    error = constant * CELLS ** (-rate / 2)
    columns = {"error_l2": error, "eta1": 100 / CELLS, "error_energy": error, "eta2": 2 * error}
    columns |= {"error_flux": np.nan, "flux_energy": 1.0}
    return with_effectivities(pd.DataFrame({"problem": "p", "run": run, "cells": CELLS, **columns}))


def test_orders_are_fitted_on_the_last_sixteenth():
    run = levels("a", 1.5)
    run.loc[:2, "error_l2"] = 7.0
    assert order(run, "error_l2") == pytest.approx(1.5)
    run.loc[3, "error_l2"] *= 2
    assert order(run, "error_l2") == pytest.approx(2)
    assert np.isnan(order(run[:1], "error_l2"))


def test_saving_compares_at_equal_error():
    assert saving(levels("a", 2, 0.1), levels("uniform", 2), "error_l2") == pytest.approx(10)
    assert saving(levels("a", 2, 3), levels("uniform", 2), "error_l2") == pytest.approx(1 / 3)


@pytest.mark.parametrize(
    ("quantity", "relation", "expected", "verdict"),
    [
        ("error_l2", "=", 1.59, "pass"),
        ("error_l2", "=", 1.61, "fail"),
        ("error_l2", "=", 1.39, "fail"),
        ("error_l2", ">=", 1, "pass"),
        ("error_l2", ">=", 2, "fail"),
        ("error_l2", "<=", 1, "fail"),
        ("error_flux", "<=", 9, "fail"),
        ("max_eta1", "=", 2, "pass"),
        ("last_cells", "=", 51200, "pass"),
    ],
)
def test_verdicts(quantity, relation, expected, verdict):
    claim = Claim(
        problem="p",
        run="a",
        quantity=quantity,
        relation=relation,
        expected="",
        tolerance=0.1,
        source="",
        explanation="",
    )
    assert list(judge([claim], levels("a", 1.5), lambda _: expected).verdict) == [verdict]


def test_an_estimator_that_loses_its_error_is_a_finding():
    (finding,) = findings(pd.concat([levels("good", 2), levels("bad", 1)]))
    assert not findings(levels("rounding", 0, 1e-13))
    assert finding.run == "bad"
    assert "order 2.00 but error_l2 with 1.00" in finding.text
    assert "smaller than error_l2 on 2 of 6 levels" in finding.text


def test_text_stays_text():
    table = pd.DataFrame({"a_b": [r"50% & $x|y$ \z <b>"]})
    assert r"50\% \& \$x\textbar{}y\$ \textbackslash{}z \textless{}b" in latex(table)
    assert markdown(table).endswith(r"| 50% \& \$x\|y\$ \\z \<b\> |" + "\n")
    names = ["../up", "a b", "a/b", "$(x)", "é", "è", ".", "-rf"]
    assert len({slug(name) for name in names}) == len(names)
    assert all(slug(name).replace("-", "").isalnum() and slug(name)[0] != "-" for name in names)


def study(folder, text):
    (folder / "mine.yaml").write_text(f"problems: {{no: {PROBLEMS / 'smooth.yaml'}}}\n{text}")
    return load_study(folder / "mine.yaml")


def test_runs_fall_back_on_the_study_and_then_the_problem(tmp_path):
    own = study(tmp_path, "")
    assert (own.name, own.claims) == ("mine", [])
    assert own.problems["no"].runs["default"].refine == {"by": "uniform", "until": {"levels": 4}}
    runs = (
        study(
            tmp_path,
            "theta: 3e-1\nruns: {1: {by: Eta1}, 2: {by: eta2, theta: 0.9, until: {cells: 1e3}}}",
        )
        .problems["no"]
        .runs
    )
    assert runs["1"].refine == {"by": "eta1", "theta": 0.3, "until": {"levels": 4}}
    assert runs["2"].refine == {"by": "eta2", "theta": 0.9, "until": {"cells": 1000}}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("thetta: 1", "did you mean 'theta'"),
        ("runs: {a: {by: magic}}", "unknown choice"),
        ("runs: {a: , A: }", "letter case"),
        ("runs: {a: {degree: 99}}", "degree"),
        ("until: {levels: 30}", "limit"),
        ("claims: [{problem: yes, quantity: eta1, expected: 1}]", "unknown problem 'yes'"),
        ("claims: [{problem: no, run: b, quantity: eta1, expected: 1}]", "unknown run"),
        ("claims: [{problem: no, quantity: eta3, expected: 1}]", "unknown quantity"),
        ("claims: [{problem: no, quantity: eta1}]", "exactly one"),
        ("claims: [{problem: no, quantity: last_eta1, expected: 1}]", "own tolerance"),
        ("claims: [{problem: no, quantity: saving_eta1, at_least: 1}]", "named uniform"),
    ],
)
def test_bad_studies_are_refused(tmp_path, text, words):
    with pytest.raises(msdg.InputError, match=f"mine.yaml: .*{words}"):
        study(tmp_path, text)


def test_the_paper_is_checked_at_full_size_and_tolerance():
    paper = load_study(ROOT / "config/config.yaml")
    assert max(claim.tolerance for claim in paper.claims) == 0.1
    sizes = [
        run.refine["until"]["cells"] for p in paper.problems.values() for run in p.runs.values()
    ]
    assert len(sizes) == 9
    assert min(sizes) >= 200_000


def test_solves_depend_on_the_solver_and_on_no_plot():
    files = " ".join(map(str, sources("msdg.study.jobs.solve")))
    assert "multigrid.py" in files
    assert "plots" not in files


def test_runs_of_a_problem_that_does_not_refine(tmp_path):
    (tmp_path / "p.yaml").write_text(HALVES + "constants: {k: 1}")
    file = tmp_path / "mine.yaml"
    file.write_text(
        "problems: {p: p.yaml}\nuntil: {cells: 99}\nruns: {a: {theta: 0.3}, eta1: , uniform: }"
    )
    runs = load_study(file).problems["p"].runs
    assert [run.refine["by"] for run in runs.values()] == ["eta2", "eta1", "uniform"]
    file.write_text("problems: {p: {file: p.yaml, change: {constants: {K: 2}}}}")
    with pytest.raises(msdg.InputError, match="unknown constant 'K'"):
        load_study(file)
