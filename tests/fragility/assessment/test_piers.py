"""Sections and piers, against OpenSees, the guide and Yang's (2006) thesis."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import burst, example

from demand_models import backends
from demand_models.backends.interface import Motion, Solver
from demand_models.bridges.build import build_model
from demand_models.bridges.capacities import strain_limits
from demand_models.bridges.parts.reinforcement import core_concrete, section_curve
from demand_models.bridges.schema.statics import carried_lengths
from demand_models.bridges.schema.structure_keys import Columns, Materials
from demand_models.model import DIRECTIONS
from demand_models.sections.moment_curvature import Strains
from demand_models.sections.shapes import bars, mesh
from fragility.assessment.calculation_sheet import CalculationSheet
from fragility.assessment.checks import damage_indices
from fragility.assessment.procedures.hong_kong import spectral_displacement
from fragility.assessment.procedures.taiwan import Ductile, design_acceleration, hazard_factor
from fragility.assessment.spectral import Level, Oscillator
from sampling.spectra.taiwan_2000 import Taiwan2000
from sampling.units import G

# Yang (2006), Table 5-1: curvature in 1/km and moment in MNm.
TABLE_5_1 = {
    **{0.253: 19.2, 0.506: 30.1, 0.759: 40.5, 1.01: 50.6, 1.27: 60.4, 1.52: 66.5, 1.77: 70.2, 2.02: 72.8, 2.28: 74.7},
    **{2.53: 76.2, 3.48: 79.6, 4.43: 81.0, 5.38: 81.7, 6.33: 82.4, 7.28: 83.2, 8.23: 84.1, 9.18: 85.0, 10.1: 85.9},
    **{11.1: 86.7, 12.0: 87.5, 13.0: 88.3, 13.9: 89.0, 14.9: 89.7, 15.8: 90.4, 16.8: 91.0, 17.7: 91.6, 18.7: 92.2},
    **{19.6: 92.8, 20.6: 93.3, 21.5: 93.8},
}


def test_the_taiwan_pier_follows_table_5_1_within_five_percent():
    section = example("taiwan-pier").piers[0].section
    assert [section.moment_at(c / 1000) / 1000 for c in TABLE_5_1] == pytest.approx(list(TABLE_5_1.values()), rel=0.05)


def test_the_taiwan_pier_gives_the_results_of_the_thesis_within_ten_percent():
    assessed = example("taiwan-pier")
    ductile = Ductile(assessed.piers[0])
    demand = ductile.demand(Oscillator(1515.22), assessed.design_level)
    computed = ductile.yield_displacement, ductile.capacity / ductile.yield_displacement, demand
    assert computed == pytest.approx((0.055, 2.69, 0.090), rel=0.1)
    assert ductile.shear_capacity(demand / ductile.yield_displacement) == pytest.approx(15604, rel=0.1)
    assert ductile.plastic_moment == pytest.approx(87320, rel=0.05)


def test_remaining_life_reduces_the_hazard_down_to_twenty_years():
    assert hazard_factor(50) == pytest.approx(1.0, abs=1e-3)
    assert hazard_factor(5) == hazard_factor(20) == pytest.approx((190.3 / 475) ** 0.3, rel=1e-3)


@pytest.mark.parametrize("soil", ["I", "II", "III", "taipei"])
def test_taiwans_design_force_is_continuous_and_ends_at_its_closed_form(soil):
    site = Taiwan2000(zone="A", soil=soil)
    accelerations = np.array(
        [design_acceleration(site, period, 3, "strength") for period in np.linspace(0.01, 4, 2000)]
    )
    assert np.abs(np.diff(np.log(accelerations))).max() < 0.02
    # Fu is 2 for R* = 3, and the force of a rigid pier is not reduced.
    assert accelerations[-1] == pytest.approx(site.acceleration(4.0) / (2 * 1.2 * 1.65))
    assert accelerations[0] == pytest.approx(0.33 * G / (1.2 * 1.65))


@pytest.mark.parametrize(("shape", "axis"), [("circular", 0), ("rectangular", 0), ("rectangular", 1), ("octagonal", 1)])
def test_moment_curvature_agrees_with_opensees_within_two_percent_up_to_spalling(ops, shape, axis):
    ties = (
        {"width_m": 1.5} if shape == "circular" else {"width_m": 2.0, "depth_m": 1.4, "legs_along": 8, "legs_across": 6}
    )
    columns = Columns(shape=shape, steel_ratio=0.02, stirrup_mm=16, stirrup_spacing_mm=100, **ties)
    section, core = section_curve(columns, Materials(), 6000.0, axis), core_concrete(columns, Materials())
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    ops.uniaxialMaterial("Concrete04", 1, -core.strength, -core.peak_strain, -1.0, 33e6)
    ops.uniaxialMaterial("Concrete04", 2, -38e3, -0.002, -0.0045, 33e6)
    ops.uniaxialMaterial("ReinforcingSteel", 3, 500e3, 600e3, 200e6, 2 * 100e3 / 0.082, 0.008, 0.09)
    ops.section("Fiber", 1)
    for fibre in mesh(columns.outline, 40):
        ops.fiber(fibre[axis], 0.0, fibre[2], 2)
    for fibre in mesh(columns.core, 40):
        ops.fiber(fibre[axis], 0.0, -fibre[2], 2)
        ops.fiber(fibre[axis], 0.0, fibre[2], 1)
    for fibre in bars(columns.outline.inset(columns.bar_depth), 48, 0.02 * columns.outline.area):
        ops.fiber(fibre[axis], 0.0, fibre[2], 3)
    for tag, fixed in ((1, (1, 1, 1)), (2, (0, 1, 0))):
        ops.node(tag, 0.0, 0.0)
        ops.fix(tag, *fixed)
    ops.element("zeroLengthSection", 1, 1, 2, 1)
    ops.test("NormUnbalance", 1.0, 100)
    ops.system("BandGeneral")
    ops.algorithm("KrylovNewton")
    step = section.curvature_at(Strains(cover=0.004)) / 200
    for tag, kind, load in ((1, "Constant", (-6000.0, 0.0, 0.0)), (2, "Linear", (0.0, 0.0, 1.0))):
        ops.timeSeries(kind, tag)
        ops.pattern("Plain", tag, tag)
        ops.load(2, *load)
    ops.integrator("LoadControl", 0.0)
    ops.analysis("Static")
    assert ops.analyze(1) == 0
    ops.integrator("DisplacementControl", 2, 3, step)
    for _ in range(10):
        assert ops.analyze(20) == 0
        assert section.moment_at(ops.nodeDisp(2, 3)) == pytest.approx(ops.getLoadFactor(2), rel=0.02)


@pytest.mark.parametrize(
    ("name", "period", "mode"), [("hk-pier-1", 0.26, "flexure"), ("hk-pier-2", 0.62, "flexure-shear")]
)
def test_the_guides_piers_stay_elastic_and_fail_as_it_says(name, period, mode):
    assessed = example(name)
    ((pier, oscillator),) = assessed.oscillators(assessed.design_level).items()
    demand = spectral_displacement(pier, oscillator, assessed.design_level)
    assert demand == pytest.approx(assessed.file.site.acceleration(period) * (period / 2 / math.pi) ** 2, rel=0.01)
    assert demand < pier.displacement(pier.first_yield.curvature)
    assert pier.failure_mode == mode


@pytest.mark.parametrize("span", [5.0, 2.5])
def test_the_capacity_curve_is_that_of_the_guides_equations(span):
    pier, fixity, penetration = replace(example("hk-pier-1").piers[0], shear_span=span), 5 / span, 0.022 * 500 * 0.04
    first, moment, hinge = pier.first_yield, pier.section.moment_at(0.01), 2 * penetration
    elastic = first.curvature * (5 + fixity * penetration) ** 2 / (3 * fixity) * moment / first.moment
    plastic = (0.01 - first.curvature * moment / first.moment) * hinge * (5 + fixity * (penetration - hinge / 2))
    assert pier.displacement(0.01) == pytest.approx(elastic + plastic)
    assert pier.force(0.01) == pytest.approx(fixity * moment / 5)


@pytest.mark.parametrize(("mass", "factor", "branch"), [(300, 7, 0), (1160, 4, 1), (40000, 4, 2)])
def test_the_demand_lies_on_the_damped_spectrum_on_every_branch(mass, factor, branch):
    assessed = example("hk-pier-1")
    pier = assessed.piers[0]
    demand = spectral_displacement(pier, Oscillator(mass), Level("", assessed.file.site, factor))
    period = 2 * math.pi * math.sqrt(mass * demand / pier.force(pier.curvature_of(demand)))
    ductility = demand / pier.displacement(pier.first_yield.curvature)
    eta = max(math.sqrt(0.1 / (0.1 + (1 - ductility**-0.5) / math.pi)), 0.55)
    assert ductility > 1.1
    assert np.digitize(period, (0.25, 1.2)) == branch
    spectrum = 2.5 * factor * 0.168 * G * 1.5 * eta * min(1, 0.25 / period, 0.25 * 1.2 / period**2)
    assert demand == pytest.approx(spectrum * (period / 2 / math.pi) ** 2, rel=0.01)


def test_a_bridges_modal_response_is_that_of_an_oscillator_where_it_is_one():
    assessed = example("hk-pier-2")
    (response,), pier = assessed.responses(0, assessed.design_level), assessed.piers[0]
    period = 2 * math.pi * math.sqrt(6080 * 5**3 / (3 * pier.first_yield.rigidity))
    assert (response.period, response.mass_share) == pytest.approx((period, 1), rel=1e-3)
    assert response.shear == pytest.approx(6080 * assessed.file.site.acceleration(period), rel=1e-3)


def test_indices_have_their_authors_values_at_their_limits():
    pier = example("hk-pier-1").piers[0]
    ultimate, yielding = pier.ultimate_curvature, pier.section.curvature_at(Strains(steel=0.00275))
    assert damage_indices.park_ang(pier, ultimate, 0.0) == pytest.approx(1)
    assert damage_indices.park_ang(
        pier, ultimate, 20 * pier.yield_force * pier.displacement(ultimate)
    ) == pytest.approx(2)
    assert damage_indices.stone_taylor(pier, 0.9 * yielding, 0.0) == 0
    assert damage_indices.stone_taylor(pier, 0.9999 * ultimate, 0.0) == pytest.approx(1, rel=1e-3)
    assert damage_indices.su(pier, yielding) == pytest.approx(0.1)
    assert strain_limits.bar_buckling(pier).steel == pytest.approx(
        0.03 + 700 * 0.0058 * 0.0025 - 0.1 * 0.0733, rel=0.01
    )
    sheet = CalculationSheet()
    damage_indices.record_indices(sheet, pier, pier.curvature_of(4 * pier.yield_displacement), 0.0)
    indices = {value.quantity: (value.value, value.state[:3]) for value in sheet.values}
    assert indices["Hose-Seible residual deformation"] == (pytest.approx(2, rel=1e-3), "III")
    assert indices["Hose-Seible damping"] == (pytest.approx(5 + 50 / math.pi, rel=1e-3), "IV,")


@pytest.mark.parametrize("name", ["guide", "kowalsky", "goodnight", "su", "british-columbia"])
def test_damage_states_rise_and_failure_in_shear_is_extensive_damage(name):
    ductile, brittle = example("bc-pier"), example("hk-pier-2", **{"pier.columns.stirrup_spacing_mm": 600})
    drifts = strain_limits.damage_drifts(ductile.piers[0], name, failure := ductile.failure(ductile.piers[0]))
    assert (np.diff(drifts) > 0).all()
    assert drifts[-1] <= failure.drift
    drifts = strain_limits.damage_drifts(brittle.piers[0], name, failure := brittle.failure(brittle.piers[0]))
    assert failure.mode == "shear"
    assert drifts[0] < drifts[2] <= failure.drift
    assert drifts[-1] <= failure.drops_load


def test_unequal_spans_share_their_weight_as_the_tables_of_beams_say():
    assert carried_lengths([10, 10, 10])[0].sum(axis=1) == pytest.approx([4, 11, 11, 4])
    assert carried_lengths([10, 20])[0].sum(axis=1) == pytest.approx([1.25, 20.625, 8.125])


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("taiwan-pier", {}),
        ("overpass-ii", {}),
        ("hk-six-span", {"bridge.deck.spans": 2, "bridge.piers.column_spacing_m": 4, "bridge.piers.height_m": 6}),
    ],
)
def test_every_gauge_of_one_bridge_agrees_with_opensees_within_one_percent(name, changes, axis):
    jobs = [(build_model(example(name, **changes).structure, True), Motion(burst(3, 1.5, 2.0), 1.0, DIRECTIONS[axis]))]
    ours, reference = (backends.analyse(jobs, backend, Solver())[0] for backend in ("native", "opensees"))
    assert ours.status == reference.status == "ok"
    assert max(value for key, value in reference.demands.items() if key.endswith("work")) > 10
    assert ours.demands == pytest.approx(reference.demands, rel=0.01)
