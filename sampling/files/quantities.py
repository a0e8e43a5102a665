"""The one reader of quantities: a number with its unit, as people write them."""

import re
import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from sampling.errors import InputError
from sampling.files.numerals import Mark, readings, settle
from sampling.files.schemas import data_path, read_toml

MONEY = "money"
# Stands for a user's own quantity, whose unit is whatever its table says.
ANY = "any"
_LONGEST = 80
_NUMBER = r"[-+\u2212]?(?:\d+(?:[.,]\d+|[ '\u2019]\d{3}(?!\d))*\.?|[.,]\d+)(?:[eE][-+]?\d+)?"
_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([NSEW-]?) ?(\d{{1,3}})(?: ?[°d] ?|[ :]){_PART}(?: ?['m:] ?| |(?=[NSEW]?$))"
    rf"(?:{_PART} ?(?:\"|''|s(?= ?[NSEW]))?)? ?([NSEW]?)"
)
_FEET_AND_INCHES = re.compile(rf"(\d+) ?(?:'|ft)[ -]*{_PART} ?(?:\"|''|in)")
_MARKS = str.maketrans("\u00ba\u02da\u2032\u2019\u2033\u201d", "°°''\"\"")
_COUNTED = "count", "daily", "hourly"


class Quantity(NamedTuple):
    """`values` is empty where the text holds no number, and `unit` where it holds nothing else."""

    values: dict[Mark, float]
    unit: str = ""


class Money(NamedTuple):
    currency: str
    multiple: float | None


def quantity(text: str) -> Quantity:
    if (bare := readings(text)) or len(text) > _LONGEST:
        return Quantity(bare)
    text = " ".join(unicodedata.normalize("NFKC", text.translate(_MARKS)).split())
    if both := _FEET_AND_INCHES.fullmatch(text):
        return _exact(int(both[1]) + float(both[2].replace(",", ".")) / 12, "ft")
    if (angle := _SEXAGESIMAL.fullmatch(text)) and (angle[4] or re.search("[°NSEW]", text)):
        minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.group(3, 4))
        if max(minutes, seconds) > 60 or (angle[1] and angle[5]):
            return Quantity({})
        sign = -1 if angle[1] == "-" else 1
        return _exact(sign * (int(angle[2]) + minutes / 60 + seconds / 3600), f"deg{angle[1].strip('-')}{angle[5]}")
    if not (parts := re.fullmatch(rf"(\D*?) ?({_NUMBER}) ?(\D.*)?", text)):
        return Quantity({})
    before, after = parts[1], parts[3] or ""
    # Only a currency or a hemisphere comes before its number.
    if before in tuple("NSEW"):
        return Quantity(readings(parts[2]), after + before)
    return Quantity({}) if before and not money(before) else Quantity(readings(parts[2]), f"{before} {after}".strip())


def _exact(value: float, unit: str) -> Quantity:
    return Quantity({".": value, ",": value}, unit)


@cache
def _table() -> dict[str, Any]:
    table = read_toml(data_path("units.toml"))
    meanings = ("words", "multiples", "currencies")
    return table | {part: {w: key for key, words in table[part].items() for w in words.split()} for part in meanings}


def _spellings(unit: str) -> Iterator[str]:
    text = unicodedata.normalize("NFKC", unit.translate(_MARKS)).casefold().replace("\u2212", "-").replace("°", " deg ")
    text = re.sub(r"[^\W\d_]+", lambda word: _table()["words"].get(word[0], word[0]), text.replace("per cent", "%"))
    text = re.sub(r"^\W*(?:sq|square)[\s._]*([a-z]+)", r"\g<1>2", text)
    bare = re.sub(r"[\s^*._·()\[\]{}]", "", text)
    yield re.sub(r"s-1$", "/s", re.sub(r"(/s/s|s-2)$", "/s2", bare))
    # A name that must be one word has m_s2 for m/s2.
    yield re.sub(r"/s/s$", "/s2", re.sub("/+", "/", text.strip("_ ").replace("_", "/")))


@lru_cache(maxsize=4096)
def kind_of(unit: str) -> str | None:
    kinds = _table()["kinds"]
    return next((kind for spelt in _spellings(unit) for kind in kinds if spelt in kinds[kind]), None)


