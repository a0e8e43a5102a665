"""Losses by component and casualties, against closed forms under a power law."""

import json
import math

import numpy as np
import pytest
from helpers import STATES, rate_quietly, write, write_curves, write_power_law

from fragility import InputError

BEARING, COLUMN = np.array([0.1, 0.11, 0.13, 0.16]), np.array([0.3, 0.5, 0.8, 1.2])
HEADER = "id,bridge_class,lon,lat,replacement_cost,spans,length_m,daily_traffic,closure_cost_per_day"


def rates(medians):
    return 1e-4 * medians**-2.5 * math.exp((2.5 * 0.5) ** 2 / 2)


@pytest.fixture
def rate(tmp_path):
    """A series system that its bearing governs in every state."""
    curves = write_curves(tmp_path / "c.json", A=BEARING)
    content = json.loads(curves.read_text())
    content["curves"] += [
        {"bridge_class": "A", "component": name, "direction": "longitudinal", "damage_state": state, "median": median}
        | {"dispersion": 0.5}
        for name, medians in (("fixed_bearing", BEARING), ("column", COLUMN))
        for state, median in zip(STATES, medians, strict=True)
    ]
    curves.write_text(json.dumps(content))
    inventory = write(tmp_path / "b.csv", HEADER, "a,A,114.1,22.3,1000,4,120,48000,2", "b,A,114.1,22.3,10,4,,,")
    options = {"curves": curves, "hazard": write_power_law(tmp_path / "PGA.csv"), "overwrite": True}
    return lambda **settings: rate_quietly(inventory, tmp_path / "out", settings=settings, **options)


def test_a_bearing_counts_up_to_moderate_and_costs_only_its_own_repair(rate):
    result = rate()
    row, own = result.ranking.iloc[0], result.tables["loss_by_component"].query("id == 'a'").set_index("component")
    bearing, column = rates(BEARING), rates(COLUMN)
    assert row[[f"annual_rate_{state}" for state in STATES]].tolist() == pytest.approx(
        [*bearing[:2], *column[2:]], rel=0.005
    )
    repairs = {
        "fixed_bearing": (bearing - column[3]) @ np.diff([0, 0.001, 0.003, 0.007, 0.01]),
        "column": column @ np.diff([0, 0.03, 0.08, 0.25, 2 / 4]),
    }
    assert (own["repair_loss"] / 1000).to_dict() == pytest.approx(repairs, rel=0.005)
    # The bearing is propped while the columns are mended, and adds nothing to their closure.
    days = 2.5 * (bearing[3] + column[2]) + 72.5 * column[2] + 155 * column[3]
    assert row["annual_days_closed"] == pytest.approx(days, rel=0.01)
    assert row["total_loss"] == pytest.approx(1000 * sum(repairs.values()) + 2 * days, rel=0.01)


def test_a_user_prices_a_component_and_columns_follow_the_damage_table(rate):
    usual = rate().tables["loss_by_component"].query("id == 'a'").set_index("component")["repair_loss"]
    changes = {"components.fixed_bearing.repair_ratio": [0.003, 0.009, 0.021, 0.03]}
    changed = rate(**changes, **{"damage.repair_ratio": [0.015, 0.04, 0.125, 0.5]}).tables["loss_by_component"]
    ratios = changed.query("id == 'a'").set_index("component")["repair_loss"] / usual
    assert ratios.to_dict() == pytest.approx({"fixed_bearing": 3, "column": 0.5})
    with pytest.raises(InputError, match=r"a component 'pier'\. Use one of .*column"):
        rate(**{"components.pier.closure_days": [0, 0, 1, 2]})
    with pytest.raises(InputError, match="must not fall"):
        rate(**{"components.column.closure_days": [0, 5, 1, 2]})


def test_casualties_follow_traffic_and_length_and_cost_nothing_until_priced(rate):
    free, priced = rate().ranking, rate(**{"economics.value_per_casualty": 500}).ranking
    vehicles = 48000 / 24 * (60 + 50) / 60_000
    assert free["annual_casualties"][0] == pytest.approx(rates(COLUMN)[3] * vehicles * 1.5 * 0.25, rel=0.005)
    assert priced["total_loss"][0] - free["total_loss"][0] == pytest.approx(500 * free["annual_casualties"][0])
    assert np.isnan(free["annual_casualties"][1])
    assert "Give its daily_traffic" in priced["cautions"][1]
