"""Owners' files that were once misread or refused. Most must give what a plain file of the same facts gives."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import quietly, rate_quietly, refusal, write

import fragility


@pytest.fixture(autouse=True)
def _among_the_inputs(monkeypatch):
    monkeypatch.chdir(Path(__file__).parent / "rating")


@pytest.fixture
def rate(tmp_path):
    return lambda inventory, **options: rate_quietly(inventory, tmp_path / "out", overwrite=True, **options)


def said(result):
    return " ".join(result.warnings)


@pytest.mark.parametrize(
    ("name", "own_id"),
    [
        ("r2d_inches.geojson", "0"),
        ("r2d_mixed_assets.geojson", "0"),
        ("nbi_under_record.txt", "X0001"),
        ("nbi_infobridge.csv", "A1"),
        ("nbi_snbi.csv", "A1"),
        ("incore_columns.csv", "0001-aa"),
    ],
)
def test_one_american_bridge_in_each_format(rate, name, own_id):
    result = rate(name, hazard="hazard_sa1.csv", curves="hazus")
    assert result.ranking[["id", "bridge_class"]].to_numpy().tolist() == [[own_id, "HWB17"]]
    assert result.ranking["annual_loss"][0] == pytest.approx(0.000659, abs=5e-7)
    assert len(result.unrated) == (name == "nbi_under_record.txt")


def test_states_however_written(rate):
    result = rate("state_words.csv", hazard="hazard_sa1_ca.csv", curves="hazus")
    assert result.ranking["bridge_class"].tolist() == ["HWB19"] * 5
    assert result.ranking["annual_loss"].tolist() == pytest.approx([0.000113] * 5, abs=5e-7)
    assert ": its state is none of the United States" in said(result)


def test_both_directions_of_an_osmnx_road_close_together(rate):
    options = {"nodes": "roads_nodes.csv", "trips": "roads_trips.csv", "jobs": 1}
    options["settings"] = {"earthquakes.fewest_events": 200, "earthquakes.most_events": 200}
    edges, lines = (
        rate("roads_bridge.csv", network=f"roads_{name}.geojson", **options).ranking.iloc[0]
        for name in ("osmnx_edges", "single_lines")
    )
    assert edges["network_loss"] == pytest.approx(lines["network_loss"])
    assert (edges["detour_minutes"], edges["daily_traffic"]) == pytest.approx((5.9, 10_000), abs=0.05)


def test_a_price_is_for_its_own_bridge_and_may_be_in_percent(rate, tmp_path):
    assert rate("two_bridges.csv", retrofits="retrofits_structure_no.csv", budget="1,000,000").plan["id"].tolist() == [
        "K1"
    ]
    with pytest.raises(fragility.InputError, match="'Which' names bridges"):
        rate("two_bridges.csv", retrofits=write(tmp_path / "r.csv", "Which,measure,cost,factor", "K1,dampers,1e6,1.5"))
    offered = write(tmp_path / "p.csv", Path("retrofits_percent.csv").read_text(), "jackets,1.5%")
    assert sorted(rate("two_bridges.csv", retrofits=offered).tables["options"]["cost"]) == pytest.approx(
        [1.5e6, 5e6, 13.5e6, 45e6]
    )
    with pytest.raises(fragility.InputError, match="is in EUR, but --budget is in HKD"):
        rate("one_bridge.csv", retrofits=write(tmp_path / "e.csv", "measure,cost", "jackets,€1m"), budget="HK$ 3m")


@pytest.mark.parametrize("name", ["hazard_probabilities_no_prefix.csv", "hazard_return_periods.csv"])
def test_hazard_tables(rate, tmp_path, name):
    rates = write(tmp_path / "h.csv", "lon,lat,0.05,0.12,0.276", "114.1,22.4,0.01386,0.002107,0.000404")
    own, plain = (rate("one_bridge.csv", hazard=file, hazard_measure="PGA").ranking for file in (name, rates))
    assert own["intensity"][0] == pytest.approx(0.12, rel=0.01)
    assert own["annual_loss"][0] == pytest.approx(plain["annual_loss"][0], rel=0.002)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("rate one_bridge.csv --hazard-measure PGA --hazard hazard_map_by_probability.csv", "looks like a hazard map"),
        ("rate one_bridge.csv --hazard-measure PGA --hazard hazard_in_gal.csv", "in gal"),
        ("rate mixed_currencies.csv", "one currency"),
        ("rate hk1980_grid.csv", "--crs EPSG:2326"),
        ("rate hk1980_grid.csv --crs EPSG:2193", "outside the area"),
        ("rate one_bridge.csv --crs EPSG:2326", "applies to nothing"),
        ("rate one_bridge.csv --column Height=pier_height_m", "documented name first"),
    ],
)
def test_what_is_impossible_or_ambiguous_is_refused_with_its_cause(tmp_path, line, cause):
    assert cause in refusal(*line.split(), "--out", tmp_path)


def test_other_names_systems_and_containers(rate, tmp_path):
    header = "id,bridge_class,lon,lat,replacement_cost,ground_type,connection"
    plain = rate(write(tmp_path / "b.csv", header, "K1,MSCB,114.1,22.4,4e7,D,pot")).ranking
    pd.testing.assert_frame_equal(rate("other_header_words.csv").ranking, plain)
    assert rate("overpass_bridges.geojson", default_class="MSSB").ranking["id"].tolist() == ["way/11"]
    assert sorted(rate("bridges.gpkg").ranking["id"]) == ["K1", "K2"]
    # The grid's origin is 836,694.05 E, 819,069.80 N at 114°10'42.80", 22°18'43.68" of a datum 8.8" W and 5.5" N.
    origin = np.array([114 + 10 / 60 + (42.80 + 8.8) / 3600, 22 + 18 / 60 + (43.68 - 5.5) / 3600])
    expected = origin + np.array([835123 - 836694.05, 818456 - 819069.80]) / (103_030, 110_735)
    found = rate("hk1980_grid.csv", crs="EPSG:2326").ranking[["lon", "lat"]].to_numpy()[0]
    assert found == pytest.approx(expected, abs=5e-5)


def test_typed_values(rate):
    result = rate("typed_values.csv")
    ranking = result.ranking.set_index("id")
    assert ranking["replacement_cost"].sort_index().tolist() == [1.2e6, 3e6, *[1e6] * 6]
    assert ranking.loc["K6", ["lon", "lat"]].tolist() == pytest.approx([114.1, 22.4])
    assert ranking["curves"][["K3", "K7"]].tolist() == ["built-in surrogate: MSSB", "built-in: MSCB.pot"]
    assert ranking.index[ranking["cautions"] != ""].tolist() == ["K4"]


@pytest.mark.parametrize(
    ("folder", "total_time"),
    [
        ("gmns_vdf1", 66_000),
        ("gmns_footpath", 1200),
        ("aequilibrae_direction", 400),
        ("gmns_osm2gmns", 70.5),
        ("gmns_bikeway_zero", 600),
        ("gmns_dir_flag_0", 1200),
    ],
)
def test_tables_of_links(folder, total_time):
    with quietly():
        result = fragility.assign_traffic(folder, f"{folder}/demand.csv")
    assert (result.total_time, result.lost_trips) == pytest.approx((total_time, 0), rel=1e-4)


def test_openstreetmaps_tags_a_square_table_and_doubtful_lengths():
    with quietly():
        lanes, tags = (
            fragility.assign_traffic(f"roads_osm_{name}.geojson", "roads_trips.csv", nodes="roads_nodes.csv").links
            for name in ("lanes", "tags")
        )
        square = fragility.assign_traffic("gmns_vdf1", "od_square.csv")
    assert lanes["capacity"].tolist() == [1000] * 4
    (against,) = tags[tags["to_node"].str.startswith("114.100")].itertuples()
    assert not tags["from_node"].str.startswith("114.100").any()
    assert against.time == pytest.approx(60 * 2.056 / 80, rel=0.002)
    assert (square.trips, square.lost_trips) == (200, 80)
    assert "may be metres" in refusal("traffic", "gmns_metres", "gmns_metres/demand.csv")
