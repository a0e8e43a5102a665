"""Damage that an inspector sees: against laboratory tests, a full-scale column, and the published equations."""

import math

import numpy as np
import pytest
import tomli_w
from helpers import burst, example, quietly
from laboratory_columns import predictions, read_aci_tests
from varied_bridges import varied

import fragility
from demand_models import backends
from demand_models.backends.interface import Motion, Solver
from demand_models.bridges.build import build_model, draft_of
from demand_models.bridges.capacities.capacity_model import CapacityModel
from demand_models.bridges.capacities.failure import DISPERSION
from demand_models.bridges.capacities.registry import KINDS
from demand_models.bridges.capacities.visible_damage import visible_drifts
from demand_models.bridges.parts.defects import spliced_ductility, with_defects
from demand_models.bridges.parts.reinforcement import hinge_length, jacket_pressure
from demand_models.bridges.schema.structure_keys import Columns, Materials

# PEER Report 2015/01.
SAN_DIEGO = {
    "height_m": 7.32,
    "mass_t": 236.5,
    "axial_kn": 2320.0,
    "columns": {
        **{"shape": "circular", "width_m": 1.22, "steel_ratio": 0.0155, "bar_mm": 35.8, "cover_mm": 51},
        **{"stirrup_mm": 15.9, "stirrup_spacing_mm": 152, "hoops": 2},
    },
    "materials": {
        "concrete_strength_mpa": 41,
        "steel_yield_mpa": 519,
        "steel_ultimate_ratio": 1.36,
        "stirrup_yield_mpa": 420,
    },
}
LAPPED = {
    "width_m": 1.2,
    "depth_m": 1.2,
    "steel_ratio": 0.02,
    "bar_mm": 36,
    "splice_mm": 720,
    "stirrup_spacing_mm": 300,
}


def test_the_full_scale_column_is_damaged_when_it_was_seen_to_be(tmp_path):
    site = {"code": "en1998", "type": 1, "ground_type": "A", "rock_pga_g": 0.1}
    file = {"directions": ["longitudinal"], "site": site, "pier": SAN_DIEGO, "simulated_records": 3}
    (path := tmp_path / "column.toml").write_text(tomli_w.dumps(file | {"curves": {"records": 0}}))
    with quietly():
        values = fragility.assess_bridge(path, tmp_path / "out").values.set_index("quantity")["value"]
    spalling, buckling, falling = (
        values[f"displacement at {event}"] / 7320 for event in ("first spalling", "bar buckling", "loss of axial load")
    )
    assert 0.018 < spalling < 0.049
    assert 0.06 < buckling < falling
    assert falling > 0.0778
    load, hoops = 2320 / (41e3 * math.pi * 0.61**2), 4 * 2 * math.pi / 4 * 15.9**2 / (152 * (1220 - 102 - 15.9))
    assert spalling == pytest.approx(0.016 * (1 - load) * 1.6)
    assert buckling == pytest.approx(0.0325 * (1 + 150 * hoops * 420 / 41 * 35.8 / 1220) * (1 - load) * 1.6)


def test_the_columns_of_aci_369_fail_and_drop_their_load_as_predicted(validation_data):
    tests = read_aci_tests(validation_data)
    ratios = predictions(tests)[["displacement", "axial"]] / tests[["displacement", "axial"]]
    assert 0.85 <= ratios["displacement"].median() <= 1.15
    assert 0.75 <= ratios["displacement"][tests["spliced"]].median() <= 1.25
    assert 0.75 <= ratios["axial"].median() <= 1.25
    assert np.log(ratios["displacement"][tests["in_peer"] == 0]).std() == pytest.approx(DISPERSION, abs=0.03)


@pytest.mark.parametrize("name", ["bc-pier", "taiwan-pier", "hk-pier-1", "hk-pier-2"])
def test_first_yield_is_no_damage_and_the_states_rise(name):
    assessed = example(name)
    pier = assessed.analysed(assessed.piers[0])
    drifts = visible_drifts(pier)
    assert drifts[0] > pier.displacement(pier.first_yield.curvature) / pier.length
    assert (np.diff(drifts) > 0).all()


def test_a_ductile_column_loses_its_strength_and_falls_in_both_back_ends():
    assessed = example("bc-pier", **{"pier.mass_t": 3000})
    failure, model = assessed.failure(assessed.piers[0]), build_model(assessed.breaking, detailed=True)
    assert failure.mode == "flexure"
    jobs = [(model, Motion(burst(3, pga_g, 6.0), 1.0, "transverse")) for pga_g in (1.5, 6.0)]
    ours, theirs = (backends.analyse(jobs, backend, Solver()) for backend in ("native", "opensees"))
    assert [outcome.reason for outcome in (*ours, *theirs)] == 2 * ["", "loss of a column's axial load"]
    assert ours[0].demands == pytest.approx(theirs[0].demands, rel=0.01)
    assert ours[1].demands["pier sway"] == pytest.approx(8.0 * failure.drops_load, rel=0.03)
    assert failure.drops_load > failure.drift > 0.05


