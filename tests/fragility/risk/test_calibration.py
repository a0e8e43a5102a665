"""Learning from observed damage."""

import json

import made_up_earthquakes as made_up
import numpy as np
import pandas as pd
import pytest
from helpers import STATES, answer, quietly, rate_quietly, refusal, write, write_curves, write_power_law
from scipy.special import ndtr
from sklearn.metrics import brier_score_loss, roc_auc_score

import fragility
from fragility.risk.calibration.inference import Evidence, Normal, update

calibrate = quietly()(fragility.calibrate_curves)
CHANCES = [f"probability_{state}" for state in STATES]


def survey(folder, count, factor=1.0, seed=0, name="bridges.csv"):
    rng = np.random.default_rng(seed)
    table = made_up.surveyed(made_up.stock(count, rng, list(made_up.MEDIANS)), factor, rng)
    table.to_csv(folder / name, index=False)
    return table


@pytest.fixture(scope="module")
def strong(tmp_path_factory):
    """Of 1,200 bridges that are twice as strong as their curves."""
    folder = tmp_path_factory.mktemp("strong")
    survey(folder, 1200, 2.0)
    grid = made_up.write_map(folder / "grid.xml")
    return calibrate(folder / "bridges.csv", folder / "out", observed="found", shakemap=grid)


def ratios(result):
    return result.medians["median"] / result.medians["prior_median"]


def widths(result):
    return np.log(result.medians["median_upper"] / result.medians["median_lower"]) / 3.29


def test_the_update_matches_bayes_rule_on_a_grid():
    rng, count = np.random.default_rng(3), 80
    margins = rng.normal(-0.5, 0.7, (count, 1)) - [0.0, 0.5, 1.0, 1.5]
    states = (margins + 0.6 * rng.standard_normal((count, 1)) > 0.3).sum(axis=1)
    evidence = Evidence(margins, np.full((count, 4), 0.6), np.zeros((count, 1)), np.ones((count, 4, 1)))
    found, log_chance = update(Normal(np.zeros(1), np.array([[0.09]])), evidence, states)
    shifts = np.linspace(-2, 2, 4001)
    reached = ndtr((margins - shifts[:, None, None]) / 0.6)
    within = -np.diff(reached, prepend=1.0, append=0.0)[:, np.arange(count), states]
    weights = within.prod(axis=1) * np.exp(-(shifts**2) / 0.18) / np.sqrt(0.18 * np.pi) * 0.001
    mean = np.average(shifts, weights=weights)
    assert found.mean[0] == pytest.approx(mean, abs=0.003)
    assert found.covariance[0, 0] == pytest.approx(np.average((shifts - mean) ** 2, weights=weights), rel=0.05)
    assert log_chance == pytest.approx(np.log(weights.sum()), abs=0.1)


def test_the_limits_hold_the_true_medians_nine_times_in_ten(tmp_path):
    assert 0.85 <= made_up.coverage(tmp_path, 100, 80, 1).mean() <= 0.95


def test_the_scores_are_those_of_scikit_learn_and_of_the_closed_form(strong):
    bridges, scores = strong.tables["predictions"], strong.scores.set_index(["curves", "damage_state"])
    medians = np.array([made_up.MEDIANS[name][1] for name in bridges["bridge_class"]])
    exact = ndtr(np.log(bridges["intensity"] / medians) / np.hypot(made_up.DISPERSION, made_up.MAP_ERROR))
    assert bridges["prior_moderate"].to_numpy() == pytest.approx(exact, abs=0.002)
    reached = bridges["observed_damage"].isin(STATES[1:])
    for name, column in (("as they stand", "prior_moderate"), ("calibrated", "calibrated_moderate")):
        own, chances = scores.loc[name, "moderate"], bridges[column]
        expected = reached.sum(), chances.sum(), roc_auc_score(reached, chances), brier_score_loss(reached, chances)
        assert own[["observed", "expected", "roc_area", "brier_score"]].tolist() == pytest.approx(expected)


def test_counts_come_right_but_one_earthquake_leaves_wide_limits(strong):
    before, after = (strong.scores[strong.scores["curves"] == name] for name in ("as they stand", "calibrated"))
    assert (before["expected"] > 2.5 * before["observed"]).all()
    assert (abs(after["expected"] - after["observed"]) < after["sampling_error"]).all()
    assert ratios(strong).between(1.4, 2.2).all()
    assert widths(strong).min() > 0.16
    assert (np.diff(strong.medians["median"].to_numpy().reshape(-1, 4)) >= 0).all()


