"""Makes the coefficient, source and exact solution of a subdomain from what the user gave."""

import logging
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from msdg.arrays import Floats
from msdg.errors import InputError, about
from msdg.problem.fields import Data, Field, Frame, in_turn
from msdg.problem.formula import calculus
from msdg.problem.formula.parser import exact_number
from msdg.problem.formula.symbols import Larger, Modulus, Sign
from msdg.problem.model import Material

log = logging.getLogger(__name__)


class Given(NamedTuple):
    """One subdomain's data as written."""

    rho: ArrayLike
    source: Data | None
    exact: Data | None
    gradient: Callable[[Floats, Floats], Any] | None
    keys: Mapping[str, str]
    """The names of rho, source and exact in messages."""


def material(given: Given, frame: Frame) -> tuple[Material, Field | None]:
    """The material, and the source that `exact` implies if another was given too."""
    with about(given.keys["rho"]):
        rho = _tensor(given.rho)
    source = None if given.source is None else frame.field(given.keys["source"], given.source)
    key, exact, gradient = given.keys["exact"], given.exact, given.gradient
    if gradient is not None and not callable(exact):
        raise InputError(f"{key}: gradient goes with an exact solution that is a Python function")
    if exact is None:
        return Material(rho, source, None, None), None

    if callable(exact):
        if source is None:
            raise InputError(f"{key}: a Python function cannot be differentiated; give source too")
        both = None
        if gradient is not None:
            both = Field(
                key,
                lambda x, y: [in_turn(exact, x, y), *_pair(key, in_turn(gradient, x, y))],
                frame.origin,
            )
        return Material(rho, source, frame.field(key, exact), both), None

    u = frame.expression(key, exact)
    with about(key):
        calculus.check_size(u)
    f = calculus.source(u, tuple(exact_number(float(entry)) for entry in rho.flat[[0, 1, 3]]))
    derived = frame.compile(f"the source derived from {key}", f)
    fields = frame.compile(key, u), frame.compile(key, u, *calculus.gradient(u))
    if source is None:
        if u.has(Larger, Modulus, Sign):
            log.warning(
                "%s may have a kink or jump, which its derived source leaves out; "
                "such a line must be an interface",
                key,
            )
        return Material(rho, derived if f != 0 else None, *fields), None
    return Material(rho, source, *fields), derived


def _pair(key: str, gradient: Any) -> Any:
    if not hasattr(gradient, "__len__") or len(gradient) != 2:
        raise InputError(f"{key}: gradient must return the pair (du/dx, du/dy)")
    return gradient


def _tensor(given: ArrayLike) -> Floats:
    wanted = "give a positive number, or a symmetric positive definite matrix [[a, b], [b, c]]"
    try:
        rho = np.array(given, float)
    except (TypeError, ValueError):
        raise InputError(wanted) from None
    if rho.shape not in ((), (2, 2)) or not np.isfinite(rho).all():
        raise InputError(wanted)
    if not rho.ndim:
        rho = rho * np.eye(2)
    if abs(rho[0, 1] - rho[1, 0]) > 1e-12 * np.abs(rho).max():
        raise InputError(f"it is not symmetric; {wanted}")
    smallest, largest = np.linalg.eigvalsh(rho)
    if smallest <= 1e-14 * abs(largest):
        raise InputError(f"it is not positive definite; {wanted}")
    if smallest < 1e-50 or largest > 1e50:
        raise InputError("it lies outside 1e-50 to 1e50; use other units")
    return (rho + rho.T) / 2
