"""Reads formulas and conditions. The grammar is our own: no text ever reaches Python's eval."""

import math
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import sympy

from msdg.errors import InputError, about, unknown
from msdg.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_TOKENS
from msdg.problem.formula.symbols import FUNCTIONS, NUMERIC, VARIABLES, Larger, Power, Sign

TOKEN = re.compile(
    r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[^\W\d]\w*|\*\*|[<>=!]=|&&|\|\||\S"
)
TYPOGRAPHY = str.maketrans(
    {"\u2212": "-", "\u00d7": "*", "·": "*", "π": "pi", "θ": "theta", "≤": "<=", "≥": ">="}
    | {"²": "^2", "³": "^3"}
)
SPELLINGS = {"**": "^", "&&": "and", "||": "or", "AND": "and", "OR": "or", "NOT": "not"}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
BINDING = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(COMPARISONS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "^": 8,
}
NUMBERS = {"pi": math.pi, "e": math.e}
DERIVED = ("sqrt", "min", "heaviside", "ln", "log10")
RESERVED = {*VARIABLES, "pi", *FUNCTIONS, *DERIVED, "and", "or", "not", "exact"}


class Condition(NamedTuple):
    """`and`, `or` or `not` of conditions, or the comparison of one expression with zero."""

    operator: str
    operands: tuple[Any, ...]


class Scope:
    """The constants of a problem, which may use one another in any order."""

    def __init__(self, constants: Mapping[str, str] | None = None) -> None:
        self.constants = {
            name.translate(TYPOGRAPHY): text for name, text in (constants or {}).items()
        }
        for name, text in self.constants.items():
            with about(f"constants.{name}"):
                if not name.isidentifier() or name in RESERVED:
                    raise InputError("this name is reserved, or is not a word; choose another")
                self.expression(text)

    def expression(self, text: str) -> sympy.Expr:
        """Parse a formula in x, y, r and theta."""
        return _value(_Parser(self.constants).whole(text))

    def number(self, text: str) -> sympy.Rational:
        """Parse a formula without variables."""
        value = self.expression(text)
        if not value.is_Rational:
            raise InputError(f"{text!r} depends on the position; give a constant")
        return value

    def condition(self, text: str) -> Condition:
        """Parse comparisons joined by and, or and not."""
        return _condition(_Parser(self.constants).whole(text))


def exact_number(value: float) -> sympy.Rational:
    """The decimal number that a float is written as."""
    if not abs(value) < 1e300:
        raise InputError("a number in the formula is not finite or not real; check its arguments")
    return sympy.Rational(*Fraction(repr(float(value))).as_integer_ratio())


