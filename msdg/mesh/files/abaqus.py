"""Rewrites an Abaqus input file in the plain form that meshio reads correctly.

meshio knows few plane element types, keeps only the last *NODE block, and gives the sets named on
*ELEMENT lines to the wrong cells when a name repeats or is left out.
"""

import re
from collections.abc import Iterator
from pathlib import Path

from msdg.errors import InputError, about
from msdg.files import decode, read_bytes

PLANE = re.compile(r"(?:CPS|CPEG?|CAX|DCC?2D|DC?AX|AC2D|M3D|SFM3D|R3D|DS|S)([34689])(?:\D.*)?")
BY_NODES = {"3": "CPS3", "4": "CPS4", "6": "CPE6", "8": "S8R", "9": "S9R5"}
INCLUDE = re.compile(
    r"^\s*\*INCLUDE\s*,\s*INPUT\s*=\s*\"?(.*?)\"?\s*$", re.IGNORECASE | re.MULTILINE
)


def included(path: Path, depth: int = 0) -> list[Path]:
    """The files that an input file includes, directly or not."""
    if depth > 10:
        raise InputError("the files include one another in a circle")
    with about(path.name):
        direct = [path.parent / name for name in INCLUDE.findall(decode(read_bytes(path), path))]
    return [file for name in direct for file in (name, *included(name, depth + 1))]


def plain(path: Path) -> str:
    """One node block, the element blocks, and each set once with its members listed."""
    included(path)
    nodes, elements, parts = ["*NODE"], [], 0
    sets: dict[str, dict[str, list[str]]] = {"NSET": {}, "ELSET": {}}
    for keyword, options, lines in _blocks(_expanded(path)):
        members: list[str] = []
        kind = {"NODE": "NSET", "ELEMENT": "ELSET"}.get(keyword, keyword)
        if keyword == "NODE":
            nodes += [line.rstrip(",") for line in lines]
            members = [line.split(",")[0] for line in lines]
        elif keyword == "ELEMENT" and lines:
            name = options.get("TYPE", "").upper()
            shape = PLANE.fullmatch(name)
            elements += [f"*ELEMENT,TYPE={BY_NODES[shape[1]] if shape else name}", *lines]
            words = _words(lines)
            members = words[:: int(shape[1]) + 1 if shape else len(_words(lines[:1]))]
        elif keyword in sets:
            members = _members(lines, "GENERATE" in options, sets[keyword])
        elif keyword == "INSTANCE":
            parts += 1
            if parts > 1 or lines:
                raise InputError("assemblies are not read; export one flat mesh, without parts")
        if kind in sets and kind in options and "INTERNAL" not in options:
            sets[kind].setdefault(options[kind], []).extend(members)
    listed = [
        f"*{kind},{kind}={name}\n{','.join(member.strip() for member in members)}"
        for kind, named in sets.items()
        for name, members in named.items()
        if members
    ]
    return "\n".join([*nodes, *elements, *listed, ""])


def _expanded(path: Path) -> str:
    return INCLUDE.sub(lambda m: _expanded(path.parent / m[1]), decode(read_bytes(path), path))


def _blocks(text: str) -> Iterator[tuple[str, dict[str, str], list[str]]]:
    text = re.sub(r"(?m)^\s*\*\*.*$", "", text)
    for block in re.split(r"(?m)^\s*\*", text)[1:]:
        head, *lines = [line.strip() for line in block.split("\n") if line.strip()]
        keyword, *settings = head.split(",")
        pairs = [setting.partition("=") for setting in settings]
        yield (
            keyword.strip().upper(),
            {k.strip().upper(): v.strip(' "') for k, _, v in pairs},
            lines,
        )


def _words(lines: list[str]) -> list[str]:
    return [word.strip(' "') for line in lines for word in line.split(",") if word.strip()]


def _members(lines: list[str], generate: bool, known: dict[str, list[str]]) -> list[str]:
    if generate:
        ranges = [[*map(int, _words([line])), 1][:3] for line in lines]
        if any(last - first > 10**8 for first, last, _ in ranges):
            raise InputError("a generated set is too large")
        return [str(n) for first, last, step in ranges for n in range(first, last + 1, step)]
    by_name = {name.upper(): members for name, members in known.items()}
    return [
        n for word in _words(lines) for n in ([word] if word.isdigit() else by_name[word.upper()])
    ]
