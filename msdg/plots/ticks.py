"""Ticks whose labels are short and never overprint. They are plain text, which is quick to set."""

from collections.abc import Sequence
from itertools import product
from math import ceil, floor, log10
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator

CHARACTER = 0.093
"""The width of a digit, in inches."""
LINE = 0.26
"""Inches from one label to the next on an upright axis, at least."""
MOST = 7
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def power_of_ten(exponent: int) -> str:
    """Such as 10⁻³."""
    return "10" + str(exponent).translate(SUPERSCRIPTS)


def number(value: float, digits: int = 12) -> str:
    """A number with a true minus sign, and with a power of ten if it is very large or small."""
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    power = f"×{power_of_ten(int(exponent))}" if exponent else ""
    return mantissa.replace("-", "−") + power


class Scale(NamedTuple):
    """Ticks that count from `shift`, in units of 10^`exponent`."""

    ticks: list[float]
    labels: list[str]
    shift: float
    exponent: int

    def caption(self, name: str, origin: float = 0) -> str:
        """What the labels give, if the values are those of `name` less `origin`."""
        shift = origin + self.shift
        text = f"{name} {'−' if shift > 0 else '+'} {number(abs(shift), 15)}" if shift else name
        if not self.exponent:
            return text
        return f"{f'({text})' if shift else text} / {power_of_ten(self.exponent)}"


def linear_scale(low: float, high: float, length: float, upright: bool) -> Scale:
    """As many round ticks as fit, up to `MOST`.

    Parameters
    ----------
    low, high
        The ends of the axis, which must differ.
    length
        Its length in inches.
    upright
        Whether the labels stand above each other, rather than side by side.
    """
    span = high - low
    size = floor(log10(span))
    shift = round(low, -size - 1) if abs(low) > 1e6 * span else 0.0
    largest = max(abs(low - shift), abs(high - shift))
    exponent = size if largest < 1e-2 or largest >= 1e7 else 0
    start, end = ((value - shift) / 10.0**exponent for value in (low, high))
    for power, digit in product(range(size - exponent - 1, size - exponent + 2), (1, 2, 5)):
        step = digit * 10.0**power
        ticks = step * np.arange(ceil(start / step - 1e-6), floor(end / step + 1e-6) + 1)
        labels = [f"{tick:z.{max(0, -power)}f}".replace("-", "−") for tick in ticks]
        needed = LINE if upright else CHARACTER * (max(map(len, labels), default=0) + 1.5)
        if len(ticks) <= 1 or (len(ticks) <= MOST and step / (end - start) * length >= needed):
            break
    return Scale((ticks * 10.0**exponent + shift).tolist(), labels, shift, exponent)


def logarithmic(axis: Axis) -> None:
    """Give a logarithmic axis labelled ticks only, however few or many decades it spans."""
    axis.set_major_locator(_Decades())
    axis.set_major_formatter(_Powers())
    axis.set_minor_locator(NullLocator())


class _Decades(Locator):
    """Powers of ten; with few of them also their doubles and halves, or any round numbers."""

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        most = int(np.clip(axis.get_tick_space(), 3, 9))
        exponents = range(max(floor(log10(low)), -307), min(ceil(log10(high)), 307) + 1)
        decades = [e for e in exponents if low <= 10.0**e <= high]
        if len(decades) < 3:
            ticks = [v for e in exponents for m in (1, 2, 5) if low <= (v := m * 10.0**e) <= high]
            if len(ticks) < 3:
                ticks = list(MaxNLocator(min(most, 5), steps=[1, 2, 5, 10]).tick_values(low, high))
                return [tick for tick in ticks if low <= tick <= high]
            if len(ticks) <= max(most, 5):
                return ticks
        stride = ceil(len(decades) / most)
        return [10.0**e for e in decades if e % stride == 0]

    def nonsingular(self, v0: float, v1: float) -> tuple[float, float]:
        """Limits for the data from v0 to v1, which may be one value or none."""
        low, high = sorted((v0, v1))
        if not (np.isfinite([low, high]).all() and high > 0):
            return 1, 10
        if low <= 0:
            axis: Any = self.axis
            low = min(axis.get_minpos(), high)
        return (low / 2, high * 2) if high < 1.01 * low else (low, high)


class _Powers(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, 6)

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        """All as powers of ten if they are, else all as decimals if those are short."""
        exponents = np.log10(values)
        if np.allclose(exponents, exponents.round(), rtol=0, atol=1e-9):
            return [power_of_ten(round(exponent)) for exponent in exponents]
        if (abs(exponents - 1) < 4.01).all():
            return [number(value, 6) for value in values]
        parts = (f"{value:.5e}".split("e") for value in values)
        return [f"{float(m):g}×{power_of_ten(int(e))}" for m, e in parts]
