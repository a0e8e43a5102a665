"""People's words for what result files hold as codes, and for amounts and chances."""

import re
from dataclasses import dataclass
from functools import cache

from fragility.report.render import figures
from fragility.risk.catalogue.classes import CATALOGUE, catalogue_classes
from fragility.risk.curves.curve_library import ANALYSED, BUILT_IN
from fragility.risk.inventory.notes import QUOTING
from fragility.risk.rating import Rating
from sampling.classes import BUILT_IN_CLASSES, load_class

_MEASURES = {"floating": "floating bearings", "jackets": "column jackets", "restrainers": "restrainer cables"}
_PARTS = {
    "bridge": "whole bridge",
    "column": "columns",
    "fixed_bearing": "fixed bearings",
    "expansion_bearing": "expansion bearings",
    "shear_key": "shear keys",
    "unseating": "deck seats",
    "abutment": "abutments",
    "foundation": "foundations",
}
_CONNECTIONS = {"pot": " on pot bearings", "monolithic": " cast into their piers"}
_UNITS = {"m": "m", "mm": "mm", "deg": "degrees", "m2": "m²"}
_MAGNITUDES = (1e9, " billion"), (1e6, " million")


@dataclass(frozen=True)
class MoneyFormat:
    """Amounts in a `currency`, which may not be known. Where nothing is `priced`, each bridge is worth 1."""

    currency: str
    priced: bool = True

    @classmethod
    def of(cls, rating: Rating) -> "MoneyFormat":
        portfolio = rating.portfolio
        return cls(portfolio.settings.economics.currency, portfolio.prices.known or rating.network is not None)

    @property
    def unit(self) -> str:
        return self.currency if self.priced else "replacement costs"

    def heading(self, what: str, when: str = "") -> str:
        return f"{what} ({unit})" if (unit := f"{self.unit} {when}".strip()) else what

    def __call__(self, value: float) -> str:
        if not self.priced:
            return f"{figures(value)} replacement costs"
        size, word = next(((size, word) for size, word in _MAGNITUDES if abs(value) >= 0.9995 * size), (1, ""))
        return f"{self.currency}{' ' * self.currency[-1:].isalpha()}{figures(value / size)}{word}"


def measure_words(name: str) -> str:
    return _MEASURES.get(name, name.replace("_", " "))


def part_words(name: str) -> str:
    return _PARTS.get(name, name.replace("_", " "))


@cache
def class_descriptions() -> dict[str, str]:
    """Of the built-in classes and the catalogue's, by name."""
    classes = *map(load_class, BUILT_IN_CLASSES), *catalogue_classes().values()
    return {bridge_class.name: bridge_class.description for bridge_class in classes}


def class_words(name: str) -> str:
    of_class, _, connection = name.partition(".")
    if of_class not in class_descriptions() or (connection and connection not in _CONNECTIONS):
        return name
    return class_descriptions()[of_class] + _CONNECTIONS.get(connection, "")


def curve_words(label: str) -> str:
    """Of a label such as "built-in surrogate: MSCB.pot"."""
    source, _, name = label.partition(": ")
    adjusted = ", adjusted to its own sizes" * source.endswith(" surrogate")
    if (source := source.removesuffix(" surrogate")) == ANALYSED:
        return "from its own analyses"
    if source == CATALOGUE:
        return f"those of {class_words(name)}, sized from its row"
    return f"those of {class_words(name)}{f' in {source}' * (source != BUILT_IN)}{adjusted}"


def column_words(name: str) -> str:
    """As "pier height" for pier_height_m."""
    stem, _, unit = name.rpartition("_")
    return re.sub("[_.]", " ", stem if unit in _UNITS else name)


def with_unit(name: str, value: str) -> str:
    return f"{value} {_UNITS.get(name.rpartition('_')[2], '')}".strip()


def in_plain_words(remark: str) -> str:
    """A default or a caution, without the names of columns. What it quotes of a user's cell stays as it is."""
    text, mark, quoted = remark.partition(QUOTING)
    text = re.sub(r"\b(spans|girders) = (\d+)", r"\2 \1", text)
    text = re.sub(r"([a-z_]+) = ([\w.]*\w)", lambda match: f"{match[1]} {with_unit(match[1], match[2])}", text)
    return re.sub(r"\b[a-z]+(?:_[a-z2]+)+\b", lambda match: column_words(match[0]), text) + mark + quoted


def percent(share: float) -> str:
    """Never 0% or 100% for a share that is only near them."""
    if 0 < share <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}".replace("-0%", "0%")


def exact_percent(share: float) -> str:
    """Of a setting, which rounding would misstate."""
    return f"{100 * share:g}%"
