"""A plain table of medians and dispersions, with a row for each class and state or for each class."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fragility.curves.exchange.common import Imported, Unusable, measure_named, unit_factor
from fragility.curves.family import DAMAGE_STATES
from sampling.errors import Effect, InputError, warn
from sampling.files.account import Account
from sampling.files.quantities import ANY, is_unit
from sampling.files.tables.headers import TableColumn, heading
from sampling.files.tables.reading import NoSuchColumn, read_table
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import BRIDGE_CLASS, BRIDGE_ID, measure_in, unit_in
from sampling.files.text import FileContent

_COLUMNS = {
    "bridge_class": replace(BRIDGE_CLASS, aliases=f"{BRIDGE_CLASS.aliases} taxonomy typology bridge_type"),
    "id": replace(BRIDGE_ID, aliases=f"{BRIDGE_ID.aliases} bridge name"),
    "intensity_measure": TableColumn("im imt im_type measure"),
    "unit": TableColumn("units im_unit"),
    "damage_state": TableColumn("state limit_state damage_level damage ds ls", minor=True),
    "component": TableColumn(minor=True),
}
_SYNONYMS = "slight|minor", "moderate", "extensive|severe|major", "complete|collapse"
_STATES = {
    state: rf"{words}|[dl]s ?{number}"
    for number, (state, words) in enumerate(zip(DAMAGE_STATES, _SYNONYMS, strict=True), 1)
}
_PARAMETERS = {
    "dispersion": r"(?:total |lognormal )?(?:dispersion|beta|β|zeta|ζ)(?: tot(?:al)?)?|sigma(?: ln)?|\u03c3"
    r"|(?:log|ln|lognormal|logarithmic) (?:std|sd|sigma|standard deviation)(?: dev)?",
    "median": "median|theta|θ",
}
_LAYOUTS = (
    "A table of curves needs bridge_class, intensity_measure, damage_state, median and dispersion; or columns such "
    "as slight_median and slight_dispersion; or pelicun's layout"
)
_MOST_DISPERSION = 2.0
# In g or m/s. Hazus marks a state that is out of reach with 9.9 or 10.
_MOST_MEDIAN = 20.0


class _Value(NamedTuple):
    """A median or a dispersion. Its `state` is empty if it holds for all, and its `fault` if it is a number."""

    parameter: str
    state: str
    number: float
    measure: str
    unit: str
    fault: str


def read(source: FileContent, account: Account | None = None) -> Iterator[tuple[str, Callable[[], Imported]]]:
    try:
        table = read_table(source, _COLUMNS, ["bridge_class|id"], account=account)
    except NoSuchColumn as error:
        raise InputError(f"{error} {_LAYOUTS}.") from None
    of_parts = [heading(text) not in ("", "system", "bridge") for text in table.texts("component")]
    if all(of_parts):
        raise InputError(f"{table.label}: has only components' curves. Give those of the whole bridge.")
    table = table.leaving_out(of_parts, "row of a component|rows of components")
    key = _naming_column(table)
    table.refuse([not name for name in table.texts(key)], key, "is empty. Name the class in every row")
    by_class = defaultdict(list)
    for place in table.unread:
        for name, value in zip(table.texts(key), _column(table, place), strict=False):
            by_class[name].append(value)
    if {value.parameter for values in by_class.values() for value in values} != set(_PARAMETERS):
        raise InputError(f"{table.label}: lacks its medians or their dispersions. {_LAYOUTS}.")
    for name, values in by_class.items():
        yield name, partial(_curves, table.label, values)


def _naming_column(table: Table) -> str:
    """Beside a class, an id may only number the rows. It names the curves where the class cannot."""
    rows = list(zip(table.texts("bridge_class"), table.texts("damage_state"), strict=True))
    return "bridge_class" if "id" not in table or ("bridge_class" in table and len(set(rows)) == len(rows)) else "id"


def _column(table: Table, place: int) -> list[_Value]:
    """Each row's value, if the header names a parameter or a state, with at most a measure and a unit besides."""
    header = table.header[place]
    measure, rest = measure_in(header) or ("", header)
    stem, unit = unit_in(rest)
    rest, unit = (stem, unit) if is_unit(unit) else (rest, "")
    rest = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", rest).casefold()
    state, rest = _word_in(rest, _STATES)
    parameter, rest = _word_in(rest, _PARAMETERS)
    if not (state or parameter) or set(rest.split()) - {"damage", "im", "capacity", "value", "of", "in"}:
        return []
    parameter = parameter or "median"
    table = table.taking(place, f"{state} {parameter}".strip(), ANY if parameter == "median" else "", unit)
    (numbers, faults), unit = table.numbers_or_faults(header), table.unit_of(header)
    unit = unit or table.usual_units.get("acceleration", "")
    titled = measure_in(table.comment)
    cells = zip(*map(table.texts, ("damage_state", "intensity_measure", "unit", header)), strict=True)
    values = []
    for row, number, fault, (row_state, row_measure, row_unit, text) in zip(
        table.rows, numbers.tolist(), faults, cells, strict=True
    ):
        if named := measure_in(row_measure):
            row_measure, row_unit = named[0], row_unit or unit_in(named[1])[1]
        values.append(
            _Value(
                parameter,
                state or _state(row_state),
                number,
                measure or row_measure or (titled[0] if titled else ""),
                unit or row_unit,
                fault and f"in line {row.line}, '{text[:30]}' {fault}",
            )
        )
    return values


