"""The pictures of `msdg plot`."""

from pathlib import Path

from msdg.adapt.folder import reserved, signed
from msdg.adapt.history import read_history, singular_points
from msdg.errors import InputError
from msdg.files import replacing
from msdg.plots.convergence import ESTIMATED_KINDS
from msdg.plots.meshes import Picture, coloured
from msdg.plots.results import CURVES_HEIGHT, Results
from msdg.plots.style import row, save


def plot_folder(folder: Path) -> list[Path]:
    """Draw the results of `msdg solve` into their folder, and return the files."""
    if not folder.is_dir():
        raise InputError(f"{folder} holds no results; give the --out folder of msdg solve")
    with reserved(folder):
        return _plot(folder)


def _plot(folder: Path) -> list[Path]:
    level = next(
        (f for name in ("solution", "snapshot") if (f := folder / f"{name}.vtu").is_file()), None
    )
    if level is None or not (folder / "history.csv").is_file():
        raise InputError(f"{folder} holds no results; give the --out folder of msdg solve")
    try:
        runs = {"this run": read_history(folder)}
        results = Results(runs, [], Picture.read(level), "Mesh", singular_points(folder))
    except Exception as error:  # on a damaged file, meshio may raise anything
        raise InputError(f"cannot read the results in {folder} ({error!r}); solve again") from None
    figures = {
        "mesh": lambda: row(*results.mesh_and_zoom()),
        "solution": lambda: row(lambda axes: coloured(axes, results.picture)),
        "convergence": lambda: row(*map(results.curves, ESTIMATED_KINDS), height=CURVES_HEIGHT),
    }
    for name, draw in figures.items():
        with replacing(folder / f"{name}.png") as scratch:
            save(draw, scratch, dpi=200)
            scratch.write_bytes(signed(scratch.read_bytes()))
    return [folder / f"{name}.png" for name in figures]
