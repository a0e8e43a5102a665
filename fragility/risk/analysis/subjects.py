"""What a row of the inventory says of its bridge, and the class that supplies the rest."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fragility.risk.curves import hazus
from fragility.risk.curves.bridge_curves import BridgeCurves
from fragility.risk.inventory.bridge_keys import BRIDGE_FILE, KEYS
from fragility.risk.inventory.columns import PARAMETERS
from fragility.risk.inventory.inventory import Inventory
from sampling.classes import BridgeClass
from sampling.errors import InputError
from sampling.files.dotted_keys import flatten
from sampling.files.tables.headers import heading

OVERPASS = "overpass"
# The dotted keys of the bridge that a file describes.
Loader = Callable[[str], dict[str, Any]]
COLUMN_OF = PARAMETERS | {"collapse.seat_mm": "seat_mm", "skew_deg": "skew_deg"}
# Items 43A and 43B of the US inventory: continuous concrete, plain or prestressed, as a box girder.
_OVERPASS_KINDS, _OVERPASS_TYPES = (2, 6), (5, 6)
_OVERPASS_RANGES = {"spans": (2, 4), "max_span_m": (20, 55), "deck_width_m": (8, 22)}
# The first year of ductile columns.
_DUCTILE_FROM = {True: 1971, False: 1990}
_FARTHEST_SPAN = 1.8


@dataclass(frozen=True, eq=False)
class Subject:
    """`given` has the dotted keys that are known. The deck's `width` helps to choose among the class's geometries.

    A bridge `from_file` is described whole, so that only the values that nobody can know are sampled.
    """

    row: int
    bridge_class: BridgeClass
    given: dict[str, Any]
    width: float = np.nan
    from_file: bool = False

    def knowing(self, key: str, value: object) -> "Subject":
        return replace(self, given=self.given | {key: value})


def subject_of(
    inventory: Inventory, row: int, bridges: BridgeCurves, classes: Mapping[str, BridgeClass], load: Loader
) -> Subject:
    """An InputError says why the row cannot be analysed."""
    cells = inventory.table.iloc[row].to_dict()
    given = {
        key: _whole(cells[column]) for key, column in COLUMN_OF.items() if np.isfinite(cells[column])
    } | json.loads(cells[KEYS] or "{}")
    if given.get("skew_deg") == hazus.VARYING_SKEW:
        given["skew_deg"] = hazus.USUAL_VARYING_SKEW
    named = next(
        (
            own
            for name, own in classes.items()
            if heading(name) == heading(cells["analysed_as"] or cells["bridge_class"])
        ),
        None,
    )
    if cells[BRIDGE_FILE]:
        said = load(cells[BRIDGE_FILE])
        return Subject(row, named or _nearest_class(said, classes), _over(said, given), from_file=True)
    if bridges.name == cells["id"]:
        raise InputError("it has curves of its own")
    if named is None and (why := _misfit(inventory, row, cells, bridges)):
        raise InputError(why)
    if connection := bridges.curves[0].connection if named else None:
        given["connection"] = connection
    elif cells["connection"]:
        given["connection"] = re.sub(r"\W+", "-", cells["connection"].casefold())
    if np.isfinite(cells["max_span_m"]) and not given.keys() & {"deck.span_m", "deck.spans_m"}:
        given["deck.span_m"] = cells["max_span_m"]
    subject = Subject(row, named or classes[OVERPASS], given, cells["deck_width_m"])
    _check_span(subject)
    return subject


def _over(said: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    """A row's summary, such as its mean pier height, gives way to the file's list."""
    lists = {
        "deck.span_m": "deck.spans_m",
        "piers.height_m": "piers.heights_m",
        "columns.steel_ratio": "columns.steel_ratios",
    }
    if clash := next((key for key, several in lists.items() if key in given and said.get(several)), None):
        raise InputError(f"its file gives {lists[clash]}, and its row {COLUMN_OF[clash]}. Remove one of them")
    return said | given


def _whole(value: float) -> float:
    return int(value) if value.is_integer() else value


def _nearest_class(said: Mapping[str, Any], classes: Mapping[str, BridgeClass]) -> BridgeClass:
    ductile = "abutments.type" in said and said["connection"] == "monolithic" and "columns.stirrup_spacing_mm" in said
    return classes[OVERPASS if ductile else "MSCB" if said["deck.continuous"] else "MSSB"]


def _misfit(inventory: Inventory, row: int, cells: Mapping[Any, Any], bridges: BridgeCurves) -> str:
    """Why a bridge of the US inventory is no overpass, if it is none."""
    if bridges.library.label != hazus.LABEL:
        return f"there is no class file for {bridges.name}. Name one under analysis.classes in the settings"
    code = float(cells["bridge_class"]) if cells["bridge_class"].isdecimal() else cells["structure_type"]
    kind = code // 100 if code > 99 else cells["structure_kind"]
    if np.isnan(kind + code):
        return f"Hazus's {bridges.name} describes no structure. Give structure_kind and structure_type, or a file"
    if kind not in _OVERPASS_KINDS or code % 100 not in _OVERPASS_TYPES:
        return "it is no continuous concrete box girder, as the class of overpasses is"
    if not cells["year_built"] >= (year := _DUCTILE_FROM[bool(hazus.in_california(inventory)[row])]):
        return f"it may date from before {year}, and so lack the ductile columns of the class of overpasses"
    for column, (least, most) in _OVERPASS_RANGES.items():
        if cells[column] < least or cells[column] > most:
            return f"its {column} is outside the {least} to {most} of the class of overpasses"
    return ""


def _check_span(subject: Subject) -> None:
    """The class's girders would not suit a very different span."""
    own, span = subject.bridge_class, subject.given.get("deck.span_m")
    if span is None or "deck.girder_inertia_m4" in subject.given:
        return
    usual = [table["deck.span_m"] for table in map(flatten, (own.bridge, *own.geometries)) if "deck.span_m" in table]
    usual += [variable.lower, variable.upper] if (variable := own.variables.get("deck.span_m")) else []
    if usual and not min(usual) / _FARTHEST_SPAN <= span <= max(usual) * _FARTHEST_SPAN:
        raise InputError(f"the girders of {own.name} do not suit a span of {span:g} m. Give the keys of its own deck")
