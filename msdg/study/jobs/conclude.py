"""Prints the verdicts, and fails if a claim was missed."""

from pathlib import Path

from msdg.study.formats import aligned
from msdg.study.tables import read_table
from msdg.study.verdicts import readable, tally


def main(*, results: Path, lenient: bool) -> int:
    """Any miss is an error, unless `lenient` is set and the study explains it."""
    verdicts = read_table(results / "verdicts.csv")
    if not verdicts.empty:
        print(f"\n{aligned(readable(verdicts))}")
    print(f"\n{tally(verdicts)} The report is {results / 'report.html'}\n")
    explanations = list(verdicts.explanation[verdicts.verdict != "pass"])
    return int(not all(explanations) if lenient else bool(explanations))
