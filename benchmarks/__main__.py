"""Runs the benchmarks, and writes results/benchmarks/."""

import argparse
import os
import platform
from importlib.metadata import version

import pandas as pd

from benchmarks import measures
from benchmarks.race import race
from msdg.files import write_text
from msdg.study.formats import markdown

FOLDER = measures.ROOT / "results/benchmarks"
MEASURES = {
    "hdg": measures.hdg,
    "step": measures.step,
    "memory": measures.memory,
    "pipeline": measures.pipeline,
    "race": lambda scale: race(scale, FOLDER),
}

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("--only", nargs="+", choices=MEASURES, default=list(MEASURES))
parser.add_argument("--scale", type=float, default=1, help="shrink every size, for a quick trial")
options = parser.parse_args()

FOLDER.mkdir(parents=True, exist_ok=True)
rows = []
for name in options.only:
    for row in MEASURES[name](options.scale):
        print(" | ".join(row), flush=True)
        rows.append(row)
packages = ", ".join(f"{p} {version(p)}" for p in ("numpy", "scipy", "pyamg", "ngsolve"))
machine = (
    f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {packages}"
)
table = pd.DataFrame(rows, columns=["Measure", "Result", "Target"])
write_text(FOLDER / "summary.md", f"{markdown(table)}\n{machine}\n")
