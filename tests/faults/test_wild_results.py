"""A wild value in a user's results is named, and one collapse does not stop a fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import answer, quietly, refusal

import fragility
from demand_models.regression.outliers import find_outliers

INPUTS = Path(__file__).parent / "research"
BLOWN = pd.read_csv(INPUTS / "peaks_blown.csv")
SOUND = BLOWN[BLOWN["drift"] < 1].reset_index(drop=True)
COLUMNS = {"im": "pga_g", "demand": "drift"}
pytestmark = pytest.mark.filterwarnings("ignore::fragility.FragilityWarning")


def with_cells(value, rows=(10, 20), column="drift"):
    table = SOUND.astype(object)
    table.loc[list(rows), column] = value
    return table


def cloud(table, **options):
    return fragility.fit_cloud(table, **COLUMNS, **{"bootstraps": 0} | options)


def test_diverged_analyses_are_named_and_count_as_collapses_in_a_system(tmp_path):
    options = {"im": "pga_g", "capacities": INPUTS / "limits.csv", "bootstraps": 0}
    blown = fragility.fit_system(INPUTS / "peaks_blown.csv", tmp_path / "blown", **options)
    assert "lines 79 (1000000.0), 104 (1000000.0) and 171 (1000000.0)" in blown.warnings[0]
    assert blown.psdm.set_index("component").loc["drift", "b"] == pytest.approx(cloud(SOUND).b)
    marked = fragility.fit_system(BLOWN.replace(1e6, np.inf), tmp_path / "marked", name="peaks_blown", **options)
    assert blown.system.equals(marked.system)
    assert blown.curves.system_curves()["peaks_blown"][-1].median == pytest.approx(1.83, abs=0.02)


@pytest.mark.parametrize("value", [50, 1e6, -1e6, 1e30, 9.99e307, 9999, "1.#INF", "1e999", "********"])
def test_a_runaway_demand_is_a_collapse(value):
    result = cloud(with_cells(value))
    assert result.estimates.equals(cloud(with_cells(np.inf)).estimates)
    assert result.points["role"][[10, 20]].tolist() == ["collapsed"] * 2


@pytest.mark.parametrize("value", [-999, -9999.0, -999.25, -1, np.nan, "-nan(ind)", "#NUM!", 1e-20])
def test_a_code_for_no_result_is_named_and_left_out(value):
    result = cloud(with_cells(value))
    assert result.estimates.equals(cloud(SOUND.drop([10, 20])).estimates)
    assert "lines 12 (" in " ".join(result.warnings)


def test_a_code_of_the_size_of_the_demands_is_still_a_code():
    for value, role in ((-99, []), (999, ["collapsed"])):
        table = with_cells(value, [10], "bearing").assign(bearing=lambda rows: rows["bearing"].clip(upper=999))
        result = fragility.fit_cloud(table, im="pga_g", demand="bearing", bootstraps=0)
        assert [kind for kind in result.points["role"] if kind != "fitted"] == role
        assert result.n == len(SOUND) - 1


@pytest.mark.parametrize("column", ["drift", "pga_g"])
def test_every_fit_names_a_wild_value(column):
    table = with_cells(1e30, [10], column).assign(record=np.arange(len(SOUND)) % 20)
    reaching = {**COLUMNS, "capacity": 0.02, "bootstraps": 0}
    for result in (
        cloud(table),
        fragility.fit_stripes(table, **reaching),
        fragility.fit_ida(table, record="record", **reaching),
    ):
        assert f"column {column}: line 12 (1e+30)" in " ".join(result.warnings)
    with pytest.warns(fragility.FragilityWarning, match="line 12"):
        ranked = fragility.rank_measures(table, ims=["pga_g"], demand="drift")
    assert ranked["beta"][0] == pytest.approx(cloud(SOUND.drop(10)).beta)


def test_a_wild_intensity_at_failure_is_left_out():
    result = fragility.fit_ida(with_cells(9999, [10], "pga_g"), im="pga_g", bootstraps=0)
    assert result.median == fragility.fit_ida(SOUND.drop(10), im="pga_g", bootstraps=0).median
    assert "line 12 (9999)" in result.warnings[0]


def test_a_slip_of_unit_is_named_and_kept():
    weakest = int(SOUND["pga_g"].idxmin())
    result = cloud(with_cells(100 * SOUND["drift"][weakest], [weakest]))
    assert (result.n, f"line {weakest + 2} (" in result.warnings[0]) == (len(SOUND), True)


def test_divergence_is_told_even_in_most_of_the_analyses():
    rng, strong = np.random.default_rng(1), (SOUND["pga_g"] > SOUND["pga_g"].quantile(0.4)).to_numpy()
    demands = np.where(strong, 10 ** rng.uniform(3, 30, len(SOUND)), SOUND["drift"])
    assert (find_outliers(demands, SOUND["pga_g"].to_numpy()).diverged == strong).all()


@pytest.mark.parametrize("count", [8, 30, 1000])
def test_honest_heavy_tails_are_no_divergence(count):
    rng = np.random.default_rng(count)
    for _ in range(20):
        x = rng.uniform(-3, 1, count)
        softening = x + 2 * np.maximum(x, 0) + rng.normal(0, 0.3 + 0.6 * (x > 0))
        for logs in (x + rng.normal(0, 1.2, count), x + 0.4 * rng.standard_t(5, count), softening):
            outliers = find_outliers(0.02 * np.exp(logs), np.exp(x))
            assert not (outliers.diverged | outliers.vanished).any()


def test_the_force_in_a_gap_that_closes_is_no_divergence():
    intensity = SOUND["pga_g"].to_numpy()
    for idle in (1e-12, 1e-4):
        force = SOUND["bearing"].to_numpy() * np.where(intensity > np.quantile(intensity, 0.6), 10, idle)
        assert not find_outliers(force, intensity).diverged.any()


def test_a_constant_column_is_named(tmp_path):
    table, pga = INPUTS / "peaks_const.csv", ("--im", "pga_g")
    for line in (
        ("system", table, *pga, "--capacities", INPUTS / "limits.csv", "--out", tmp_path),
        ("cloud", table, *pga, "--demand", "bearing"),
        ("measures", table, *pga, "--im", "bearing", "--demand", "drift"),
    ):
        assert "the column bearing is 5 in every analysis" in refusal("fit", *line)
    with pytest.raises(fragility.InputError, match="the column bearing has 0 demands"), quietly():
        fragility.fit_system(SOUND.assign(bearing=0), tmp_path, im="pga_g", capacities=INPUTS / "limits.csv")


def test_a_collapse_of_only_the_strongest_record_leaves_a_demand_model_with_limits():
    line = "fit", "cloud", INPUTS / "last_collapses.csv", "--im", "PGA", "--demand", "drift", "--bootstraps", 50
    result = json.loads(answer(*line, "--json"))
    assert result["b"] == pytest.approx(1, abs=0.15)
    assert result["limits"]["b"][0] < result["b"] < result["limits"]["b"][1]
    assert "1 collapse cannot tell" in " ".join(result["warnings"])


@pytest.mark.parametrize("ranks", [[0], [-1], [-2], [-1, -2, -3, -4], [0, 1, 2], [5, 60, 120, 180]])
def test_collapses_that_tell_no_slope_get_a_curve_that_expects_as_many(ranks):
    result = cloud(with_cells(np.inf, np.argsort(SOUND["pga_g"].to_numpy())[ranks]))
    intercept, slope = result.estimates["value"][["collapse_intercept", "collapse_slope"]]
    assert (1 / (1 + np.exp(-intercept) * SOUND["pga_g"] ** -slope)).sum() == pytest.approx(len(ranks))
    assert result.curves["dispersion"][0] == pytest.approx(0.6, abs=0.03)
    assert "cannot tell" in " ".join(result.warnings)
