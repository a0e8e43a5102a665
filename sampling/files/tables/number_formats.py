"""A stored number as its spreadsheet format shows it, but never rounded."""

import operator
import re
from datetime import date, datetime, time
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from sampling.files.quantities import is_unit, money
from sampling.files.tables.cells import cell_text

_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|e[-+][0#]+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+\.?\d*)\]")
_TESTS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq, "<>": operator.ne}
_MULTIPLES = {-3: "thousand", -6: "million", -9: "billion"}


class _Section(NamedTuple):
    """The part of a format for one range of values. It shows `digits` of the value times ten to the `power`."""

    condition: tuple[str, float] | None
    before: str
    digits: str
    after: str
    power: int


def shown(value: object, number_format: str | None) -> str:
    """The cell's text, with the percent sign, unit, currency, multiple or leading zeros that its format gives it."""
    if isinstance(value, date):
        return _date(value, number_format or "")
    if isinstance(value, bool) or not isinstance(value, int | float) or number_format in (None, "General", "@"):
        return cell_text(value)
    _, before, digits, after, power = _section_for(value, _sections(number_format))
    if not digits:
        return before.strip() if re.search(r"[^\W\d]", before) and not money(before.strip()) else cell_text(value)
    if power:
        scaled = Decimal(f"{value:.15g}").scaleb(power)
        value = int(scaled) if scaled == scaled.to_integral_value() else float(scaled)
    unit = f"{before} {after}".strip()
    if power in _MULTIPLES and (not unit or ((amount := money(unit)) and amount.multiple is None)):
        # Named, the multiple counts once, whether or not the header names it too.
        after = f"{after} {_MULTIPLES[power]}"
    is_code = isinstance(value, int) and value >= 0 and re.fullmatch(r"0[-0 /]*0", digits)
    return f"{before}{_padded(value, digits) if is_code else cell_text(value)}{after}".strip()


def _date(value: date, number_format: str) -> str:
    codes = "".join(token for token in _TOKEN.findall(number_format) if len(token) == 1 and token.isalpha())
    if set(codes.lower()) == {"y"}:
        return str(value.year)
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value)


def _padded(value: float, digits: str) -> str:
    figures = str(value).zfill(digits.count("0"))
    spare = len(figures) - digits.count("0")
    return figures[:spare] + digits.replace("0", "{}").format(*figures[spare:])


def _section_for(value: float, sections: list[_Section]) -> _Section:
    if any(section.condition for section in sections):
        for section in sections:
            if not section.condition or _TESTS[section.condition[0]](value, section.condition[1]):
                return section
        return _Section(None, "", "#", "", 0)
    place = 0 if value > 0 else 1 if value < 0 else 2
    return sections[place if place < len(sections) else 0]


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> list[_Section]:
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return [_section(tokens) for tokens in parts[:3]]


def _section(tokens: list[str]) -> _Section:
    condition = next(((test[1], float(test[2])) for test in map(_CONDITION.fullmatch, tokens) if test), None)
    places = [i for i, token in enumerate(tokens) if re.fullmatch(r"(?i)[0#?@]|general|e[-+].+", token)]
    if not places or all(tokens[i] == "?" for i in places):
        return _Section(condition, "".join(map(_literal, tokens)).replace("?", ""), "", "", 0)
    first, end = places[0], places[-1] + 1
    # The denominator of a fraction may be a figure.
    while end < len(tokens) and tokens[end] in tuple(",./123456789"):
        end += 1
    digits = "".join(map(_literal, tokens[first:end]))
    thousands = sum(map(len, re.findall(r",+(?=\.|$)", digits)))
    # The value keeps its own sign, so the brackets or sign that stand for it go.
    before = re.sub(r"^[-+(\s]+|[(.]+$", "", "".join(map(_literal, tokens[:first])))
    if (amount := money(before.rstrip("-+ "))) and amount.currency and is_unit(before.rstrip("-+ ")):
        before = before.rstrip("-+ ")
    after = re.sub(r"[()]|^\s*[-x\u00d7]\s*$", "", "".join(map(_literal, tokens[end:])))
    return _Section(condition, before, digits, after, 2 * tokens.count("%") - 3 * thousands)


def _literal(token: str) -> str:
    """What a token prints. Padding, colours and locales print nothing."""
    if token.startswith("["):
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    if token.startswith(("_", "*")):
        return ""
    return token[1:-1] if token.startswith('"') else token.removeprefix("\\")
