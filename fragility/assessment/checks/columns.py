"""What every procedure records and checks of the piers."""

import math
from collections.abc import Iterator

import numpy as np

from demand_models.bridges.capacities.plastic_hinge import Pier
from demand_models.sections.moment_curvature import Strains
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet, nearest_limit
from fragility.assessment.checks.best_estimate import check_failure
from fragility.assessment.checks.damage_indices import record_indices
from fragility.assessment.histories import History

_STRAINS = "cover strain", "core strain", "bar strain"


def record_capacities(sheet: CalculationSheet, assessed: AssessedBridge) -> None:
    for pier, oscillator in assessed.oscillators(assessed.design_level).items():
        pier_sheet = sheet.at(topic="Pier capacity", clause="guide, Eqs. 5.11 to 5.17", **pier.place)
        pier_sheet.value("axial load", pier.part.compression, "kN")
        for name, extreme in zip(("least", "most"), pier.extremes, strict=False) if pier.overturning else ():
            pier_sheet.value(f"{name} load under overturning", extreme.part.compression, "kN")
        pier_sheet.value("period", oscillator.period(pier.stiffness), "s")
        pier_sheet.value("shear span", pier.shear_span, "m")
        pier_sheet.value("hinge length", pier.hinge, "m")
        pier_sheet.value("nominal moment", pier.yield_point.moment, "kNm")
        pier_sheet.value("yield force", pier.yield_force, "kN")
        pier_sheet.value("yield displacement", pier.yield_displacement, "mm")
        pier_sheet.value("ultimate displacement in flexure", float(pier.displacement(pier.ultimate_curvature)), "mm")
        pier_sheet = pier_sheet.at(clause=pier.shear_clause)
        if pier.has_stirrups:
            pier_sheet.value("shear strength before yield", float(pier.shear_strength(0.0)), "kN")
            pier_sheet.value("mode by this shear strength", state=pier.failure_mode)


def shaken_piers(sheet: CalculationSheet, history: History) -> Iterator[tuple[CalculationSheet, Pier]]:
    for pier in history.assessed.piers:
        if pier.axis == history.axis:
            yield sheet.at(member=pier.part.name), pier


def mean_strains(history: History, pier: Pier) -> Strains:
    """The strain demands. In a bent, the heavier column has the worst in the concrete and the lighter in the bars."""
    by_column = np.array([[column.section.strains_at(c) for c in history.curvatures(pier)] for column in pier.extremes])
    return Strains(*(history.demand(strains) for strains in by_column.max(axis=0).T))


def check_strains(sheet: CalculationSheet, history: History, pier: Pier, limit: Strains) -> None:
    for name, strain, most in zip(_STRAINS, mean_strains(history, pier), limit, strict=True):
        if math.isfinite(most):
            sheet.check(name, strain, most)


def check_shear(sheet: CalculationSheet, assessed: AssessedBridge, pier: Pier, force: float, ductility: float) -> None:
    """`force` is that of the heaviest column. A lighter one takes less once it has yielded, but can take less too."""
    forces = [min(force, float(column.force(column.curvatures).max())) for column in pier.extremes[:-1]] + [force]
    strengths = [float(column.shear_strength(ductility)) for column in pier.extremes]
    force, strength = nearest_limit(zip(forces, strengths, strict=True))
    shear_sheet = sheet.at(clause=pier.shear_clause)
    shear_sheet.check("shear", force, strength if pier.has_stirrups else None, "kN", assessed.file.stirrups_key)


def shear_demand(history: History, pier: Pier) -> tuple[float, float]:
    """The force, and the ductility that comes with it."""
    return history.of(f"{pier.part.name} shear"), history.demand(pier.ductility(history.curvatures(pier)))


def check_survival(sheet: CalculationSheet, history: History) -> None:
    """Check that no record brings the bridge down, and no pier fails by its code or by the best estimate."""
    sheet.check("collapses", history.collapses, 0, "records", note=sheet.caveat)
    for pier_sheet, pier in shaken_piers(sheet, history):
        check_shear(pier_sheet, history.assessed, pier, *shear_demand(history, pier))
        check_failure(pier_sheet, history.assessed, pier, history.demand(history.drifts(pier)))


def record_damage(sheet: CalculationSheet, history: History) -> None:
    for pier_sheet, pier in shaken_piers(sheet.at(topic="Damage indices"), history):
        if curvature := history.demand(history.curvatures(pier)):
            record_indices(pier_sheet, pier, curvature, history.of(f"{pier.part.name} work"))
