"""Evaluates formulas on arrays, computing each common subexpression once."""

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from msdg.arrays import Floats
from msdg.errors import InputError
from msdg.problem.formula.symbols import NUMERIC, THETA, R, X, Y


def _angle(x: Floats, y: Floats) -> Floats:
    """In [0, 2π); y = -0.0 counts as below the axis, where the angle tends to 2π."""
    theta = np.arctan2(y, x)
    return theta + np.signbit(theta) * (2 * np.pi)


class Program:
    """A list of NumPy operations that takes x and y to the values of some expressions."""

    def __init__(self, expressions: tuple[sympy.Expr, ...]) -> None:
        self.steps: list[tuple[Callable[..., Any], tuple[int, ...]]] = []
        self.slots: dict[sympy.Expr, int] = {X: 0, Y: 1}
        shared, reduced = sympy.cse(list(expressions), order="none")
        for symbol, expression in shared:
            self.slots[symbol] = self._slot(expression)
        self.outputs = [self._slot(expression) for expression in reduced]
        last_use = {slot: step for step, (_, slots) in enumerate(self.steps) for slot in slots}
        self.spent: list[list[int]] = [[] for _ in self.steps]
        for slot in last_use.keys() - self.outputs:
            self.spent[last_use[slot]].append(slot)

    def __call__(self, x: Floats, y: Floats) -> list[Any]:
        """An array or a number per expression."""
        values: list[Any] = [x, y]
        for (function, slots), spent in zip(self.steps, self.spent, strict=True):
            values.append(function(*[values[slot] for slot in slots]))
            for slot in spent:  # freed memory is used again while it is still in cache
                values[slot] = None
        return [values[slot] for slot in self.outputs]

    def _step(self, function: Callable[..., Any], *slots: int) -> int:
        self.steps.append((function, slots))
        return len(self.steps) + 1

    def _slot(self, e: sympy.Expr) -> int:
        if e not in self.slots:
            self.slots[e] = self._compile(e)
        return self.slots[e]

    def _compile(self, e: sympy.Expr) -> int:
        if e.is_Rational or e.is_NumberSymbol:
            number = np.float64(float(e))
            return self._step(lambda: number)
        if e == R:
            return self._step(lambda x, y: np.sqrt(x * x + y * y), 0, 1)
        if e == THETA:
            return self._step(_angle, 0, 1)
        if e.is_Add or e.is_Mul:
            # The order of SymPy's arguments can vary between processes, and rounding with it.
            slot, *others = [self._slot(a) for a in sorted(e.args, key=sympy.default_sort_key)]
            for other in others:
                slot = self._step(operator.add if e.is_Add else operator.mul, slot, other)
            return slot
        if e.is_Pow and e.exp.is_Integer:  # products are much faster than NumPy's power
            if e.exp < 0:
                return self._step(np.reciprocal, self._slot(e.base**-e.exp))
            half = e.exp // 2
            return self._step(
                operator.mul, self._slot(e.base**half), self._slot(e.base ** (e.exp - half))
            )
        function = operator.pow if e.is_Pow else NUMERIC.get(e.func)
        if function is None:
            raise InputError("the formula is not a finite real number; check its arguments")
        return self._step(function, *map(self._slot, e.args))


@lru_cache(256)
def compiled(*expressions: sympy.Expr) -> Program:
    """The program for some expressions, shared by the subdomains that use them."""
    return Program(expressions)
