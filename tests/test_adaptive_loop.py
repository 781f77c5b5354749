"""What the loop does with its plan: what it marks by, when it stops, and what it records."""

from itertools import islice, pairwise

import numpy as np
import pytest
from helpers import quadrants

import msdg


def run(degree=1, exact="x^4 - 3*x*y^3 + y^2", **plan):
    """At most six levels, so that a loop that fails to stop fails its test and does not hang."""
    parts = quadrants((1, 2, 1, 3), exact=exact)
    return list(
        islice(msdg.levels(msdg.build(parts, degree=degree, refine=msdg.Refine(**plan))), 6)
    )


def column(levels, name):
    return [level.record[name] for level in levels]


def same(mesh, other):
    return np.array_equal(mesh.points[mesh.cells], other.points[other.cells])


@pytest.mark.parametrize("theta", [0.3, 0.8])
@pytest.mark.parametrize(("by", "other"), [("eta1", "eta2"), ("eta2", "eta1")])
def test_each_mesh_follows_from_the_estimator_and_theta_of_the_plan(by, other, theta):
    def follows(levels, estimator, theta):
        for coarse, fine in pairwise(levels):
            marked = msdg.mark(getattr(coarse.indicators, estimator), theta)
            if not same(coarse.solution.mesh.refine(marked), fine.solution.mesh):
                return False
        return True

    levels = run(by=by, theta=theta, levels=4)
    assert follows(levels, by, theta)
    assert not follows(levels, other, theta)  # the problem tells the choices apart
    assert not follows(levels, by, 0.5)


def test_the_default_is_eta2_with_one_half():
    assert same(
        run(levels=4)[-1].solution.mesh, run(by="eta2", theta=0.5, levels=4)[-1].solution.mesh
    )


def test_uniform_refinement_ignores_theta():
    assert column(run(by="uniform", theta=0.1, levels=3), "cells") == [30, 120, 480]


@pytest.mark.parametrize(
    ("by", "degree", "estimator"),
    [("eta1", 1, "eta1"), ("eta2", 1, "eta2"), ("uniform", 1, "eta2"), ("uniform", 0, "eta1")],
)
def test_the_loop_stops_when_its_own_estimator_is_small_enough(by, degree, estimator):
    second = run(degree, by=by, levels=2)[1].record[estimator]
    assert len(run(degree, by=by, estimator=second)) == 2
    assert len(run(degree, by=by, estimator=0.999 * second)) == 3


def test_the_loop_stops_at_the_first_mesh_with_enough_cells():
    assert column(run(by="uniform", cells=120), "cells") == [30, 120]
    assert column(run(by="uniform", cells=121), "cells") == [30, 120, 480]
    assert column(run(levels=3), "level") == [0, 1, 2]


def test_a_zero_estimator_ends_adaptive_but_not_uniform_refinement():
    assert len(run(exact=0, levels=3)) == 1
    assert len(run(exact=0, by="uniform", levels=2)) == 2
    assert len(run(exact=0, by="uniform", estimator=1e-9)) == 1


def test_a_record_holds_the_numbers_of_its_own_level():
    for level in run(by="eta1", levels=2):
        solution = level.solution
        corners = solution.mesh.points[solution.mesh.cells]
        twice_area = np.linalg.det(corners[:, 1:] - corners[:, :1])
        expected = {
            "cells": len(corners),
            "dofs": solution.dofs,
            "h_min": np.sqrt(twice_area.min()),
            "integral_u": solution.integral_u,
            "flux_energy": solution.flux_energy,
        }
        for norm in ("l2", "energy", "flux", "multiplier"):
            expected[f"error_{norm}"] = getattr(msdg.error_norms(solution), norm)
        for estimator, terms in msdg.estimate(solution).squared_terms.items():
            expected[estimator] = np.linalg.norm(getattr(level.indicators, estimator))
            expected |= {f"{estimator}_{term}": np.sqrt(v.sum()) for term, v in terms.items()}
        assert {key: level.record[key] for key in expected} == pytest.approx(expected)
