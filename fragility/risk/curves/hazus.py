"""The highway bridge classes of FEMA's Hazus, and what they take from an inventory."""

from collections.abc import Iterable
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from fragility.curves.curve_set import CurveSet, Origin, StoredCurve
from fragility.curves.family import DAMAGE_STATES
from fragility.risk.inventory.descriptions import USUAL_VARYING_SKEW, VARYING_SKEW
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned, rejected, used
from fragility.risk.inventory.structure_codes import CULVERT, OTHER_CODES, TUNNEL, codes_of
from fragility.risk.inventory.united_states import in_california
from sampling.files.schemas import data_path, read_toml
from sampling.units import Flags, Floats, Integers

LABEL = "Hazus"
MEASURE, SHORT_MEASURE = "Sa(1.0)", "Sa(0.3)"
# What benchmarks/northridge.py finds.
AT_NORTHRIDGE = (
    "At Northridge in 1994, Hazus's curves ordered the bridges well, but expected three times the damaged ones that "
    "were found, and over thirty times the collapses."
)
NO_BRIDGE = "it is a {}, which the curves of bridges do not describe"
# Both are set against the longest span, as SimCenter does. Hazus's own table sets the second against the length.
_MAJOR_SPAN_M, _SHORT_SPAN_M = 150, 20
_OTHER_CLASS = 28
OTHER_CLASS = f"HWB{_OTHER_CLASS}"
_SEISMIC_FROM = {"California": 1975, "elsewhere": 1990}


@cache
def _table() -> dict[str, Any]:
    return read_toml(data_path("risk/hazus.toml"))


def curves() -> CurveSet:
    description = (
        "FEMA's Hazus classes for ground shaking, with their skew and span factors. Ground failure is left out."
    )
    return CurveSet(
        format_version=1,
        intensity_measure=MEASURE,
        unit="g",
        origin=Origin(kind="imported", description=description, warnings=[]),
        intensities=[],
        curves=[
            StoredCurve.model_validate(
                {"bridge_class": name, "damage_state": state, "median": median, "dispersion": _table()["dispersion"]}
            )
            for name, entry in _table()["classes"].items()
            for state, median in zip(DAMAGE_STATES, entry["medians"], strict=True)
        ],
    )


def has_any(names: Iterable[str]) -> bool:
    """Whether one of these is the name of a class of Hazus."""
    return not _table()["classes"].keys().isdisjoint(names)


def classify(inventory: Inventory, rows: Flags) -> tuple[np.ndarray, Notes]:
    """The class of each of these `rows` that tells enough, or an empty text."""
    form, codes = inventory.numbers("structure_type"), codes_of(inventory)
    notes = used(rows, "structure_kind", "structure_type")
    for code, name in ((CULVERT, "culvert"), (TUNNEL, "tunnel")):
        notes += rejected(rows & ((codes % 100 == code) | (form == code)), NO_BRIDGE.format(name))
    spans, longest, year = map(inventory.numbers, ("spans", "max_span_m", "year_built"))
    rows = rows & (~np.isnan(codes) | (spans == 1) | (longest > _MAJOR_SPAN_M))
    inside = in_california(inventory).astype(int)
    notes += assumed(rows & (inventory.texts("state") == "") & (inside > 0), "in California, by its position")
    seismic = year >= np.where(inside, _SEISMIC_FROM["California"], _SEISMIC_FROM["elsewhere"])
    notes += assumed(rows & np.isnan(year), "no seismic design, for want of year_built")
    notes += assumed(rows & np.isnan(longest) & (spans != 1), "max_span_m between 20 and 150")
    notes += used(rows, "spans", "max_span_m", "year_built", "state")
    number = of_main = _by_type(codes, inside, seismic, longest)
    # Hazus goes by the main spans alone, but a bridge is no stronger than its weakest spans.
    for other_codes in zip_longest(*inventory.texts(OTHER_CODES), fillvalue=np.nan):
        other = _by_type(np.array(other_codes), inside, seismic, longest)
        number = np.where(_strengths()[other] < _strengths()[number] - 1e-9, other, number)
    by_others = rows & (number != of_main) & ~(longest > _MAJOR_SPAN_M) & (spans != 1)
    notes += assumed(by_others, "the class of its approach or other spans, which are weaker than its main ones")
    number = np.where(longest > _MAJOR_SPAN_M, 1 + seismic, np.where(spans == 1, 3 + seismic, number))
    notes += cautioned(
        rows & (number == _OTHER_CLASS), "its type is in no Hazus class but HWB28, whose curves are strong"
    )
    names = [f"HWB{class_number}" if known else "" for class_number, known in zip(number, rows, strict=True)]
    return np.array(names, dtype=object), notes


def _by_type(codes: Floats, in_california: Integers, seismic: Flags, longest: Floats) -> Integers:
    """The number of the class that several spans of each type have."""
    number = np.full(len(codes), _OTHER_CLASS)
    for rule in reversed(_table()["rules"]):
        old, short, new = (
            np.array(rule.get(key, rule["conventional"]))[in_california] for key in ("conventional", "short", "seismic")
        )
        fits = (codes >= rule["types"][0]) & (codes <= rule["types"][1])
        number = np.where(fits, np.where(seismic, new, np.where(longest < _SHORT_SPAN_M, short, old)), number)
    return number


@cache
def _strengths() -> Floats:
    """By the number of a class, the mean logarithm of its medians."""
    return np.array([np.nan, *(np.log(entry["medians"]).mean() for entry in _table()["classes"].values())])


def factors(inventory: Inventory, rows: Integers, name: str) -> tuple[Floats, Notes]:
    """On the medians, by bridge and state."""
    entry = _table()["classes"][name]
    skew, spans = inventory.numbers("skew_deg")[rows], inventory.numbers("spans")[rows]
    notes = used(rows, "skew_deg", "spans") + assumed(rows[np.isnan(skew)], "skew_deg = 0")
    notes += assumed(rows[skew == VARYING_SKEW], "skew_deg = 45, where it varies")
    notes += assumed(rows[np.isnan(spans)], "no span factor, for want of spans")
    skew = np.where(skew == VARYING_SKEW, USUAL_VARYING_SKEW, np.nan_to_num(skew))
    free = np.nan_to_num(spans - entry["b"])
    higher = np.sqrt(np.cos(np.radians(skew))) * (1 + entry["a"] / np.where(free > 0, free, np.inf))
    return np.column_stack([np.ones(len(rows)), higher, higher, higher]), notes


def feels_shape(name: str) -> bool:
    return bool(_table()["classes"][name]["shape"])


def shape_factor(long_period: Floats, short_period: Floats) -> Floats:
    """On the median of slight damage of a stiff bridge, from Sa(1.0) and Sa(0.3)."""
    return np.minimum(2.5 * long_period / short_period, 1.0)
