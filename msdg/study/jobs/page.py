"""Writes a study's report."""

from pathlib import Path

from msdg.files import write_text
from msdg.study.pipeline.provenance import provenance
from msdg.study.pipeline.shipped import READINGS, ROOT, TEMPLATE
from msdg.study.report import render


def main(*, results: Path) -> None:
    """Write `report.html`."""
    write_text(results / "report.html", render(results, TEMPLATE, READINGS, provenance(ROOT)))
