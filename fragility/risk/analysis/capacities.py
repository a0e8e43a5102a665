"""A class's capacities, brought to the parts that one bridge has."""

import json
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from demand_models.bridges.schema.description import Bridge
from demand_models.model import DIRECTIONS
from fragility.curves.column_capacities import changes_details, scaled_capacity
from fragility.risk.analysis.realisations import Keys, typical, with_given
from fragility.risk.analysis.subjects import Subject
from sampling.classes import BUILT_IN_CLASSES, BridgeClass, Capacity, Retrofit, load_class
from sampling.errors import InputError
from sampling.files.dotted_keys import flatten, overlay
from sampling.files.schemas import validate

SEAT = "collapse.seat_mm"
_SIDES = "bearings.length_mm", "bearings.width_mm"
# By component and unit, the size with which each state's capacity goes. None is the bearing's side in that direction.
_SIZES = {
    ("expansion_bearing", "mm"): ("bearings.rubber_mm", None, None, None),
    ("fixed_bearing", "mm"): ("dowels.yield_mm", "dowels.fracture_mm", "dowels.fracture_mm", None),
    ("fixed_bearing", "kN"): ("bearings.pot_strength_kn",) * 4,
}


def retrofit_keys(subject: Subject, retrofit: Retrofit) -> Keys:
    """A retrofit lengthens a bridge's own seat by as much as it does the class's."""
    keys = flatten(retrofit.bridge)
    if SEAT in keys and SEAT in subject.given:
        keys[SEAT] += subject.given[SEAT] - _usual(subject.bridge_class, SEAT)
    return keys


def capacities_of(subject: Subject, retrofit: Retrofit) -> dict[str, Capacity]:
    """For every component that a built-in class knows, by its name and unit."""
    own, given = subject.bridge_class, subject.given
    if given.get("bearings.type", "elastomeric") != "elastomeric" or given.get("connection") == "steel-fixed":
        raise InputError("no class has capacities for its bearings. Assess it, and give its curves to --curves")
    found = {}
    for source in (*_built_in(), own):
        for name, capacity in (source.capacities | source.rating.capacities).items():
            found[f"{name} {capacity.unit}"] = _resized(name, capacity, source, given)
    if "unseating" not in own.capacities and SEAT not in given and "expansion_bearing" in own.capacities:
        found["unseating mm"] = _scaled(found["unseating mm"], [[_ratio(own, given, side)] * 4 for side in _SIDES])
    found |= {f"{name} {capacity.unit}": capacity for name, capacity in retrofit.capacities.items()}
    if seat := (given | retrofit_keys(subject, retrofit))[SEAT] if SEAT in given else None:
        medians = {way: np.minimum(getattr(found["unseating mm"], way), seat).tolist() for way in DIRECTIONS}
        found["unseating mm"] = found["unseating mm"].model_copy(
            update={way: [*m[:3], seat] for way, m in medians.items()}
        )
    return found


def column_change(subject: Subject, retrofit: Retrofit) -> str:
    """What `column_capacity` needs, or nothing if the columns' details are those of the class."""
    keys = subject.given | retrofit_keys(subject, retrofit)
    details = {key: value for key, value in keys.items() if changes_details({key: value})}
    if not details or "column" in retrofit.capacities:
        return ""
    if subject.from_file:
        details = {"columns.splice_mm": None} | details
    before = with_given(typical(subject), {key: value for key, value in subject.given.items() if key not in details})
    if subject.from_file and (spacing := subject.bridge_class.variables.get("columns.stirrup_spacing_mm")):
        before["columns.stirrup_spacing_mm"] = (spacing.lower + spacing.upper) / 2
    return json.dumps([subject.bridge_class.model_dump(), before, details], sort_keys=True)


@lru_cache(maxsize=4096)
def column_capacity(change: str) -> Capacity:
    """It takes as long as several analyses, so it is left to the workers."""
    values, before, details = json.loads(change)
    bridge, own = validate(Bridge, overlay(before), "its keys"), BridgeClass.model_validate(values)
    return scaled_capacity(own, [bridge], details, "its keys") if bridge.pier_count else own.capacities["column"]


def _resized(name: str, capacity: Capacity, source: BridgeClass, given: Mapping[str, Any]) -> Capacity:
    sizes = _SIZES.get((name, capacity.unit))
    return (
        _scaled(capacity, [[_ratio(source, given, key or side) for key in sizes] for side in _SIDES])
        if sizes
        else capacity
    )


def _scaled(capacity: Capacity, ratios: list[list[float]]) -> Capacity:
    medians = np.minimum.accumulate(
        np.multiply([getattr(capacity, way) for way in DIRECTIONS], ratios)[:, ::-1], axis=1
    )
    return capacity.model_copy(update=dict(zip(DIRECTIONS, medians[:, ::-1].tolist(), strict=True)))


def _ratio(source: BridgeClass, given: Mapping[str, Any], key: str) -> float:
    usual = _usual(source, key)
    return float(given[key] / usual) if usual and isinstance(given.get(key), int | float) and given[key] > 0 else 1.0


def _usual(source: BridgeClass, key: str) -> Any:
    table, _, name = key.partition(".")
    default = getattr(Bridge.model_fields[table].default, name) if table in ("dowels", "collapse") else None
    return (flatten(source.bridge) | flatten(source.rating.bridge)).get(key, default)


@cache
def _built_in() -> list[BridgeClass]:
    return [load_class(name) for name in reversed(BUILT_IN_CLASSES)]
