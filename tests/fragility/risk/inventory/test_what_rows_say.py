"""What an inventory says of its own rows: their kind, year, spans and material."""

import pytest
from helpers import quietly, write

from fragility import InputError
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.curves.curve_library import open_library
from fragility.risk.inventory.observed import NOT_INSPECTED
from fragility.risk.inventory.reading import read_inventory
from fragility.risk.settings import RatingSettings
from sampling.files.schemas import data_path


@pytest.fixture(scope="module")
def sources():
    return CurveSources.open(["hazus"], RatingSettings())


@pytest.fixture
def read(tmp_path):
    """Reads rows under a header, each with a place. They have the ids 0, 1 and so on, unless the header has some."""

    def read_rows(header, *rows, **options):
        if not header.startswith("id,"):
            header, rows = f"id,{header}", [f"{number},{row}" for number, row in enumerate(rows)]
        path = write(tmp_path / "b.csv", f"lon,lat,{header}", *(f"-100,40,{row}" for row in rows))
        with quietly():
            return read_inventory(path, **options)

    return read_rows


def rated(inventory, column="id"):
    return inventory.table[column][inventory.rated].tolist()


def test_materials_and_types_are_matched_whole_with_their_negations(read):
    codes = {
        "Steel-concrete composite,Multi-beam": 302,
        "Concrete deck on steel girders,Girder": 302,
        "Steel-reinforced concrete,Slab": 101,
        "Prestressed concrete on steel piles,Box girder": 505,
        "Steel Continuous,Girder and Floorbeam System": 403,
        "Steel (not continuous),Slab on girders": 302,
        "Non continuous steel,Stringer": 302,
        "Discontinuous concrete,T-beam": 104,
        "Concrete; continuous: no,Tee Beam": 104,
        "Non-prestressed concrete,Continuous slab": 201,
        "2-span concrete,Frame (except frame culverts)": 107,
        "Prestressed Concrete Continuous,Box Beam or Girders - Single or Spread": 606,
        "3 - Steel,10 - Truss - Thru": 310,
    }
    table = read("structure_kind,structure_type", *codes).table
    assert dict(zip(codes, 100 * table["structure_kind"] + table["structure_type"], strict=True)) == codes
    assert read("structure_kind,structure_type", "Environment,Research").table["structure_kind"].isna().all()


@pytest.mark.parametrize("header", ["Type", "Asset category", "Structure type"])
def test_only_bridges_are_rated(read, sources, header):
    bridges = "Bridge", "Footbridge", "Road bridge over culvert", "Viaduct", "Wall pier bridge", ""
    others = "Box culvert", "Bridge-size culvert", "Retaining Walls", "Sign gantry", "Sign bridge", "Road tunnel"
    inventory = sources.classify(read(header, *bridges, *others), "HWB17")
    assert rated(inventory) == list("012345")


def test_what_a_bridge_carries_and_what_is_no_bridge(read):
    assert rated(read("Type", "Footbridge", "Road", "Not a bridge", "non-bridge")) == ["0", "1"]
    assert rated(read("is_bridge", "Y", "false", "", "not a bridge", "?!")) == ["0", "2", "4"]
    assert rated(read("highway,bridge", "primary,viaduct", "primary,", "primary,no")) == ["0"]
    assert rated(read("Bridge", "0", "1", "2")) == rated(read("Bridge", "Tsing Ma", "", "No")) == ["0", "1", "2"]
    with pytest.raises(InputError, match="each of its rows says that it is no bridge"):
        read("fclass,bridge", "primary,F")


@pytest.mark.parametrize(
    ("header", "earlier", "later"),
    [
        ("Year", "2021", "2023"),
        ("Inspection date", "2024-01-30", "2024-02-01"),
        ("Date", "30/01/2024", "01/02/2024"),
        ("Date", "30 Jan 2024", "Feb 1 2024"),
        ("Date", "2024-01-30", "45355"),
        ("Date", "1/2/2024 11:30 AM", "1/2/2024 1:15 PM"),
    ],
)
def test_the_latest_record_of_a_bridge_stands(read, header, earlier, later):
    inventory = read(f"id,{header},adt,found", f"a,{later},2,", f"a,{earlier},1,major", observed="found")
    assert (rated(inventory, "daily_traffic"), rated(inventory, "observed_damage")) == ([2], [3])
    assert not inventory.unrated_bridges