class _Parser:
    """Precedence climbing. Constants are read in place, so the limits count them too."""

    def __init__(self, constants: Mapping[str, str]) -> None:
        self.constants, self.open = constants, list[str]()
        self.tokens: list[str] = []
        self.count = self.depth = 0

    def whole(self, text: str) -> Any:
        outer = self.tokens
        self.tokens = ["", *reversed(TOKEN.findall(text.translate(TYPOGRAPHY)))]
        self.tokens = [SPELLINGS.get(token, token) for token in self.tokens]
        self.count += len(self.tokens)
        if self.count > MAX_FORMULA_TOKENS:
            raise InputError(
                f"the formula is past the limit of {MAX_FORMULA_TOKENS} symbols; shorten it"
            )
        result = self.climb(0)
        self.expect("")
        self.tokens = outer
        return result

    def expect(self, wanted: str) -> None:
        found = self.tokens.pop()
        if found != wanted:
            raise _unexpected(found)

    def climb(self, floor: int) -> Any:
        self.depth += 1
        if self.depth > MAX_FORMULA_DEPTH:
            raise InputError(f"the formula nests past the limit of {MAX_FORMULA_DEPTH}; flatten it")
        left, compared = self.operand(), None
        while BINDING.get(self.tokens[-1], 0) > floor:
            operator = self.tokens.pop()
            right = self.climb(BINDING[operator] - (operator == "^"))
            if operator in COMPARISONS:  # 0 < x < 1 compares x twice
                test = Condition(
                    operator, (_value(left if compared is None else compared) - _value(right),)
                )
                left, compared = test if compared is None else _joined("and", left, test), right
            elif operator in ("and", "or"):
                left, compared = _joined(operator, _condition(left), _condition(right)), None
            else:
                left = _arithmetic(operator, _value(left), _value(right))
        self.depth -= 1
        return left

    def operand(self) -> Any:
        token = self.tokens.pop()
        if token == "(":
            inner = self.climb(0)
            self.expect(")")
            return inner
        if token in ("+", "-"):
            return _value(self.climb(7)) * (1 if token == "+" else -1)
        if token == "not":
            return Condition("not", (_condition(self.climb(3)),))
        if re.match(r"\.?[0-9]", token):
            return exact_number(float(token))
        if not token.isidentifier():
            raise _unexpected(token)
        if self.tokens[-1] == "(" and token not in (*VARIABLES, *self.constants, *NUMBERS):
            return self.call(token)
        if token in self.constants:
            if token in self.open:
                raise InputError(f"the constant {token!r} depends on itself; break the circle")
            self.open.append(token)
            value = self.whole(self.constants[token])
            self.open.pop()
            return value
        if token in VARIABLES:
            return VARIABLES[token]
        if token in NUMBERS:
            return exact_number(NUMBERS[token])
        if token in FUNCTIONS or token in DERIVED:
            raise InputError(f"write brackets around the argument, as in {token}(x)")
        raise unknown("name", token, [*VARIABLES, *NUMBERS, *self.constants])

    def call(self, written: str) -> sympy.Expr:
        name = re.sub("^arc", "a", written.lower())
        if name not in FUNCTIONS and name not in DERIVED:
            raise unknown("function", written, sorted([*FUNCTIONS, *DERIVED]))
        self.expect("(")
        arguments = [_value(self.climb(0))]
        while self.tokens[-1] == ",":
            self.tokens.pop()
            arguments.append(_value(self.climb(0)))
        self.expect(")")
        wanted = 2 if name in ("atan2", "min", "max") else 1
        if len(arguments) != wanted:
            raise InputError(f"{written} takes {wanted} argument(s), not {len(arguments)}")
        match name:
            case "sqrt":
                return _apply(Power, *arguments, sympy.S.Half)
            case "min":
                return -_apply(Larger, *(-argument for argument in arguments))
            case "heaviside":
                return (1 + _apply(Sign, *arguments)) / 2
            case "ln":
                return _apply(sympy.log, *arguments)
            case "log10":
                return _apply(sympy.log, *arguments) / exact_number(math.log(10))
        return _apply(FUNCTIONS[name], *arguments)


def _apply(function: Any, *arguments: sympy.Expr) -> sympy.Expr:
    """A function of constants is evaluated at once, in floating point."""
    if not all(argument.is_Rational for argument in arguments):
        return function(*arguments)
    with np.errstate(all="ignore"):
        return exact_number(NUMERIC[function](*(np.float64(a) for a in arguments)))


def _arithmetic(operator: str, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """Exact on rationals, so that a shift of the coordinates cancels exactly."""
    if operator in "+-":
        return left + right if operator == "+" else left - right
    if operator == "^" and not (right.is_Integer and abs(right) <= 64):
        return _apply(Power, left, right)
    result = left * right if operator == "*" else left / right if operator == "/" else left**right
    if result.has(sympy.zoo, sympy.nan):
        raise InputError("the formula divides by zero, so it is not finite")
    if any(power.exp.is_Integer and abs(power.exp) > 10**6 for power in result.atoms(sympy.Pow)):
        raise InputError("an exponent in the formula is too large")
    long = [n for n in result.atoms(sympy.Rational) if max(abs(n.p), n.q).bit_length() > 900]
    return result.xreplace({n: exact_number(float(n)) for n in long})


def _joined(operator: str, left: Condition, right: Condition) -> Condition:
    return Condition(operator, (*(left.operands if left.operator == operator else [left]), right))


def _value(parsed: Any) -> sympy.Expr:
    if isinstance(parsed, Condition):
        raise InputError("a comparison is not a number; for a step, write heaviside(x - a)")
    return parsed


def _condition(parsed: Any) -> Condition:
    if not isinstance(parsed, Condition):
        raise InputError("write a comparison, such as x == 0 and y < 0.3")
    return parsed


def _unexpected(token: str) -> InputError:
    if not token:
        return InputError("the formula ends too early; complete it, and close its brackets")
    hints = {",": "write decimals with a point, as in 1.5", "=": "write == to compare"}
    hint = "write * between factors" if token[0].isalnum() or token == "(" else None
    hint = hints.get(token, hint) or "use numbers, names, + - * / ^ and functions such as sin(x)"
    return InputError(f"unexpected {token[:40]!r} in the formula; {hint}")
