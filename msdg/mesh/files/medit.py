"""Rewrites an ASCII Medit file in the plain form that meshio reads correctly.

meshio rounds version 1 to single precision, wants each count on a line of its own, and knows no
higher-order elements.
"""

import re

CORNERS = {"Edges": 2, "Triangles": 3, "Quadrilaterals": 4}


def plain(text: str) -> tuple[str, bool]:
    """The file with only the corners of its elements, and whether they had more nodes."""
    _, *pieces = re.split(r"(?m)^[ \t]*([A-Z][A-Za-z]+)(?:[PQ]\d)?(?=\s)", re.sub("#.*", "", text))
    lines, curved = [], False
    for keyword, body in zip(pieces[::2], pieces[1::2], strict=True):
        if keyword == "MeshVersionFormatted":
            lines.append("MeshVersionFormatted 2")
            continue
        rows = body.strip().split("\n")
        count, *first_row = rows[0].split() or [""]
        rows = [row for row in (" ".join(first_row), *rows[1:]) if row.strip()]
        corners = CORNERS.get(keyword)
        if corners and rows and count == str(len(rows)) and len(rows[0].split()) > corners + 1:
            rows = [" ".join(words[:corners] + words[-1:]) for words in map(str.split, rows)]
            curved = True
        lines += [keyword, count, *rows]
    return "\n".join([*lines, ""]), curved
