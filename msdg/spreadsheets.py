"""CSV files in which a spreadsheet finds no formula."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
"""The start of a formula. It counts behind apostrophes too, so that `plain` undoes `inert`."""


def inert(text: str) -> str:
    """A name for a CSV file: behind an apostrophe, if a spreadsheet would compute it.

    >>> inert("=1+1"), inert("left")
    ("'=1+1", 'left')
    """
    return f"'{text}" if FORMULA.match(text) else text


def plain(text: str) -> str:
    """The name that `inert` was given."""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def csv_text(rows: Sequence[Mapping[str, object]]) -> str:
    """A table with a column for each key of any row. None and missing values are left empty."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for values in (columns, *(map(row.get, columns) for row in rows)):
        writer.writerow(inert(value) if isinstance(value, str) else value for value in values)
    return text.getvalue()
