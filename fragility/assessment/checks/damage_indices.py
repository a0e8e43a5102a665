"""The damage indices of Au et al. (2019), section 5.2.2."""

import math

import numpy as np

from demand_models.bridges.capacities import strain_limits
from demand_models.bridges.capacities.plastic_hinge import SERVICEABILITY, SPALLING, Pier
from demand_models.sections.moment_curvature import Strains
from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.spectral import USUAL_DAMPING, hysteretic_damping

# The guide leaves beta open. This is the usual value for concrete members.
_BETA = 0.05
_STONE_TAYLOR = (0.11, 0.40, 0.77), ("no damage", "repairable", "to demolish", "about to collapse")
_LEVELS = "I, cracking", "II, yielding", "III, mechanism begins", "IV, mechanism complete", "V, strength degrades"
# Table 5.3, from level II: residual deformation index, damping and normalised stiffness.
_HOSE_SEIBLE = {
    "shear": ((0.25, 0.5, 0.75, 1.25), (0.08, 0.10, 0.11, 0.12), (1.1, 0.8, 0.5, 0.3)),
    "flexure-shear": ((0.25, 0.5, 1.0, 1.5), (0.08, 0.10, 0.13, 0.14), (1.0, 0.5, 0.3, 0.1)),
    "flexure": ((0.25, 0.5, 3.0, 5.0), (0.08, 0.10, 0.20, 0.25), (1.1, 0.6, 0.25, 0.175)),
}
_SU = 0.0, 0.1, 0.2, 0.4, 0.6, 1.0


def record_indices(sheet: CalculationSheet, pier: Pier, curvature: float, work: float) -> None:
    """`work` is the most that the column's end moments have done."""
    energy = max(work - float(pier.force(curvature)) ** 2 / (2 * pier.stiffness), 0.0)
    energy *= curvature > pier.first_yield.curvature
    sheet.at(clause="guide, Eq. 5.1").value("Park-Ang index", park_ang(pier, curvature, energy))
    index, (bounds, states) = stone_taylor(pier, curvature, energy), _STONE_TAYLOR
    sheet.at(clause="guide, Eq. 5.2").value("Stone-Taylor index", index, state=states[np.digitize(index, bounds)])
    _hose_seible(sheet.at(clause="guide, Table 5.3"), pier, curvature)
    for author, table, service, control in (
        ("Kowalsky", "5.4", SERVICEABILITY, strain_limits.damage_control(pier)),
        ("Goodnight", "5.5", Strains(cover=SPALLING), strain_limits.bar_buckling(pier)),
    ):
        shares = [curvature / pier.section.curvature_at(limit) for limit in (service, control)]
        state = "beyond damage control" if shares[1] > 1 else "repairable" if shares[0] > 1 else "serviceable"
        sheet.at(clause=f"guide, Table {table}").value(f"{author}: share of damage control", shares[1], state=state)
    sheet.at(clause="guide, Eqs. 5.9 and 5.10").value("Su index", su(pier, curvature))


def park_ang(pier: Pier, curvature: float, energy: float) -> float:
    reach = float(pier.displacement(curvature)) + _BETA * energy / pier.yield_force
    return reach / float(pier.displacement(min(pier.ultimate_curvature, pier.shear_failure)))


def stone_taylor(pier: Pier, curvature: float, energy: float) -> float:
    ultimate = min(pier.ultimate_curvature, pier.shear_failure)
    recovered = min(curvature, pier.section.moment_at(curvature) / pier.first_yield.rigidity)
    lasting = curvature - recovered if curvature > pier.first_yield.curvature else 0.0
    loops = energy / (pier.hinge * pier.fixity)
    ductility = lasting / (ultimate - recovered) if curvature < ultimate else curvature / ultimate
    return ductility + _BETA * loops / (ultimate * pier.yield_point.moment)


def su(pier: Pier, curvature: float) -> float:
    """Cover spalls wherever the moment has passed that of spalling, and over a tenth of the depth at least."""
    section, materials = pier.section, pier.materials
    strains = [
        0.0,
        materials.yield_strain,
        0.015,
        0.02,
        strain_limits.bar_buckling(pier).steel,
        materials.steel_ultimate_strain,
    ]
    steel = np.interp(section.strains_at(curvature).steel, np.minimum.accumulate(strains[::-1])[::-1], _SU)
    spalling, spalled = section.point(Strains(cover=SPALLING)), 0.0
    if curvature > spalling.curvature:
        peak = section.moment[section.curvature <= curvature].max()
        length = pier.shear_span * (1 - spalling.moment / peak)
        spalled = max(length / pier.part.columns.outline.size(pier.axis), 0.1)
    return float(max(steel, np.interp(spalled, (0.0, 0.25, 0.65, 1.0), (0.0, 0.2, 0.4, 0.6))))


def _hose_seible(sheet: CalculationSheet, pier: Pier, curvature: float) -> None:
    """For a cycle to the peak that unloads as Takeda's rule has it, which is also what Eq. 5.22 assumes."""
    ductility = max(float(pier.ductility(curvature)), 1.0)
    residual, damping = ductility - math.sqrt(ductility), USUAL_DAMPING + float(hysteretic_damping(ductility))
    stiffness = float(pier.force(curvature) / pier.displacement(curvature)) / pier.stiffness
    indices = ("residual deformation", residual, ""), ("damping", damping, "%"), ("stiffness", stiffness, "")
    for (name, value, unit), bounds in zip(indices, _HOSE_SEIBLE[pier.failure_mode], strict=True):
        level = max(int(np.digitize(value, bounds)), 1) if curvature > pier.first_yield.curvature else 0
        sheet.value(f"Hose-Seible {name}", value, unit, _LEVELS[level])
