"""Prints the verdicts, and fails if a claim was missed."""

from pathlib import Path

from msdg.study.formats import aligned
from msdg.study.jobs.arguments import dispatch
from msdg.study.tables import read_table
from msdg.study.verdicts import readable, tally


def strict(results: str) -> int:
    """Any miss is an error."""
    return int(bool(_show(Path(results))))


def lenient(results: str) -> int:
    """A miss is an error unless the study explains it."""
    return int(not all(_show(Path(results))))


def _show(folder: Path) -> list[str]:
    """Print the table, and return the explanation of each miss."""
    verdicts = read_table(folder / "verdicts.csv")
    if not verdicts.empty:
        print(f"\n{aligned(readable(verdicts))}")
    print(f"\n{tally(verdicts)} The report is {folder / 'report.html'}\n")
    return list(verdicts.explanation[verdicts.verdict != "pass"])


if __name__ == "__main__":
    dispatch(strict, lenient)
