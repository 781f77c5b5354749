"""Prints the verdicts, and fails if a claim does."""

from pathlib import Path

from msdg.study.terminal import summary
from msdg.study.verdicts import failed, read_verdicts


def main(*, results: Path, lenient: bool) -> int:
    """A finding is no error. With `lenient`, neither is a miss whose explanation has no range."""
    print(f"\n{summary(results)}\n")
    return int(failed(read_verdicts(results), lenient))
