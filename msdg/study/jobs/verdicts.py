"""Writes a study's verdicts."""

from pathlib import Path

from msdg.study.verdicts import write_verdicts


def main(*, results: Path) -> None:
    """Measure every claim. A miss is recorded here, and is an error only at the very end."""
    write_verdicts(results)
