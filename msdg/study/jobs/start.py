"""Runs a job: `python -P start.py JOB --OPTION VALUE ...`.

It is started by its path and loads the msdg that it is part of, so that it needs neither an
installed msdg nor PYTHONPATH, which Snakemake clears for a conda environment.
"""

import gc
import os
import sys
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def load_package() -> None:
    """Import msdg, without putting its neighbours on the search path."""
    spec = spec_from_file_location("msdg", Path(__file__).parents[2] / "__init__.py")
    assert spec is not None and spec.loader is not None
    sys.modules["msdg"] = package = module_from_spec(spec)
    spec.loader.exec_module(package)


def run(job: str, *words: str) -> int:
    """Call the job's `main` with its options, and return the exit status."""
    from msdg.console import guarded
    from msdg.study.jobs.arguments import parsed

    gc.disable()  # imports make many objects and little garbage
    main = import_module(f"msdg.study.jobs.{job}").main
    gc.freeze()
    gc.enable()
    arguments = parsed(main, words)
    return guarded(lambda: main(**arguments) or 0)


if "msdg" not in sys.modules:  # also in a job's worker processes, where those import this file
    load_package()

if __name__ == "__main__":
    status = run(*sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)  # all files are closed, and unloading the libraries takes time
