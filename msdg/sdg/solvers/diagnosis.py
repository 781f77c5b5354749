"""Finds what makes rounding error large in a problem."""

from msdg.arrays import length, place
from msdg.mesh.topology import NEXT
from msdg.mesh.triangulation import Mesh
from msdg.problem.coefficient import Coefficient

HIGH = 1e6
"""A cause is named if it multiplies the condition number by at least this."""


def rounding_advice(mesh: Mesh, rho: Coefficient) -> str:
    """The end of a message, with each cause that is present and its mend; empty if none is."""
    smallest, largest = rho.range(mesh, slice(None))
    causes = []

    contrast = largest.max() / largest.min()
    if contrast >= HIGH:
        causes.append(
            f"rho varies by a factor of {contrast:.0e}: lower the contrast of rho, "
            "or give the stiffest part a Dirichlet edge"
        )
    anisotropy = (largest / smallest).max()
    if anisotropy >= HIGH:
        causes.append(f"rho differs by a factor of {anisotropy:.0e} between directions: lower that")

    corners = mesh.corners(slice(None))
    aspect = length(corners[:, NEXT] - corners).max(axis=1) ** 2 / (2 * mesh.area)
    thinnest = aspect.argmax()
    if aspect[thinnest] ** 2 >= HIGH:
        centre = corners[thinnest].mean(axis=0) + mesh.origin
        causes.append(
            f"the thin cell at {place(centre)} has an aspect ratio of {aspect[thinnest]:.0e}: "
            "use shorter cells there"
        )
    return "".join(f"; {cause}" for cause in causes)
