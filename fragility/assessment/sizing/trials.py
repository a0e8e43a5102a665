"""The changes that a design tries on a bridge, and how it gives up."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from demand_models.bridges.parts.reinforcement import stirrup_ratios
from demand_models.bridges.schema.structure_keys import Columns, Materials
from demand_models.model import X
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.checks.detailing import joint_gap, seat_length, widest_leg_distance, widest_spacing
from sampling.errors import InputError
from sampling.units import MM

LARGER_COLUMNS = "Allow larger columns with design.column_widths_m"
_WIDTH_STEP, _RATIO_STEP = 0.1, 0.0001
_STIRRUPS_MM, _CLEAR_MM = (12.0, 16.0, 20.0, 25.0), 50
_STIRRUP_KEYS = "stirrup_mm", "stirrup_spacing_mm", "hoops", "legs_along", "legs_across"


class Unmet(Exception):
    """A limit that stops a design, and what would lift it."""

    def __init__(self, limit: object, cure: str) -> None:
        super().__init__(f"{limit}. {cure}.")


def rounded_up(value: float, step: float) -> float:
    return round(math.ceil(value / step - 1e-9) * step, 9)


def widths(assessed: AssessedBridge) -> list[float]:
    low, high = assessed.file.design.column_widths_m or [assessed.columns.width_m] * 2
    return [round(float(width), 6) for width in np.arange(low, high + 1e-6, _WIDTH_STEP)]


def with_columns(assessed: AssessedBridge, changes: dict[str, object]) -> AssessedBridge:
    try:
        return assessed.changed({f"{assessed.file.table}.columns.{key}": value for key, value in changes.items()})
    except InputError as error:
        raise Unmet(str(error).removeprefix(f"{assessed.source.label}: ").rstrip("."), LARGER_COLUMNS) from None


def with_width(assessed: AssessedBridge, width: float) -> AssessedBridge:
    """The bridge with columns of this width, whose section keeps its proportions."""
    columns = assessed.columns
    depth = None if columns.shape == "circular" else round(columns.depth_m * width / columns.width_m, 2)
    return with_columns(assessed, {"width_m": width, "depth_m": depth})


def with_steel(assessed: AssessedBridge, ratios: Sequence[float]) -> AssessedBridge:
    if len(set(ratios)) == 1:
        return with_columns(assessed, {"steel_ratio": ratios[0], "steel_ratios": None})
    return with_columns(assessed, {"steel_ratio": None, "steel_ratios": list(ratios)})


def least_steel(
    assessed: AssessedBridge, pier: str, enough: Callable[[float], bool], least: float | None = None
) -> float:
    design = assessed.file.design
    low, high = least or design.least_steel_ratio, design.most_steel_ratio
    if enough(low):
        return low
    if not enough(high):
        width = assessed.columns.width_m
        limit = f"bending of {pier} needs more steel than design.most_steel_ratio, {high:g}, at a width of {width:g} m"
        raise Unmet(limit, LARGER_COLUMNS)
    while high - low > _RATIO_STEP / 2:
        middle = (low + high) / 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return min(rounded_up(high, _RATIO_STEP), design.most_steel_ratio)


def with_stirrups(
    assessed: AssessedBridge, check: Callable[[CalculationSheet, Columns], None] | None = None
) -> AssessedBridge:
    """The lightest that keep to EN 1998-2's spacings. With a `check`, the lightest heavier ones that pass it."""
    least, limit = sum(stirrup_ratios(assessed.columns)) if check else 0.0, "its piers"
    for columns in _layouts(assessed.columns, assessed.structure.materials):
        sheet = CalculationSheet()
        if check:
            check(sheet, columns)
            limit = str(sheet.failed[0]) if sheet.failed else limit
        if not sheet.failed and sum(stirrup_ratios(columns)) > least:
            usual = Columns.model_fields
            stirrups = {key: getattr(columns, key) for key in _STIRRUP_KEYS}
            return with_columns(
                assessed, stirrups | {k: None for k in _STIRRUP_KEYS[2:] if stirrups[k] == usual[k].default}
            )
    raise Unmet(f"no stirrups that fit are enough for {limit}", LARGER_COLUMNS)


def with_clearances(sheet: CalculationSheet, assessed: AssessedBridge, movement: float) -> AssessedBridge:
    """Seats and joints for the deck ends' seismic movement. Those that are large enough stay."""
    changes: dict[str, object] = {}
    for key, name, clause, needed, step in (
        ("seat_mm", "seat length", "EN 1998-2, 6.6.4", seat_length(assessed, movement), 50),
        ("joint_gap_mm", "joint gap", "EN 1998-2, 2.3.6.3", joint_gap(assessed, movement), 5),
    ):
        if needed is not None and X in assessed.axes:
            given = getattr(assessed.file.details, key) or 0.0
            changes[f"details.{key}"] = size = max(rounded_up(needed / MM, step), given)
            sheet.at(member="deck ends", direction="longitudinal", clause=clause).check(name, needed, size * MM, "mm")
    return assessed.changed(changes)


def _layouts(columns: Columns, materials: Materials) -> list[Columns]:
    layouts, round_column = [], columns.shape == "circular"
    for bar in _STIRRUPS_MM:
        trial = columns.model_copy(update={"stirrup_mm": bar})
        legs = [math.ceil(side / widest_leg_distance(trial)) + 1 for side in (trial.core.width, trial.core.depth)]
        for hoops in (1, 2) if round_column else (1,):
            kind = {"hoops": hoops} | ({} if round_column else {"legs_along": legs[0], "legs_across": legs[1]})
            spacings = np.arange(
                rounded_up(bar * hoops + _CLEAR_MM, 5), widest_spacing(trial, materials) / MM + 1e-6, 5
            )
            layouts += [trial.model_copy(update=kind | {"stirrup_spacing_mm": float(s)}) for s in spacings]
    if not layouts:
        raise Unmet("hoops cannot be as close as EN 1998-2 asks", f"{LARGER_COLUMNS}, or use thicker bars")
    return sorted(layouts, key=lambda layout: sum(stirrup_ratios(layout)))