def test_dates_that_could_be_in_either_order_settle_nothing(read):
    assert not rated(read("id,Date,adt", "a,01/02/2024,1", "a,02/01/2024,2"))


def test_spans_are_those_of_the_whole_bridge(read):
    assert rated(read("main_spans,Number of Approach Spans", "3,2", "1,0", "2,"), "spans") == [5, 1, 2]
    assert rated(read("spans,approach_spans", "1,6", "7,6"), "spans") == [7, 7]
    assert rated(read("spans,max_span_m,length_m", "1,27,133", "1,27,35"), "spans") == [5, 1]
    assert read("spans,approach_spans", "1,several").table["spans"].isna().all()
    sets = read("id,BSP01,BSP02", "a,A01,4", "a,M01,1", "a,W01,1", "a,M01,1", "b,A01,2")
    assert (rated(sets, "spans"), list(sets.unrated_bridges)) == ([5], [4])


def test_a_bridge_has_the_class_of_its_weakest_spans(read, sources):
    header = "year_built,structure_kind,structure_type,main_spans,appr_kind,appr_type,appr_spans"
    rows = "1960,3,10,1,5,02,4", "1960,4,02,3,1,04,2", "1960,1,04,3,4,02,2", "1960,4,02,3,1,04,0"
    inventory = sources.classify(read(header, *rows), None)
    assert rated(inventory, "bridge_class") == ["HWB17", "HWB5", "HWB5", "HWB15"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("STRUCTUR_1,STRUCTUR_2,STRUCTUR_3,MAX_SPAN_L,STRUCTUR_4", "0,5,02,6,18"),
        ("STRUCTUR_1,STRUCTUR_2,MAX_SPAN_L,STRUCTUR_3", "5,02,6,18"),
        ("MAX_SPAN_L,STRUCTUR_1,STRUCTUR_2,STRUCTUR_3", "6,5,02,18.1"),
    ],
)
def test_numbered_short_names_are_told_apart(tmp_path, header, row):
    path = write(tmp_path / "b.csv", f"STRUCTURE_,LONGDD,LATDD,BRIDGE_LEN,{header}", f"X1,-100,40,Y,{row}")
    bridge = read_inventory(path).table.iloc[0]
    assert bridge[["id", "structure_kind", "structure_type", "max_span_m"]].tolist() == ["X1", 5, 2, 6]
    assert bridge["length_m"] == pytest.approx(18, abs=0.2)


def test_inspectors_words_and_tags(read):
    states = {"Green tag": 0, "YELLOW": 2, "red-tagged": 3, "no visible damage": 0, "not damaged": 0, "DS 2": 2}
    states |= {"slight to moderate": 2, "partial collapse": 4, "Severely damaged": 3}
    states |= dict.fromkeys(("not yet inspected", "N/A"), NOT_INSPECTED)
    unknown = "not collapsed", "not found", "-1", "2.5", "moderate?", "blue"
    inventory = read("found", *states, *unknown, observed="found")
    assert inventory.observed.tolist() == [*states.values(), *[NOT_INSPECTED] * len(unknown)]
    assert [bool(text) for text in inventory.by_row(inventory.notes.cautions)] == [False] * 11 + [True] * 6


def test_repeated_rows_keep_the_worst_that_was_found(read):
    inventory = read("id,found", "a,", "a,slight", "b,complete", "b,none", observed="found")
    assert (rated(inventory), rated(inventory, "observed_damage")) == (["a", "b"], [1, 4])


def test_a_stray_separator_quote_unit_or_currency_costs_no_other_row(read):
    inventory = read("name,spans", '"6 inch,2', "Old, North,3", "South,4", '"Two\nlines",5', "West,6")
    assert rated(inventory, "spans") == [2, 4, 5, 6]
    assert "more values than the header" in inventory.notes.reasons[1]
    assert rated(read("length,units", "100,ft", "100,m", "1 km,ft"), "length_m") == pytest.approx([30.48, 100, 1000])
    assert rated(read("replacement_cost,found", "HK$5,none", "€5,", observed="found")) == ["0", "1"]


def test_a_retrofits_name_may_hold_a_hyphen(tmp_path):
    curves = data_path("library/visible/curves.json").read_text(encoding="utf-8")
    for name in ("curves.json", "retrofit-steel-jackets-curves.json"):
        write(tmp_path / name, curves)
    assert list(open_library(tmp_path).variants) == ["as_built", "steel-jackets"]
