"""Takes the physical groups out of a Gmsh file before meshio reads the rest.

meshio keeps one group per cell unless the groups have names, confuses a curve and a surface of the
same name, and fails on files written with "save all".
"""

import re
import struct
from pathlib import Path
from typing import NamedTuple

from msdg.errors import InputError
from msdg.files import decode


class Physicals(NamedTuple):
    """Keys are (dimension, tag)."""

    names: dict[tuple[int, int], str]
    of_entity: dict[tuple[int, int], list[int]]
    """The physical tags of each entity; empty in format 2.2, where the cells carry them."""


def split_physicals(data: bytes, path: Path) -> tuple[bytes, Physicals]:
    """The file without its PhysicalNames and Entities sections, and what they say."""
    header = re.search(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)", data[:10000])
    if not header:
        raise InputError("this is not a Gmsh file; export the mesh in Gmsh's format 4.1 or 2.2")
    if not header[1].startswith((b"2", b"4.1")) or b"$PartitionedEntities" in data:
        raise InputError("export the mesh unpartitioned, in Gmsh's format 4.1 or 2.2")
    if b"$EndElements" not in data:
        raise InputError("the file is cut short, or holds no elements; export the mesh again")
    data, names = _cut(data, b"PhysicalNames")
    data, entities = _cut(data, b"Entities")
    found = re.findall(
        r'^ *(\d)[ \t]+(\d+)[ \t]+"?(.*?)"?[ \t]*$', decode(names, path), re.MULTILINE
    )
    return data, Physicals(
        {(int(dimension), int(tag)): name for dimension, tag, name in found if name},
        _entities(entities, header[2] == b"1", int(header[3])) if entities else {},
    )


def _cut(data: bytes, name: bytes) -> tuple[bytes, bytes]:
    section = re.search(rb"\$%b[ \t]*\r?\n(.*?)\$End%b" % (name, name), data, re.DOTALL)
    return (data[: section.start()] + data[section.end() :], section[1]) if section else (data, b"")


def _entities(section: bytes, binary: bool, size: int) -> dict[tuple[int, int], list[int]]:
    words, position = section.split(), 0
    count_code = "Q" if size == 8 else "I"

    def take(code: str, count: int) -> list[int]:
        nonlocal position
        if binary:
            layout = struct.Struct(f"={count}{code}")
            position += layout.size
            values = list(layout.unpack_from(section, position - layout.size))
        else:
            position += count
            values = words[position - count : position]
        return [] if code == "d" else [int(value) for value in values]

    physicals = {}
    for dimension, count in enumerate(take(count_code, 4)):
        for _ in range(count):
            (tag,) = take("i", 1)
            take("d", 6 if dimension else 3)
            physicals[dimension, tag] = [abs(t) for t in take("i", *take(count_code, 1))]
            if dimension:
                take("i", *take(count_code, 1))
    return physicals