def _word_in(text: str, patterns: dict[str, str]) -> tuple[str, str]:
    """The name of the first pattern that the text holds as a whole word, and the rest of the text."""
    for name, pattern in patterns.items():
        rest, count = re.subn(rf"\b(?:{pattern})\b", " ", text)
        if count:
            return name, rest
    return "", text


def _state(text: str) -> str:
    word = heading(f"ds{text}" if text.isdecimal() else text).removesuffix("damage")
    return _word_in(word, _STATES)[0] or text


def _curves(label: str, values: Sequence[_Value]) -> Imported:
    if fault := next((value.fault for value in values if value.fault), ""):
        raise Unusable(fault)
    given = [value for value in values if not np.isnan(value.number)]
    medians = {value.state: value for value in given if value.parameter == "median"}
    dispersions = {value.state: value.number for value in given if value.parameter == "dispersion"}
    if len(medians) + len(dispersions) < len(given) or len({value.measure for value in medians.values()}) > 1:
        raise Unusable("it has a state twice, or several measures. Keep one set of curves for each class")
    if not (medians and (name := next(iter(medians.values())).measure)):
        raise Unusable("it has no medians in a stated measure. Give intensity_measure, such as PGA or Sa(1.0)")
    measure, states = measure_named(name), {}
    for state in DAMAGE_STATES if medians.keys() == set(DAMAGE_STATES) else medians:
        median = medians[state].number * unit_factor(measure, medians[state].unit or measure.unit)
        dispersion = dispersions.get(state, dispersions.get("", np.nan))
        if not 0 < median <= _MOST_MEDIAN:
            raise Unusable(f"a median is not between 0 and {_MOST_MEDIAN:g} {measure.unit}. Correct it, or its unit")
        if not 0 < dispersion <= _MOST_DISPERSION:
            raise Unusable(f"a dispersion is missing, or not between 0 and {_MOST_DISPERSION:g}. Correct it")
        states[state] = {"median": median, "dispersion": dispersion}
    if any(worse["median"] < lesser["median"] for lesser, worse in pairwise(states.values())):
        raise Unusable("a worse state has a lower median. Correct it")
    if not all(value.unit for value in medians.values()):
        warn(
            f"{label}: its medians of {measure.name} state no unit, and are read in {measure.unit}. Name it, as in "
            f"'median ({measure.unit})'.",
            Effect.MISLEADS,
        )
    return Imported(measure, states)
