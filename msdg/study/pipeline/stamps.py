"""Makes jobs depend on the content of files, where Snakemake would go by their dates.

A stamp is a small file that describes all that a job reads, and is named after its own digest. As
an input of the job, it reruns the job when it changes its name: Snakemake's records show another
set of inputs, and where those records are lost, the new stamp is newer than the job's outputs.
"""

import re
from collections.abc import Iterable
from functools import cache
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path

from msdg.files import write_text
from msdg.study.pipeline.shipped import PACKAGE

STAMPS = Path(".snakemake/msdg")
IMPORT = re.compile(r"(?m)^ *(?:from (msdg[\w.]*) import (\([^)]*\)|.*)|import (msdg[\w.]*))")
"""Parsing every file would double the workflow's start-up. A test holds this to the parser."""


def stamp(text: str) -> str:
    """The path of a file that holds this text. It keeps the date of the first call."""
    path = STAMPS / f"{sha256(text.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        write_text(path, text)
    return str(path)


def digest(files: Iterable[Path | str]) -> str:
    """A digest of the contents of some files, in their order."""
    whole = sha256()
    for file in files:
        with open(file, "rb") as opened:
            whole.update(file_digest(opened, "sha256").digest())
    return whole.hexdigest()[:16]


@cache
def versions(*packages: str) -> dict[str, str]:
    """The installed version of each package."""
    return {package: version(package) for package in packages}


def sources(module: str) -> list[Path]:
    """The file of one of msdg's modules, and those of all that it may import from msdg."""
    found: set[Path] = set()
    todo = set(_files(module))
    while todo:
        found |= todo
        todo = {file for importer in todo for file in _imported(importer)} - found
    return sorted(found)


@cache
def _files(name: str) -> tuple[Path, ...]:
    """The files that run when a dotted name is imported. It may end in a member of a module."""
    parent, _, _ = name.rpartition(".")
    path = PACKAGE.joinpath(*name.split(".")[1:])
    own = [file for file in (path.with_suffix(".py"), path / "__init__.py") if file.is_file()]
    return (*_files(parent), *own) if parent else (PACKAGE / "__init__.py",)


@cache
def _imported(file: Path) -> set[Path]:
    """The files of msdg that a file imports itself, at any depth of its code."""
    names: list[str] = []
    for module, members, plain in IMPORT.findall(file.read_text("utf-8")):
        names += [f"{module}.{member}" for member in re.findall(r"\w+", members)]
        names += [plain] if plain else []
    return {imported for name in names for imported in _files(name)}
