"""Writes `study.json`. It is a script because a large study would not fit on a command line."""

from pathlib import Path

from msdg.files import write_text

write_text(Path(snakemake.output[0]), snakemake.params.study + "\n")  # noqa: F821