def test_few_observations_move_the_curves_little(tmp_path):
    survey(tmp_path, 4).assign(found="none").to_csv(tmp_path / "bridges.csv", index=False)
    grid = made_up.write_map(tmp_path / "grid.xml", peak=0.6)
    found = calibrate(tmp_path / "bridges.csv", tmp_path / "out", observed="found", shakemap=grid)
    assert ratios(found).between(1.0, 1.2).all()


def test_several_earthquakes_narrow_the_limits(strong, tmp_path):
    files = [tmp_path / f"{i}.csv" for i in range(3)]
    for seed, file in enumerate(files):
        survey(tmp_path, 400, 2.0, seed, file.name)
    maps = [made_up.write_map(tmp_path / f"{i}.xml", f"event {i}") for i in range(3)]
    found = calibrate(files, tmp_path / "out", observed="found", shakemap=maps)
    assert widths(found).mean() < 0.8 * widths(strong).mean()
    assert abs(np.log(ratios(found) / 2).mean()) < abs(np.log(ratios(strong) / 2).mean())
    with pytest.raises(fragility.InputError, match="of one earthquake"):
        calibrate(files[:2], tmp_path / "twice", observed="found", shakemap=[maps[0]] * 2)


def test_a_state_that_was_never_seen_leaves_the_others_sound(tmp_path):
    survey(tmp_path, 600).replace({"found": {"moderate": "slight"}}).to_csv(tmp_path / "bridges.csv", index=False)
    grid = made_up.write_map(tmp_path / "grid.xml")
    found = calibrate(tmp_path / "bridges.csv", tmp_path / "out", observed="found", shakemap=grid)
    assert ratios(found)[found.medians["damage_state"] != "moderate"].between(0.75, 1.3).all()


def test_bridges_without_curves_get_empirical_ones_that_a_rating_uses(tmp_path):
    rng = np.random.default_rng(2)
    table = made_up.surveyed(made_up.stock(1500, rng, ["HWB1"]), 1.0, rng).drop(columns="bridge_class")
    table.to_csv(tmp_path / "bridges.csv", index=False)
    grid = made_up.write_map(tmp_path / "grid.xml", error=0.05)
    found = calibrate(tmp_path / "bridges.csv", tmp_path / "out", observed="found", shakemap=grid)
    curves = fragility.read_curves(tmp_path / "out" / "curves.json").curves
    assert [curve.median for curve in curves] == pytest.approx(made_up.MEDIANS["HWB1"], rel=0.15)
    assert curves[0].dispersion == pytest.approx(made_up.DISPERSION, rel=0.15)
    rated = rate_quietly(tmp_path / "bridges.csv", tmp_path / "rated", shakemap=grid, calibration=found.folder)
    assert rated.tables["inspection"]["probability_slight"].sum() == pytest.approx(
        (table["found"] != "none").sum(), rel=0.05
    )


def test_a_rating_applies_the_calibration_and_says_so(strong, tmp_path):
    inventory = write(tmp_path / "two.csv", "id,bridge_class,lon,lat,skew_deg", "A,HWB1,10,0,0", "B,HWB5,10,0,0")
    hazard = write_power_law(tmp_path / "hazard.csv", sites=((10, 0),))
    options = {"hazard": hazard, "hazard_measure": "Sa(1.0)"}
    plain = rate_quietly(inventory, tmp_path / "plain", **options)
    learnt = rate_quietly(inventory, tmp_path / "learnt", calibration=strong.folder, **options)
    before, after = (own.ranking.set_index("id")["annual_rate_moderate"] for own in (plain, learnt))
    stored = json.loads((strong.folder / "calibration.json").read_text())
    moved = ratios(strong)[(strong.medians["bridge_class"] == "HWB1") & (strong.medians["damage_state"] == "moderate")]
    assert stored["format_version"] == 1
    assert after["A"] / before["A"] == pytest.approx(
        (moved.item() * stored["curves"][0]["to_mean_component"]) ** -2.5, rel=0.02
    )
    # A class that was never inspected gains what the others share.
    assert after["B"] < 0.7 * before["B"]
    assert "At Northridge" in " ".join(plain.decision)
    assert "At Northridge" not in " ".join(learnt.decision)
    assert "calibrated on 1,200 inspections" in (learnt.folder / "report.html").read_text()
    assert "the level of all the curves" in set(learnt.tables["sensitivity"]["assumption"])


