"""Where the workflow and the examples are, in a checkout or in an installed package."""

import re
from pathlib import Path

PACKAGE = Path(__file__).parents[2]
ROOT = PACKAGE / "shipped" if (PACKAGE / "shipped").is_dir() else PACKAGE.parent
"""The folder with Snakefile, workflow/ and config/. The wheel has a copy inside the package."""
SNAKEFILE = ROOT / "Snakefile"
PAPER = ROOT / "config/config.yaml"
ROBUSTNESS = ROOT / "config/robustness.yaml"
TEMPLATE = ROOT / "workflow/report/page.html"
READINGS = ROOT / "docs/readings.md"


def page_files() -> list[Path]:
    """The templates and texts that the report is made from."""
    templates = [file for kind in ("*.html", "*.css") for file in TEMPLATE.parent.glob(kind)]
    return [*sorted(templates), READINGS, READINGS.with_name("results.md")]


def examples() -> dict[Path, bytes]:
    """What `msdg examples` writes: the problem files, and the studies in studies/ below them."""
    problems = sorted(file for file in (ROOT / "config/problems").iterdir() if file.is_file())
    files = {Path(file.name): file.read_bytes() for file in problems}
    names = "|".join(re.escape(file.name) for file in problems)
    for study in sorted((ROOT / "config").glob("*.yaml")):
        text = re.sub(rf"\bproblems/(?={names})", "../", study.read_text("utf-8"))
        files[Path("studies", "paper.yaml" if study == PAPER else study.name)] = text.encode()
    return files
