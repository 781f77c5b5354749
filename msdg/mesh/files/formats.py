"""Opens mesh files through meshio, and turns whatever goes wrong into an InputError."""

import io
import logging
import re
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import meshio

from msdg.errors import InputError
from msdg.files import decode, read_bytes, wide_encoding
from msdg.mesh.files import abaqus, medit
from msdg.mesh.files.gmsh import Physicals, split_physicals

log = logging.getLogger(__name__)
CORNERS_TAKEN = "%s: took the corners of its higher-order cells"
READERS = {
    ".msh": meshio.gmsh,
    ".vtk": meshio.vtk,
    ".vtu": meshio.vtu,
    ".mesh": meshio.medit,
    ".meshb": meshio.medit,
    ".inp": meshio.abaqus,
    ".xdmf": meshio.xdmf,
    ".xmf": meshio.xdmf,
}


def open_mesh(path: Path) -> tuple[meshio.Mesh, Physicals]:
    """The file as meshio sees it, and its Gmsh physical groups if it has any."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix not in READERS:
        raise InputError(
            f"this is not a known mesh format; mesh or export it as {', '.join(READERS)}"
        )
    try:
        cleaned, physicals = _cleaned(data, path)
        with (
            tempfile.TemporaryDirectory() as folder,
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
            warnings.catch_warnings(action="ignore"),
        ):
            if cleaned is not None:
                path = Path(folder, "mesh" + suffix)
                path.write_bytes(cleaned)
            file = READERS[suffix].read(str(path))
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # on a damaged file meshio may raise anything
        detail = " ".join(str(error).split())[:150]
        raise InputError(
            f"cannot read this as a {suffix} mesh{f' ({detail})' if detail else ''}; "
            "check that it is complete, or export it with first-order cells as a plain Gmsh .msh"
        ) from None
    for block in file.cells:
        if suffix == ".inp" and block.type == "line3":  # Abaqus lists the middle node second
            block.data = block.data[:, [0, 2, 1]]
    return file, physicals


def companions(path: Path) -> list[Path]:
    """The other files that hold parts of a mesh."""
    if path.suffix.lower() == ".inp":
        return abaqus.included(path)
    if READERS.get(path.suffix.lower()) is meshio.xdmf:
        found = re.findall(
            r'Format="(?:HDF|Binary)"[^>]*>\s*([^:<]+)', decode(read_bytes(path), path)
        )
        return sorted({path.parent / name.strip() for name in found})
    return []


def _cleaned(data: bytes, path: Path) -> tuple[bytes | None, Physicals]:
    """What to give meshio in place of the file, if anything."""
    suffix, none = path.suffix.lower(), Physicals({}, {})
    if suffix == ".inp":
        return abaqus.plain(path).encode(), none
    if suffix not in (".msh", ".vtk", ".mesh"):
        return None, none
    binary = re.search(rb"\$MeshFormat\s+\S+\s+1\s|\n\s*(?i:binary)\s*\n", data[:1000])
    if wide_encoding(data) or not binary:
        data = decode(data, path).lstrip().encode() + b"\n"
    if suffix == ".msh":
        return split_physicals(data, path)
    if suffix == ".mesh":
        text, curved = medit.plain(data.decode())
        if curved:
            log.warning(CORNERS_TAKEN, path.name)
        return text.encode(), none
    return data, none
