"""Recognises the known shapes of curve in IN-CORE's Python expressions. The text is parsed, and never run."""

import ast
import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from demand_models.regression.likelihood import Link
from fragility.curves.exchange.common import Unusable

_LONGEST = 10_000


class LinkedLine(NamedTuple):
    """The link of the probability is `intercept` + `slope` ln(IM)."""

    link: Link
    intercept: float
    slope: float


class _Line(NamedTuple):
    intercept: float
    slope: float = 0.0

    def times(self, factor: float) -> "_Line":
        return _Line(self.intercept * factor, self.slope * factor)


def shape_of(text: str, variable: str, defaults: Mapping[str, float]) -> LinkedLine:
    def line(node: ast.expr) -> _Line:
        return _line(node, variable, defaults)

    match tree := _parse(text):
        case ast.Call(func=name, args=[z], keywords=[]) if ast.unparse(name).endswith("norm.cdf"):
            return LinkedLine("probit", *line(z))
        case ast.BinOp(left=top, op=ast.Div(), right=ast.BinOp(left=ast.Constant(1), op=ast.Add(), right=bottom)):
            power = _argument(bottom, "exp")
            if power and ast.dump(top) == ast.dump(bottom):
                return LinkedLine("logit", *line(power))
            if power and isinstance(top, ast.Constant) and top.value == 1:
                return LinkedLine("logit", *line(power).times(-1))
    raise _unknown(tree)


def constant(text: object) -> float:
    return _line(_parse(str(text)), "", {}).intercept


def is_positivity(condition: str) -> bool:
    return bool(re.fullmatch(r"\s*\w+\s*>=?\s*0(\.0*)?\s*", condition))


def _parse(text: str) -> ast.expr:
    try:
        # A sum nests as deeply as it is long.
        if len(text) <= _LONGEST and sum(map(text.count, "+-*/(")) < 600:
            return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        pass
    raise Unusable(f"'{text[:40]}' is not an expression of a known shape")


def _argument(node: ast.expr, function: str) -> ast.expr | None:
    match node:
        case ast.Call(func=ast.Attribute(ast.Name("math" | "numpy" | "np"), name), args=[only], keywords=[]):
            return only if name == function else None
    return None


def _line(node: ast.expr, variable: str, defaults: Mapping[str, float]) -> _Line:
    match node:
        case ast.Constant(value=int(number) | float(number)):
            return _Line(float(number))
        case ast.Name(name) if name in defaults:
            return _Line(defaults[name])
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _line(operand, variable, defaults).times(-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, operator, right):
            a, b = _line(left, variable, defaults), _line(right, variable, defaults)
            if isinstance(operator, ast.Add | ast.Sub):
                b = b.times(-1) if isinstance(operator, ast.Sub) else b
                return _Line(a.intercept + b.intercept, a.slope + b.slope)
            if isinstance(operator, ast.Mult) and not (a.slope and b.slope):
                return b.times(a.intercept) if b.slope else a.times(b.intercept)
            if isinstance(operator, ast.Div) and not b.slope:
                return a.times(1 / b.intercept)
    match _argument(node, "log"):
        case ast.Name(name) if name == variable:
            return _Line(0.0, 1.0)
        case ast.BinOp(ast.Name(name), ast.Div(), below) if name == variable:
            return _Line(-math.log(_line(below, "", defaults).intercept), 1.0)
        case ast.expr() as inner:
            return _Line(math.log(_line(inner, "", defaults).intercept))
    raise _unknown(node)


def _unknown(node: ast.expr) -> Unusable:
    text = ast.unparse(node) if sum(1 for _ in ast.walk(node)) < 200 else "its expression"
    return Unusable(f"'{text[:60]}' is not part of a lognormal or logistic curve in ln(intensity)")
