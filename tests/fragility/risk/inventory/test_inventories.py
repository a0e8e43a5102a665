"""Inventories and hazard files as users hold them."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import quietly, rate_quietly, refusal, write

from fragility import FragilityWarning, InputError
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.curves import hazus
from fragility.risk.inventory.reading import read_inventory
from fragility.risk.settings import RatingSettings
from sampling.files.account import Account

COLUMNS = ["id", "name", "bridge_class", "lon", "lat", "replacement_cost", "steel_ratio"]
ROWS = [["007", "青馬大橋", "MSSB", 114.125, 22.35, 1200000.0, 0.02], ["B 2", "", "MSCB", 114.2, 22.4, 950.5, 0.025]]


def saved(kind, path):
    if kind == "xlsx":
        book = openpyxl.Workbook()
        for row in (["Bridges"], [], COLUMNS, *ROWS):
            book.active.append(row)
        book.save(path)
    elif kind == "geojson":
        features = [
            {"properties": dict(zip(COLUMNS[:3] + COLUMNS[5:], row[:3] + row[5:], strict=True)), "geometry": geometry}
            for row, geometry in zip(
                ROWS,
                (
                    {"type": "Point", "coordinates": [114.125, 22.35, 8]},
                    {"type": "LineString", "coordinates": [[114.1, 22.4], [114.3, 22.4]]},
                ),
                strict=True,
            )
        ]
        write(path, json.dumps({"type": "FeatureCollection", "features": features}))
    elif kind == "typed":
        header = "ID , Name,Bridge Class,Longitude,Latitude,Replacement cost,Steel ratio"
        write(
            path,
            header,
            '007,青馬大橋,MSSB,114.125°,22.35,"HK$1,200,000",2%',
            ",,,,,,",
            "B 2,,MSCB,114.2,22.4,$950.50,2.5 %",
            encoding="cp950",
        )
    else:
        rows = "007;青馬大橋;MSSB;114,125;22,35;1.200.000;0,02", "B 2;;MSCB;114,2;22,4;950,5;0,025"
        write(path, ";".join(COLUMNS), *rows, encoding="utf-16")
    return path


@pytest.mark.parametrize("kind", ["xlsx", "geojson", "typed", "continental"])
def test_however_it_was_saved_it_reads_the_same(tmp_path, kind):
    with quietly():
        inventory = read_inventory(saved(kind, tmp_path / "bridges"))
    assert not inventory.notes.reasons
    pd.testing.assert_frame_equal(inventory.table[COLUMNS], pd.DataFrame(ROWS, columns=COLUMNS))


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        (",MSSB,114,22,,", "no id"),
        ("x,MSSB,22.3,114.1,,", "swapped"),
        ("x,MSSB,836000,815000,,", "not in degrees"),
        ("x,MSSB,,22,,", "no lon and lat"),
        ("x,MSSB,114°75'E,22,,", "is not a number"),
        ("x,MSSB,22.3N,114.1E,,", "not a known unit"),
        ("good,MSSB,114.1,22.3,,", "repeats line 2"),
    ],
)
def test_a_faulty_row_is_listed_and_the_others_are_rated(tmp_path, row, reason):
    inventory = write(
        tmp_path / "b.csv", "id,bridge_class,lon,lat,replacement_cost,steel_ratio", "good,MSSB,114.1,22.3,,", row
    )
    result = rate_quietly(inventory, tmp_path / "out")
    assert result.ranking["id"].tolist() == ["good"]
    assert result.unrated["row"].tolist() == ["line 3"]
    assert reason in result.unrated["reason"][0]


def test_rows_that_disagree_are_both_left_unrated_and_a_misspelt_column_is_named(tmp_path):
    inventory = write(
        tmp_path / "b.csv", "id,bridge_class,lon,lat,Replacment cost", "a,MSSB,114,22,1", "a,MSCB,114,22,1"
    )
    with pytest.warns(FragilityWarning, match="is not read. If it is replacement_cost"):
        assert list(read_inventory(inventory).notes.reasons) == [0, 1]
    assert "no column 'lat'" in refusal("rate", write(tmp_path / "c.csv", "id,lon", "a,1"), "--out", tmp_path / "out")
    projected = {
        "crs": {"properties": {"name": "EPSG:1"}},
        "features": [{"id": 1, "geometry": {"type": "Point", "coordinates": [1, 2]}}],
    }
    assert "not a known coordinate system" in refusal(
        "rate", write(tmp_path / "d.json", json.dumps(projected)), "--out", tmp_path / "out"
    )


def test_the_national_inventory_gives_all_28_hazus_classes(tmp_path):
    # State, year, type, spans and longest span, in the order of the classes.
    cases = """48 1980 302 3 200|6 1980 302 3 200|48 1989 101 1 9|48 1990 101 1 9|48 1960 102 3 9
        |6 1960 102 3 9|6 1975 102 3 9|6 1960 205 3 30|6 1980 206 3 30|48 1960 205 3 30
        |6 1980 201 3 30|48 1960 302 3 30|6 1960 302 3 30|6 1980 302 3 30|48 1960 402 3 30
        |48 1995 410 3 30|48 1960 502 3 30|6 1960 502 3 30|6 1980 502 3 30|6 1960 605 3 30
        |6 1980 605 3 30|6 1960 602 3 30|48 1995 605 3 30|48 1960 302 3 12|6 1960 302 3 12
        |48 1960 402 3 12|6 1960 402 3 12|6 1960 702 3 12|6 1960 119 3 5"""
    header = (
        "STATE_CODE_001,STRUCTURE_NUMBER_008,FEATURES_DESC_006A,LAT_016,LONG_017,YEAR_BUILT_027,STRUCTURE_KIND_043A,"
        "STRUCTURE_TYPE_043B,MAIN_UNIT_SPANS_045,MAX_SPAN_LEN_MT_048,DEGREES_SKEW_034"
    )
    places = {"6": "37301800,121450000", "48": "31301800,097450000"}
    rows = [
        f"{state:0>2},  {i:05d},'O'HARE CREEK, N FORK',{places[state]},{year},{code[0]},{code[1:]},{spans},{longest},99"
        for i, (state, year, code, spans, longest) in enumerate(map(str.split, cases.split("|")))
    ]
    inventory = read_inventory(write(tmp_path / "nbi.txt", header, *rows))
    inventory = (sources := CurveSources.open(["hazus"], RatingSettings())).classify(inventory, None)
    inventory = inventory.noting(sources.attach(inventory)[1])
    assert inventory.table["bridge_class"][:28].tolist() == [f"HWB{number}" for number in range(1, 29)]
    assert inventory.table.loc[0, ["id", "name", "lon", "lat"]].tolist() == [
        "48/00000",
        "O'HARE CREEK, N FORK",
        -97.75,
        31.505,
    ]
    assert list(inventory.notes.reasons) == [28]
    assert inventory.notes.defaults["skew_deg = 45, where it varies"].tolist() == list(range(28))


def test_hazus_medians_are_those_of_simcenters_table(validation_data):
    theirs = pd.read_csv(validation_data / "fragility/hazus_simcenter/fragility.csv", index_col=0)
    for name, curves in hazus.curves().system_curves().items():
        row = theirs.loc[f"HWB.GS.{name[3:]}"]
        assert [curve.median for curve in curves] == [float(row[f"LS{state}-Theta_0"]) for state in range(1, 5)]


@pytest.mark.parametrize(
    ("name", "rows", "rated", "reason"),
    [
        ("bayarea_nbi_lowercase.csv", 627, 570, "repeats|culvert"),
        ("simcenter_r2d_alameda_bridges.geojson", 7, 6, "culvert"),
    ],
)
def test_real_bay_area_inventories_are_rated_and_inspected(validation_data, tmp_path, name, rows, rated, reason):
    hazard = validation_data / "hazard"
    shaking = {"hazard": hazard / "usgs/nshm_map_SA1P0_total.csv", "shakemap": hazard / "shakemap_lomaprieta_grid.xml"}
    result = rate_quietly(validation_data / "inventory" / name, tmp_path, **shaking)
    assert len(result.ranking) + len(result.unrated) == rows
    assert result.tables["inspection"]["id"].is_unique
    assert len(result.ranking) >= rated
    assert all(result.unrated["reason"].str.contains(reason))
    assert result.ranking["lon"].between(-122.6, -121.2).all()
    assert result.ranking["intensity"].between(0.2, 0.7).all()


def test_the_other_real_inventories_are_used_or_told_what_they_lack(validation_data, tmp_path):
    folder, usgs = validation_data / "inventory", validation_data / "hazard/usgs"
    raw = read_inventory(folder / "CA22_raw_format_9rows.txt")
    assert raw.table.loc[0, ["id", "lon", "lat"]].tolist() == [
        "06 0021",
        pytest.approx(-122.318611),
        pytest.approx(40.761664),
    ]
    far = refusal(
        "rate", folder / "CA22_raw_format_9rows.txt", "--hazard", usgs / "nshm_map_SA1P0_total.csv", "--out", tmp_path
    )
    assert "within 25 km" in far
    options = {
        "hazard": sorted(usgs.glob("nshm_sites_*")),
        "settings": {"hazard.farthest_site_km": 120},
        "overwrite": True,
    }
    orange = folder / "orange_county_nbi2025_derived.csv"
    assert "--default-class" in rate_quietly(orange, tmp_path, **options).unrated["reason"][0]
    assert len(rate_quietly(orange, tmp_path, default_class="MSSB", **options).ranking) == 1175


@pytest.mark.parametrize(
    ("name", "place", "short"),
    [("italy_hazard_curve-mean-PGA_4.csv", "14.07,41.87", False), ("case15_hazard_curve-mean-PGA.csv", "0,0", True)],
)
def test_real_openquake_curves_are_used_with_a_word_on_their_reach(validation_data, tmp_path, name, place, short):
    inventory, file = (
        write(tmp_path / "b.csv", "id,bridge_class,lon,lat", f"1,MSSB,{place}"),
        validation_data / "hazard/openquake" / name,
    )
    result = rate_quietly(inventory, tmp_path / "out", hazard=file)
    assert any("had to be extended" in warning for warning in result.warnings) == short
    if not short:
        row = pd.read_csv(file, skiprows=1).iloc[0, 3:]
        expected = np.interp(-0.1, -row.to_numpy(), [float(key[4:]) for key in row.index])
        assert result.ranking["intensity"][0] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("column", "cell"),
    [
        ("replacement_cost", "-5"),
        ("steel_ratio", "2"),
        ("pier_height_m", "40 rods"),
        ("ground_type", "soft"),
        ("connection", "rocker"),
    ],
)
def test_a_faulty_optional_cell_costs_its_value_and_not_the_bridge(tmp_path, column, cell):
    rows = f"id,bridge_class,lon,lat,{column}", "plain,MSCB,114.1,22.3,", f"faulty,MSCB,114.1,22.3,{cell}"
    result = rate_quietly(write(tmp_path / "b.csv", *rows), tmp_path / "out")
    ranking = result.ranking.set_index("id")
    assert ranking["annual_loss"]["faulty"] >= ranking["annual_loss"]["plain"]
    assert f"'{cell}'" in ranking["cautions"]["faulty"]
    assert any(column in warning for warning in result.warnings)


def test_a_state_with_its_region_and_one_that_disagrees_with_the_position(tmp_path):
    header = "STATE_CODE_001,STRUCTURE_NUMBER_008,LAT_016,LONG_017"
    rows = "069,a,37480000,122150000", "69,b,37480000,122150000", "69,c,15120000,145450000", "48,d,37480000,122150000"
    inventory = read_inventory(write(tmp_path / "b.csv", header, *rows))
    assert inventory.table[["state", "lon"]].to_numpy().tolist() == [["CA", -122.25]] * 2 + [
        ["MP", 145.75],
        ["", -122.25],
    ]
    assert [bool(text) for text in inventory.by_row(inventory.notes.cautions)] == [False, False, False, True]


def test_a_users_own_names_and_the_account_of_every_column(tmp_path):
    rows = "Ref,Kind,lon,lat,H1,Worth,Owner,Site class", "K1,MSSB,114.1,22.3,40,90,HyD,D"
    options = {"columns": {"id": "Ref", "bridge_class": "Kind", "pier_height_ft": "H1"}}
    options["settings"] = write(tmp_path / "s.toml", "[columns]", '"replacement_cost (HK$ m)" = "Worth"')
    result = rate_quietly(write(tmp_path / "b.csv", *rows), tmp_path / "out", **options)
    plain = write(
        tmp_path / "p.csv", "id,class,lon,lat,pier_height_m,replacement_cost", "K1,MSSB,114.1,22.3,12.192,9e7"
    )
    pd.testing.assert_frame_equal(result.ranking, rate_quietly(plain, tmp_path / "plain").ranking)
    account = result.tables["inputs"].set_index("item")
    assert account.index.tolist() == rows[0].split(",")
    assert account.loc[["H1", "Owner"], ["read_as", "note"]].to_numpy().tolist() == [
        ["pier_height_m", "in ft"],
        ["left out", ""],
    ]
    assert ["'Site class' is not read" in warning for warning in result.warnings] == [True]


def test_a_reader_follows_only_the_account_that_it_is_given(tmp_path):
    path, account = write(tmp_path / "b.csv", "Key,lon,lat", "K1,114.1,22.3"), Account({"id": "Key"})
    assert read_inventory(path, account=account).texts("id").tolist() == ["K1"]
    assert (str(path), "Key", "id", "") in account.entries
    with pytest.raises(InputError, match=r"above the values\.$"):
        read_inventory(path)
    with pytest.raises(InputError, match="or give --column"):
        read_inventory(path, account=Account())


def test_a_table_of_curves_enters_the_account_too(tmp_path):
    header = "ID,Demand-Type,Demand-Unit," + ",".join(f"LS{i}-Family,LS{i}-Theta_0,LS{i}-Theta_1" for i in range(1, 5))
    row = "Mine,Peak Ground Acceleration,g," + ",".join(f"lognormal,{0.2 * i:.1f},0.6" for i in range(1, 5))
    curves = write(tmp_path / "curves.csv", header, row)
    bridges = write(tmp_path / "b.csv", "id,class,lon,lat", "K1,Mine,114.1,22.3")
    inputs = rate_quietly(bridges, tmp_path / "out", curves=curves).tables["inputs"]
    assert inputs.loc[inputs["file"] == str(curves), "item"].tolist() == header.split(",")
