"""Writes a study's tables."""

from pathlib import Path

from msdg.study.tables import write_tables


def main(*, results: Path) -> None:
    """Join the histories, and derive the tables of levels and of orders."""
    write_tables(results)
