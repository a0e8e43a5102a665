"""What tests on columns lead one to expect, beside the checks of a code."""

import math

import numpy as np

from demand_models.bridges.capacities.failure import DISPERSION
from demand_models.bridges.capacities.plastic_hinge import Pier
from demand_models.bridges.capacities.visible_damage import buckling_drift, spalling_drift
from demand_models.sections.moment_curvature import FibreLayer, bend
from fragility.assessment.assessed_bridge import AssessedBridge
from fragility.assessment.calculation_sheet import CalculationSheet
from sampling.units import Floats

_PLACE = {"topic": "Best estimate", "clause": "laboratory tests"}


def record_estimates(sheet: CalculationSheet, assessed: AssessedBridge) -> None:
    for pier in assessed.piers:
        pier_sheet = sheet.at(**_PLACE, **pier.place)
        failure, length = assessed.failure(pier), assessed.analysed(pier).length
        known, lacking = pier.has_stirrups, "" if pier.has_stirrups else f"needs {assessed.file.stirrups_key}"
        pier_sheet.value("failure mode", state=lacking or failure.mode)
        pier_sheet.value("peak force", failure.peak_force if known else None, "kN", lacking)
        pier_sheet.value("displacement at failure", failure.drift * length if known else None, "mm", lacking)
        if known:
            pier_sheet.value("dispersion of drift capacity", DISPERSION)
            analysed = assessed.analysed(pier)
            drifts = {"first spalling": spalling_drift(analysed), "bar buckling": buckling_drift(analysed)}
            drifts |= (
                {"residual strength": failure.spent} if failure.residual or failure.spent < failure.drops_load else {}
            )
            for event, drift in (drifts | {"loss of axial load": failure.drops_load}).items():
                pier_sheet.value(f"displacement at {event}", drift * length, "mm")
        pier_sheet.value("stiffness in time histories", secant_stiffness(assessed, pier), "kN/mm")


def check_failure(sheet: CalculationSheet, assessed: AssessedBridge, pier: Pier, drift: float) -> None:
    failure, length = assessed.failure(pier), assessed.analysed(pier).length
    capacity = failure.drift * length if pier.has_stirrups else None
    sheet.at(**_PLACE).check("displacement", drift * length, capacity, "mm", assessed.file.stirrups_key)


def pushover(assessed: AssessedBridge, pier: Pier) -> tuple[Floats, Floats]:
    """Displacement and force of the fibre column without P-delta, for as long as its force grows."""
    column, span, axis = assessed.draft.columns[pier.part.members[0]], assessed.analysed(pier).shear_span, pier.axis
    section, height = column.section, pier.part.height
    layers = [
        FibreLayer(law, fibres[:, axis], fibres[:, 2])
        for law, fibres in ((section.concrete, section.concrete_fibres), (section.steel, section.steel_fibres))
    ]
    reach, face = pier.part.columns.outline.size(axis) / 2, np.geomspace(1e-5, 0.1, 240)
    curvature, moment = bend(layers, reach, pier.part.compression, face)
    rising = (moment >= np.fmax.accumulate(moment)) & (moment > 0)
    curvature, moment = np.append(0.0, curvature[rising]), np.append(0.0, moment[rising])
    places, weights = map(np.array, column.integration())
    # By virtual work, in which a unit force at the point of no moment has these levers.
    levers, force = np.abs(span - height * places), moment / span
    bending = np.interp(np.outer(force, levers), moment, curvature) @ (height * weights * levers)
    elastic = column.slip[axis] * (levers[0] ** 2 + levers[-1] ** 2) + height / column.shear_rigidity
    return bending + elastic * force, force


def secant_stiffness(assessed: AssessedBridge, pier: Pier) -> float:
    """At three quarters of the greatest force that the fibre column reaches before it fails."""
    failure, (displacement, force) = assessed.failure(pier), pushover(assessed, pier)
    peak = float(np.interp(failure.drift * assessed.analysed(pier).length, displacement, force))
    peak = min(peak, math.inf if failure.mode == "flexure" else failure.shear_strength)
    return 0.75 * peak / float(np.interp(0.75 * peak, force, displacement))
