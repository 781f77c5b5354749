"""Studies: many runs, their tables, verdicts, figures and report."""

from msdg.study.pipeline.shipped import SNAKEFILE

__all__ = ["SNAKEFILE"]
