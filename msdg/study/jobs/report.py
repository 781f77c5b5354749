"""Writes a study's report."""

import json
from pathlib import Path

from msdg.files import write_text
from msdg.study.jobs.arguments import dispatch
from msdg.study.report import render


def page(results: str, template: str, readings: str, provenance: str) -> None:
    """Write `report.html`."""
    html = render(Path(results), Path(template), Path(readings), json.loads(provenance))
    write_text(Path(results, "report.html"), html)


if __name__ == "__main__":
    dispatch(page)
