"""Makes jobs depend on the content of files, where Snakemake would go by their dates.

A stamp is a small file that describes all that a job reads, and is named after its own digest. As
an input of the job, it reruns the job when it changes its name: Snakemake's records show another
set of inputs, and where those records are lost, the new stamp is newer than the job's outputs.
"""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from hashlib import file_digest, sha256
from importlib.metadata import version
from pathlib import Path

from msdg.files import write_text
from msdg.study.pipeline.shipped import PACKAGE

STAMPS = Path(".snakemake/msdg")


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
    todo = [module]
    while todo:
        parts = todo.pop().split(".")[1:]
        path = PACKAGE.joinpath(*parts)
        packages = [PACKAGE.joinpath(*parts[:end], "__init__.py") for end in range(len(parts) + 1)]
        for file in {path.with_suffix(".py"), *packages} - found:
            if file.is_file():
                found.add(file)
                todo += _imports(file)
    return sorted(found)


@cache
def _imports(file: Path) -> list[str]:
    """The names from msdg that a file imports; some are modules, and some are their members."""
    package = file.relative_to(PACKAGE.parent).parent.parts
    names: list[str] = []
    for node in _statements(ast.parse(file.read_bytes(), file)):
        if isinstance(node, ast.ImportFrom):
            start = package[: len(package) + 1 - node.level] if node.level else ()
            module = ".".join(filter(None, [*start, node.module]))
            names += [module, *(f"{module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return [name for name in names if name.startswith("msdg.")]


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """All statements at any depth. This is several times quicker than `ast.walk`."""
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for statement in getattr(node, block, ()):
            yield statement
            yield from _statements(statement)
