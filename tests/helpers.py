from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import msdg

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
PROBLEMS = ROOT / "config/problems"
QUADRANTS = [(0.5, 1, 0.5, 1), (0, 0.5, 0.5, 1), (0, 0.5, 0, 0.5), (0.5, 1, 0, 0.5)]
HALVES = """subdomains:
  left: {rectangle: [0, 0.5, 0, 1], cells: [2, 3]}
  right: {rectangle: [0.5, 1, 0, 1], cells: [3, 4]}
"""


def quadrants(cells=(2, 3, 4, 3), rhos=(1, 1, 1, 1), **data):
    return {
        f"q{i + 1}": msdg.Subdomain(*msdg.rectangle(*box, n, n), rho=rho, **data)
        for i, (box, n, rho) in enumerate(zip(QUADRANTS, cells, rhos, strict=True))
    }


def example(name):
    return msdg.load(PROBLEMS / f"{name}.yaml")


def load_text(folder, text, encoding="utf-8"):
    (folder / "problem.yaml").write_bytes(text.encode(encoding))
    return msdg.load(folder / "problem.yaml")


def history(problem, **refine):
    problem = replace(problem, refine=msdg.Refine(**refine))
    return pd.DataFrame([level.record for level in msdg.levels(problem)])


def last_order(levels, column):
    return np.log2(levels[column].iloc[-2] / levels[column].iloc[-1])


def refined_at_random(mesh, rng, times, share=0.2):
    for _ in range(times):
        mesh = mesh.refine(rng.random(len(mesh)) < share)
    return mesh


def assert_exact(solution, tolerance=1e-9):
    errors = msdg.error_norms(solution)
    indicators = msdg.estimate(solution)
    scale = solution.flux_energy**0.5
    assert max(errors.energy, errors.flux, np.linalg.norm(indicators.eta2)) < tolerance * scale
