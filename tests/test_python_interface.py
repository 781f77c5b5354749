import numpy as np
import pytest
from helpers import example, history, quadrants

import msdg


def test_the_public_names():
    assert sorted(name for names in msdg._HOMES.values() for name in names) == sorted(msdg.__all__)
    assert all(getattr(msdg, name).__doc__ for name in msdg.__all__)


def test_the_four_steps_are_the_loop():
    problem = example("example2")
    mesh = problem.mesh
    for _ in range(5):
        solution = msdg.solve(problem, mesh)
        indicators = msdg.estimate(solution)
        mesh = mesh.refine(msdg.mark(indicators.eta2, theta=0.5))
    last = history(problem, by="eta2", levels=5).iloc[-1]
    assert (len(solution.mesh), np.linalg.norm(indicators.eta2)) == pytest.approx(
        (last.cells, last.eta2)
    )
    assert sum(indicators.squared_terms["eta1"].values()) == pytest.approx(indicators.eta1**2)


def test_the_loop_stops_at_the_first_criterion():
    problem = example("smooth")
    assert list(history(problem, by="uniform", cells=209, levels=9).cells) == [52, 208, 832]
    eta2 = history(problem, estimator=0.4, cells=10**6).eta2
    assert eta2.iloc[-1] <= 0.4 < eta2.iloc[:-1].min()
    assert len(history(msdg.build(quadrants()), levels=9)) == 1  # u = 0: nothing to mark


def test_functions_and_point_values():
    parts = quadrants(
        rhos=[3] * 4,
        exact=lambda x, y: x * x + y,
        gradient=lambda x, y: (2 * x, 1),
        source=lambda x, y: -6,
    )
    boundary = [
        msdg.Neumann(lambda x, y: 6 * x, where=lambda x, y: np.isclose(x, 1)),
        msdg.Dirichlet("x^2 + y"),
    ]
    solution = msdg.solve(
        msdg.build(parts, boundary=boundary, degree=2, singular_points=[[0.5, 0.5]])
    )
    assert max(msdg.error_norms(solution)) < 1e-11
    points = np.vstack([np.random.default_rng(0).random((50, 2)), solution.mesh.points])
    assert solution.u(points) == pytest.approx(points[:, 0] ** 2 + points[:, 1])
    assert solution.z([[[0.2, 0.9]]]) == pytest.approx(np.array([[[1.2, 3]]]))
    assert np.isnan(solution.u([[1.01, 0.5], [50, 50]])).all()
    ends, multiplier = solution.multiplier("q2", "q1")
    assert ends[..., 0] == pytest.approx(0.5)
    assert multiplier == pytest.approx(np.tile([3, 0, 0], (3, 1)), abs=1e-10)
    assert solution.multiplier("q1", "q2")[1] == pytest.approx(-multiplier)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: msdg.solve(example("example1"), example("example2").mesh), "refinement"),
        (lambda: msdg.solve(example("example1"), solver="lu"), "unknown solver"),
        (lambda: msdg.solve(example("example1")).u([1, 2, 3]), "shape"),
        (lambda: msdg.solve(example("example1")).multiplier("q1", "q3"), "no interface"),
        (lambda: msdg.build(quadrants(exact=lambda x, y: x)), "give source"),
        (lambda: msdg.build(quadrants(source=lambda x, y: [1, 2])), "shaped like x"),
        (lambda: msdg.build({}), "subdomains"),
        (lambda: msdg.solve("problem.yaml"), "not str; use msdg.load"),
        (lambda: next(msdg.levels("problem.yaml")), "not str; use msdg.load"),
        (lambda: msdg.solve(example("example1"), msdg.rectangle(0, 1, 0, 1, 2, 2)), "a Mesh"),
        (lambda: msdg.solve(example("example1"), previous=0), "a Solution"),
        (lambda: msdg.estimate(example("example1")), "not Problem; use msdg.solve"),
        (lambda: msdg.error_norms(example("example1")), "use msdg.solve"),
        (lambda: msdg.flux_balance(example("example1")), "use msdg.solve"),
        (lambda: msdg.mark(msdg.estimate(msdg.solve(example("example1")))), "indicators.eta2"),
    ],
)
def test_misuse_is_explained(call, words):
    with pytest.raises(msdg.InputError, match=words):
        call()


def test_points_are_evaluated_in_chunks(monkeypatch):
    monkeypatch.setattr("msdg.sdg.points.POINTS_AT_ONCE", 7)
    solution = msdg.solve(msdg.build(quadrants(exact="x - 2*y")))
    points = np.random.default_rng(0).random((5, 6, 2))
    points[3, 2] = 4
    expected = points @ [1, -2]
    expected[3, 2] = np.nan
    assert solution.u(points) == pytest.approx(expected, nan_ok=True)
    assert solution.z(np.empty((0, 2))).shape == (0, 2)
