"""The details that every procedure checks, and the account of those that none has used."""

from collections.abc import Callable, Sequence

from demand_models.bridges.capacities.plastic_hinge import Pier
from demand_models.model import X
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet, Check
from fragility.assessment.checks.columns import shaken_piers
from fragility.assessment.checks.detailing import check_clearances
from fragility.assessment.checks.ground import check_ground
from fragility.assessment.histories import History

_ALONG = "a whole [bridge] whose deck ends on bearings, assessed in the longitudinal direction"


def _named(*names: str) -> Callable[[Check], bool]:
    return lambda check: check.check in names


def _force_on(member: str) -> Callable[[Check], bool]:
    return lambda check: check.check == member or (check.check == "force" and check.member.startswith(member))


# For each key: the name of its check, how to know one that has used it, and what such a check takes.
_USES = {
    "details.seat_mm": ("seat length", _named("seat length", "sliding on the seat"), _ALONG),
    "details.joint_gap_mm": ("joint gap", _named("joint gap"), _ALONG),
    "details.service_movement_mm": ("service movement", _named("seat length"), _ALONG),
    "details.fixed_bearings_kn": ("fixed bearings", _force_on("fixed bearings"), "pot bearings that hold"),
    "details.shear_key_kn": (
        "shear keys",
        _force_on("shear key"),
        "a whole [bridge] with pounding.shear_keys, assessed in the transverse direction",
    ),
    "details.travel_mm": ("travel", _named("travel"), "a whole [bridge] with sliders or pendulums"),
    "details.abutment_movement_mm": ("abutments", lambda check: check.topic == "Abutments", "[bridge.abutments]"),
    "details.foundation_moment_knm": ("foundation", _named("foundation"), "a pier"),
    "taiwan.fuse_kn": ("fuse", _named("fixed bearings", "moment under fused bearings"), "fixed bearings on a pier"),
}


def check_details(sheet: CalculationSheet, assessed: AssessedBridge, histories: Sequence[History]) -> None:
    """`histories` are those of the design level. What the procedure has checked in its own way is left to it."""
    sheet, details = sheet.at(topic="Details"), assessed.file.details
    made = {check.check for check in sheet.checks}
    clause = "BC supplement, 4.7.5.2.7" if assessed.file.site.code == "british-columbia" else "guide, 5.1.3(2)"
    columns_sheet = sheet.at(member="columns", clause=clause)
    if assessed.piers:
        columns_sheet.check("lap splice in a hinge", details.splice_in_hinge, 0, "", "details.splice_in_hinge")
    for history in histories:
        check_ground(sheet, history)
        if history.axis == X and assessed.file.bridge:
            check_clearances(sheet, history)
        for pier_sheet, pier in shaken_piers(history.view(sheet.at(clause="EN 1998-2, 5.3")), history):
            if details.foundation_moment_knm and "foundation" not in made:
                pier_sheet.check("foundation", _base_moment(history, pier), details.foundation_moment_knm, "kNm")
            if details.fixed_bearings_kn and assessed.file.pier:
                pier_sheet.check(
                    "fixed bearings", history.of(f"{pier.part.name} shear"), details.fixed_bearings_kn, "kN"
                )
    checks = list(sheet.checks)
    for key, (name, uses, needs) in _USES.items():
        table, _, field = key.partition(".")
        if getattr(getattr(assessed.file, table), field) is not None and not any(map(uses, checks)):
            sheet.check(name, None, None, needs=f"{needs}, to use {key}")


def greatest_moment(pier: Pier) -> float:
    return max(float(column.section.moment.max()) for column in pier.extremes)


def _base_moment(history: History, pier: Pier) -> float:
    """The moment on a column's foundation. A column that yields may go on to its greatest moment."""
    if pier.part.pinned:
        return 0.0
    curvature = history.demand(history.curvatures(pier))
    if curvature > pier.yield_point.curvature:
        return greatest_moment(pier)
    return max(column.section.moment_at(curvature) for column in pier.extremes)