def is_unit(text: str) -> bool:
    """Three capitals could be anything, so an unlisted currency does not count."""
    if not text or kind_of(text) or (_scaled(text)[0] and kind_of(_scaled(text)[1])):
        return bool(text)
    return (money_unit := money(text)) is not None and money_unit.currency in ("", *_table()["currencies"].values())


def units_like(to: str) -> str:
    """Units of the same kind as `to`, listed for a message."""
    return "HK$, USD or million" if to == MONEY else ", ".join(list(_table()["kinds"][kind_of(to)])[:7])


@lru_cache(maxsize=4096)
def factor(unit: str, to: str) -> float | None:
    """From one unit to another, or None if they are not known to be of one kind. A unit may be scaled, as 0.1 gal."""
    if to == MONEY:
        return (money_unit.multiple or 1.0) if (money_unit := money(unit)) else None
    if (kind := kind_of(to)) is None:
        return 1.0 if unit.casefold() == to.casefold() else None
    units = _table()["kinds"][kind]
    target = next(units[spelt] for spelt in _spellings(to) if spelt in units)
    if size := next((units[spelt] for spelt in _spellings(unit) if spelt in units), None):
        return float(size / target)
    scale, rest = _scaled(unit)
    if scale and not rest:
        return scale if kind in _COUNTED or (kind == "ratio" and scale < 1) else None
    inner = factor(rest, to) if scale else None
    return scale * inner if scale and inner else None


def _scaled(unit: str) -> tuple[float | None, str]:
    text = unicodedata.normalize("NFKC", unit.replace("⁻", "^-")).casefold().replace("\u2212", "-").strip(" ()[]")
    if match := re.fullmatch(r"[x\u00d7*]? ?10 ?(?:(?:\^|\*\*)\(?([-+]?\d)\)?|(-\d))(?!\d) ?(.*)", text):
        return 10.0 ** int(match[1] or match[2]), match[3]
    if match := re.fullmatch(r"[x\u00d7*]? ?(0?\.0*[1-9]\d*|1(?:,?000)+|10+|1e[-+]?0?\d)s?(?![\d.]) ?(.*)", text):
        return float(match[1].replace(",", "")), match[2]
    word, _, rest = text.lstrip("'").partition(" ")
    multiple = _table()["multiples"].get(word) if word not in ("m", "mm", "b") else None
    return (float(multiple), rest) if multiple else (None, "")


@lru_cache(maxsize=4096)
def money(unit: str) -> Money | None:
    """A currency, a multiple or both, in either order."""
    text = unicodedata.normalize("NFKC", unit).casefold()
    text = re.sub(r"(?<![^\W_])(?:of|in|(?:19|20)\d\d)(?![^\W_])|(?:/|per[ _]) ?day|[\s_.,'\u2019()\[\]]", "", text)
    for spelt, currency in (("", ""), *_table()["currencies"].items()):
        for rest in {text.removeprefix(spelt), text.removesuffix(spelt)} - ({text} if spelt else {""}):
            multiple = _table()["multiples"].get(rest) or (_scaled(rest)[0] if rest and not _scaled(rest)[1] else None)
            if multiple or not rest:
                return Money(currency, float(multiple) if multiple else None)
    # Any other currency goes by its three capitals.
    code = re.fullmatch(r"([A-Z]{3})(?: (\w+))?", unit.strip())
    if code and not kind_of(code[1]) and (not code[2] or code[2].casefold() in _table()["multiples"]):
        return Money(code[1], float(_table()["multiples"][code[2].casefold()]) if code[2] else None)
    return None


def agree(first: str, second: str) -> bool:
    """Whether two currencies can be one."""
    signs = {"$": "HKD USD CAD AUD NZD TWD SGD MXN BRL MOP CLP CNY", "¥": "JPY CNY"}
    return first == second or second in signs.get(first, "") or first in signs.get(second, "")


def option_value(given: float | str, to: str, option: str) -> tuple[float, str]:
    """An option's value in the unit `to`, and the unit that it was written in."""
    if not isinstance(given, str):
        return float(given), ""
    values, unit = quantity(given)
    value = settle(values, {"."}) if values else None
    scale = factor(unit, to) if unit else 1.0
    if value is None or scale is None:
        raise InputError(f"{option} is '{given[:40]}'. Give a number{' with a unit of its kind' if values else ''}.")
    return value * scale, unit
