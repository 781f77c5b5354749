"""Runs a job: `python -P start.py JOB --OPTION VALUE ...`.

It is started by its path and loads the msdg that it is part of, so that it needs neither an
installed msdg nor PYTHONPATH, which Snakemake clears for a conda environment.
"""

import gc
import os
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

PLOTTING = (
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "fontTools.subset",
)
LATER = {"solve": ("pyamg", "sympy.tensor.tensor"), "figure": PLOTTING, "panels": PLOTTING}
"""Slow imports that jobs make only when they need them. Listing one here only saves time."""


def load_package() -> None:
    """Import msdg, without putting its neighbours on the search path."""
    spec = spec_from_file_location("msdg", Path(__file__).parents[2] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["msdg"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


def load(job: str) -> Callable[..., int | None]:
    """A job's function."""
    gc.disable()  # imports make many objects and little garbage
    try:
        return import_module(f"msdg.study.jobs.{job}").main
    finally:
        gc.freeze()
        gc.enable()


def preload(job: str) -> None:
    """Import a job, and what it would import later on, for the workers to share."""
    load(job)
    for module in LATER.get(job, ()):
        import_module(module)
    gc.freeze()


def run(job: str, *words: str) -> int:
    """Call a job's function with its options, and return the exit status."""
    from msdg.console import FAILED, guarded
    from msdg.study.jobs.arguments import parsed

    def call() -> int:
        main = load(job)
        return main(**parsed(main, words)) or 0

    try:
        return guarded(call)
    except (Exception, SystemExit):
        traceback.print_exc()
        return FAILED
    finally:
        sys.stdout.flush()
        sys.stderr.flush()


if __name__ == "__main__":
    load_package()
    from msdg.study.jobs import warm

    if sys.argv[1] == "--serve":
        warm.serve(int(sys.argv[2]), preload, run)
        status: int | None = 0
    else:
        status = warm.hand_over(sys.argv[1:])
    # All files are closed by now, and unloading the libraries would take time.
    os._exit(run(*sys.argv[1:]) if status is None else status)