def test_inspections_so_far_move_their_neighbours_most_and_leave_the_list(tmp_path):
    seen = [f"S{i},HWB28,{9.8 + 0.002 * i},0,extensive" for i in range(6)]
    rows = "near,HWB28,9.81,0,", "far,HWB28,10.189,0,", "other,HWB2,10.189,0,"
    inventory, grid = (
        write(tmp_path / "b.csv", "id,bridge_class,lon,lat,found", *rows, *seen),
        made_up.write_map(tmp_path / "g.xml"),
    )
    fixed, updated = (
        rate_quietly(inventory, tmp_path / str(observed), shakemap=grid, observed=observed)
        .tables["inspection"]
        .set_index("id")
        for observed in (None, "found")
    )
    rise = updated["probability_extensive"] / fixed["probability_extensive"]
    assert rise["near"] > 1.3 * rise["far"]
    assert rise["far"] > rise["other"] > 1
    assert fixed.loc["near", "priority"] > fixed.loc["far", "priority"]
    assert updated["priority"].dropna().index.tolist()[0] == "near"
    assert updated["priority"].notna().sum() == 3
    assert updated.loc["S0", CHANCES].tolist() == pytest.approx([1, 1, 1, 0], abs=1e-6)


def test_inspections_that_a_calibration_has_counted_do_not_count_again(strong, tmp_path):
    table, grid = pd.read_csv(strong.folder.parent / "bridges.csv"), strong.folder.parent / "grid.xml"
    table.assign(found=table["found"].mask(table.index < 50)).to_csv(tmp_path / "b.csv", index=False)
    once, twice = (
        rate_quietly(
            tmp_path / "b.csv", tmp_path / str(observed), shakemap=grid, calibration=strong.folder, observed=observed
        )
        .tables["inspection"]
        .set_index("id")
        .loc[table["id"][:50], CHANCES]
        for observed in (None, "found")
    )
    assert twice.to_numpy() == pytest.approx(once.to_numpy())


def test_the_order_of_rows_and_the_spelling_of_states_change_nothing(tmp_path):
    table, grid = survey(tmp_path, 60), made_up.write_map(tmp_path / "grid.xml")
    words = {"none": "No damage", "slight": " MINOR", "moderate": "2", "extensive": "Major", "complete": "collapse"}
    table.replace({"found": words})[::-1].to_csv(tmp_path / "other.csv", index=False, sep=";")
    first, second = (
        calibrate(tmp_path / f"{name}.csv", tmp_path / name, observed="found", shakemap=grid).scores
        for name in ("bridges", "other")
    )
    pd.testing.assert_frame_equal(first, second)


@pytest.mark.parametrize(
    ("found", "column", "said"),
    [
        ("cracked", "found", "line 2: it counts as not inspected"),
        ("-1", "found", "(it has '-1')"),
        ("", "found", "its found is empty"),
        ("moderate", "found", "no bridge's found is 'none'"),
        ("none", "damage", "damage"),
    ],
)
def test_a_faulty_survey_is_refused_with_its_cause(tmp_path, found, column, said):
    survey(tmp_path, 12).assign(found=found).to_csv(tmp_path / "b.csv", index=False)
    options = "--observed", column, "--shakemap", made_up.write_map(tmp_path / "grid.xml"), "--out", tmp_path / "out"
    assert said in " ".join(refusal("calibrate", tmp_path / "b.csv", *options).split())


def test_a_calibration_of_other_curves_or_a_later_version_is_refused(strong, tmp_path):
    inventory = write(tmp_path / "b.csv", "id,bridge_class,lon,lat", "A,mine,10,0")
    curves, grid = write_curves(tmp_path / "c.json", "Sa(1.0)", mine=(1, 2, 3, 4)), strong.folder.parent / "grid.xml"
    rate = "rate", inventory, "--curves", curves, "--shakemap", grid, "--out", tmp_path / "out", "--calibration"
    assert "calibrate again" in " ".join(refusal(*rate, strong.folder).split())
    stored = json.loads((strong.folder / "calibration.json").read_text()) | {"format_version": 2}
    assert "version" in refusal(*rate, write(tmp_path / "calibration.json", json.dumps(stored)))


def test_northridge_in_cross_validation(validation_data, tmp_path):
    folder = validation_data / "earthquakes" / "northridge"
    options = "--observed", "observed_damage", "--shakemap", folder / "grid.xml", "--out", tmp_path, "--json"
    scores = pd.DataFrame(
        json.loads(answer("calibrate", folder / "bridges.csv", "--curves", "hazus", *options))["scores"]
    )
    before, after = (
        own.set_index("damage_state")
        for name in ("as they stand", "calibrated")
        for own in [scores[scores["curves"] == name]]
    )
    # What a rating on Hazus's curves says of them.
    assert (before["expected"] / before["observed"])[["slight", "complete"]].tolist() == pytest.approx(
        [3.2, 35], rel=0.1
    )
    assert (abs(after["expected"] - after["observed"]) < after["sampling_error"]).all()
    assert (after["brier_score"] < before["brier_score"]).all()
    assert (after["roc_area"] >= before["roc_area"]).all()