def test_the_dispersions_hold_the_tests_scatter_and_the_models():
    assert CapacityModel().dispersions("column", "transverse") == pytest.approx([0.47, 0.47, 0.54, 0.54], abs=0.005)
    assert CapacityModel(dispersion=0.3).dispersions("column", "transverse").tolist() == [0.3] * 4


def test_abutments_keys_and_seats_are_judged_by_their_own_details():
    keys = {"abutments.height_m": 2.0, "collapse.seat_mm": 450, "pounding.key_gap_mm": 25}
    draft = draft_of(varied("pypbee-a", **keys, **{"abutments.pile": {"stiffness_kn_per_mm": 10, "strength_kn": 200}}))
    limits = {
        name: 1000 * next(iter(KINDS[name].members(draft, "visible"))).limits
        for name in ("abutment", "backfill", "unseating", "shear_key")
    }
    assert limits["abutment"] == pytest.approx([20 + 6 / 0.3, 85, 85, 85])
    assert limits["backfill"][1] == pytest.approx(200)
    assert limits["unseating"] == pytest.approx([300, 300, 300, 450])
    assert limits["shear_key"] - limits["shear_key"][0] == pytest.approx([0, 25, 100, 100])


def held_stress(**keys):
    lapped = with_defects(Columns(**LAPPED, **keys), Materials(concrete_strength_mpa=25))
    return lapped.steel_yield_mpa * lapped.steel_ultimate_ratio


def test_only_a_jacket_that_presses_hard_raises_a_laps_stress():
    bare = held_stress(shape="circular")
    assert bare == pytest.approx(20 * 5 / 0.3)
    assert held_stress(shape="circular", jacket="fibre", jacket_mm=0.1) == bare
    assert held_stress(shape="circular", jacket_mm=10) == 600


def test_a_wrap_on_flat_faces_clamps_only_the_corner_bars():
    materials, wrap = Materials(), {"shape": "rectangular", "jacket": "fibre", "jacket_mm": 20}
    corners, pressure = 4 / (0.02 * 1.44 / (math.pi * 0.018**2)), jacket_pressure(Columns(**LAPPED, **wrap), materials)
    needed = 36 * 500 / ((1.05 + 14.5 * corners * pressure / 38e3) * math.sqrt(38))
    assert spliced_ductility(Columns(**LAPPED, **wrap), materials) == pytest.approx(720 / needed)
    assert held_stress(**wrap) < 1.2 * held_stress(shape="rectangular")


def test_a_round_shell_passes_through_a_square_columns_corners_and_shortens_its_hinge():
    square = Columns(**LAPPED, shape="rectangular", jacket_mm=10)
    assert jacket_pressure(square, Materials()) == pytest.approx(2 * 0.01 * 275e3 / (1.2 * math.sqrt(2)))
    assert hinge_length(square, Materials(steel_characteristic_mpa=420), 20.0) == pytest.approx(
        0.05 + 0.044 * 420 * 0.036
    )


def test_ties_that_are_a_whole_depth_apart_resist_no_shear():
    def shear_ratio(spacing_mm, stirrup_mm):
        columns = {"pier.columns.stirrup_spacing_mm": spacing_mm, "pier.columns.stirrup_mm": stirrup_mm}
        assessed = example("bc-pier", **columns)
        failure = assessed.failure(assessed.piers[0])
        return failure.shear_ratio / failure.peak_force

    assert shear_ratio(1800, 25) == pytest.approx(shear_ratio(1800, 8), rel=1e-3)
    assert shear_ratio(1200, 25) < 0.9 * shear_ratio(1200, 8)


def test_a_spliced_column_without_load_still_tells_where_its_strength_is_spent(tmp_path):
    pier = SAN_DIEGO | {"axial_kn": 0.0, "columns": SAN_DIEGO["columns"] | {"splice_mm": 500}}
    site = {"code": "en1998", "type": 1, "ground_type": "A", "rock_pga_g": 0.1}
    file = {"directions": ["longitudinal"], "site": site, "pier": pier, "simulated_records": 3}
    (path := tmp_path / "pier.toml").write_text(tomli_w.dumps(file | {"curves": {"records": 0}}))
    with quietly():
        values = fragility.assess_bridge(path, tmp_path / "out").values.set_index("quantity")["value"]
    events = ("failure", "residual strength", "loss of axial load")
    failure, spent, falling = (values[f"displacement at {event}"] for event in events)
    assert failure < spent < falling
