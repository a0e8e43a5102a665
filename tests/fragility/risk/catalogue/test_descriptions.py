"""What rows say of their bridges, and the class that each gets."""

import pandas as pd
import pytest
from helpers import quietly, write

from fragility.risk.catalogue.classes import catalogue_classes, class_for
from fragility.risk.inventory.descriptions import describe
from fragility.risk.inventory.reading import read_inventory

PLAIN = "material,deck,continuity,piers,bearings,year,spans,max_span_m"
CODED = "structure_kind,structure_type,year_built,spans,max_span_m,length_m"
ITALY, CALIFORNIA, WEST_VIRGINIA = "13.4,42.35", "-122.2,37.7", "-80.5,38.5"


@pytest.fixture
def described(tmp_path):
    @quietly()
    def of(header, *rows, place=ITALY, seismic_year=None):
        lines = (f"{number},{place},{row}" for number, row in enumerate(rows))
        inventory = read_inventory(write(tmp_path / "rows.csv", f"id,lon,lat,{header}", *lines))
        descriptions, notes = describe(inventory, seismic_year)
        return descriptions, inventory.noting(notes)

    return of


def classes_of(descriptions):
    chosen = (class_for(description, catalogue_classes().values()) for description in descriptions)
    return [bridge_class and bridge_class.name for bridge_class in chosen]


def test_plain_words_give_a_class(described):
    rows = {
        "prestressed,I-beams,simply supported,single column,neoprene pads,1968,5,33": "concrete-simple-nonseismic",
        "reinforced concrete,box girder,continuous,wall piers,,1999,3,40": "box-girder-early-seismic",
        "reinforced concrete,box girder,continuous,frame,pot bearings,2015,3,40": "concrete-continuous-modern",
        "steel-concrete composite,plate girders,yes,twin columns,rockers,1975,3,50": "steel-continuous-nonseismic",
        "steel,girders,not continuous,,,1975,3,20": "steel-simple-nonseismic",
        "c.a.p.,travi,appoggiato,telaio,gomma,1972,4,30": "concrete-simple-nonseismic",
        "RC,T-beams,Gerber,,,1960,3,25": "concrete-simple-nonseismic",
        "concrete,slab,,,,1960,1,8": "cast-span-nonseismic",
        "concrete,,continuous,,,1960,4,9": "slab-nonseismic",
        "masonry,arch,,,,1890,3,12": None,
        "timber,beams,,,,1950,2,6": None,
    }
    descriptions, inventory = described(PLAIN, *rows, seismic_year=1990)
    assert classes_of(descriptions) == list(rows.values())
    assert [d.piers for d in descriptions[:6]] == ["single-column", "wall", "bent", "bent", "", "bent"]
    assert [d.bearings for d in descriptions[:6]] == ["rubber", "", "steel", "steel", "", "rubber"]
    assert not any(len(rows) for rows in inventory.notes.cautions.values())


def test_words_that_mean_nothing_are_named(described):
    (description,), inventory = described(PLAIN, "concrete,slab,perhaps,3,wooden,1960,3,9")
    assert (description.continuous, description.piers, description.bearings) == (False, "", "")
    for cell in ("perhaps", "3", "wooden"):
        assert f"(it has '{cell}')" in inventory.by_row(inventory.notes.cautions)[0]


def test_a_condition_under_deck_is_no_type(described):
    (description,), _ = described("material,deck,spans,max_span_m", "prestressed,7,3,30")
    assert description.deck == "girder"


def test_a_column_called_year_dates_records_where_a_bridge_has_several(tmp_path):
    path = write(tmp_path / "rows.csv", "id,lon,lat,year", "A,13,42,2019", "A,13,42,2020", "B,13,42,2020")
    with quietly():
        assert read_inventory(path).table["year_built"].isna().all()


@pytest.mark.parametrize(
    ("place", "seismic_year", "eras"),
    [
        (CALIFORNIA, None, ["nonseismic", "early-seismic", "early-seismic", "modern", "modern"]),
        (ITALY, 1991, ["nonseismic"] * 3 + ["early-seismic", "modern"]),
        (ITALY, None, ["nonseismic"] * 5),
    ],
)
def test_an_era_follows_from_the_regions_history(described, place, seismic_year, eras):
    rows = [f"2,5,{year},3,30,80" for year in (1970, 1971, 1990, 1991, 2011)]
    descriptions, inventory = described(CODED, *rows, place=place, seismic_year=seismic_year)
    assert [description.era for description in descriptions] == eras
    asked = "Give seismic_design_year" in inventory.by_row(inventory.notes.cautions)[-1]
    assert asked == (place == ITALY and not seismic_year)


def test_a_quiet_state_has_longer_seats_from_1990_and_no_ductile_columns(described):
    rows = "WV,3,2,1989,3,30,80,0", "WV,3,2,1995,3,30,80,0", "WV,3,2,1950,3,30,80,2001"
    descriptions, _ = described(f"state,{CODED},year_reconstructed", *rows, place=WEST_VIRGINIA)
    assert {description.era for description in descriptions} == {"nonseismic"}
    assert [(d.has_code_seats, d.year_of_bearings) for d in descriptions] == [
        (False, 1989),
        (True, 1995),
        (False, 2001),
    ]


def test_approach_spans_give_the_form_where_they_are_the_more(described):
    header = "structure_kind,structure_type,main_spans,appr_kind,appr_type,appr_spans,year_built"
    descriptions, _ = described(header, "3,2,1,2,4,6,1960", "4,2,3,2,4,2,1960", "2,5,3,3,10,1,1960")
    assert classes_of(descriptions) == ["t-beam-nonseismic", "steel-continuous-nonseismic", None]
    assert [description.spans for description in descriptions] == [7, 5, 4]
    assert descriptions[2].own_study == "a part of it is a truss"


def test_what_is_beyond_a_screening(described):
    rows = "3,10,1950,1,60,62", "1,11,1930,1,20,25", "3,14,1990,3,140,300", "3,16,1950,1,30,33", "6,5,1990,3,160,340"
    descriptions, _ = described(CODED, *rows, "6,5,1990,40,45,1600", "6,5,1990,30,45,1300")
    words = "truss", "arch", "cables", "movable", "span of over 150 m", "over 1,500 m long"
    assert all(word in description.own_study for word, description in zip(words, descriptions, strict=False))
    assert classes_of(descriptions) == [None] * 6 + ["box-girder-nonseismic"]


@pytest.mark.parametrize(("name", "least"), [("bayarea_nbi_lowercase", 0.9), ("west_virginia_nbi_sample", 0.8)])
def test_most_of_a_real_inventory_has_a_class(validation_data, name, least):
    with quietly():
        inventory = read_inventory(validation_data / "inventory" / f"{name}.csv")
    bridges = inventory.rated & (inventory.numbers("structure_type") != 19)
    assert pd.Series(classes_of(describe(inventory, None)[0]))[bridges].notna().mean() >= least
