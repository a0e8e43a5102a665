"""A rating's reasons, its workbook and its outline."""

import json
import re

import pandas as pd
import pytest
from helpers import rate_quietly, refusal, write, write_curves, write_power_law, write_shakemap
from openpyxl import load_workbook

from fragility.report.rating import rating_tables
from fragility.report.render import figures
from fragility.report.words import MoneyFormat, in_plain_words

NAMES = ["=1+1", "<r><t>x</t></r>", "http://example.invalid", "007", "青馬\x07", "@SUM(A1)", "_x0041_"]
SQUARE = [[114.0, 22.2], [114.2, 22.2], [114.2, 22.4], [114.0, 22.4], [114.0, 22.2]]


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    """Seven bridges of which each differs from the usual in one way."""
    folder = tmp_path_factory.mktemp("rated")
    rows = ["weak,WEAK,1e6,", "dear,USUAL,2e6,", "busy,USUAL,1e6,1e3", *(f"{name},USUAL,1e6," for name in "abc")]
    rows = [f"{row},{name},114.1,22.3" for row, name in zip([*rows, "cheap,USUAL,1e5,"], NAMES, strict=True)]
    inventory = write(
        folder / "b.csv", "id,bridge_class,replacement_cost (EUR),closure_cost_per_day,name,lon,lat", *rows
    )
    return rate_quietly(
        inventory,
        folder / "out",
        curves=write_curves(folder / "c.json", USUAL=[0.2, 0.4, 0.6, 1.0], WEAK=[0.1, 0.2, 0.3, 0.5]),
        hazard=write_power_law(folder / "h.csv"),
        hazard_measure="PGA",
        retrofits=write(folder / "r.csv", "measure,cost,factor", "=cmd,1000,2"),
        budget=2000,
        settings={"damage.restoration_days": [0, 0, 1000, 2000]},
    )


def test_each_bridge_gives_the_one_reason_in_which_it_differs(rated):
    why = rated.ranking.set_index("id")["why"]
    assert why["weak"] == "It ranks high because it is far more easily damaged than most. Repairs are all of its loss."
    assert " it would cost more to replace than most. " in why["dear"]
    assert " it stands to lose far more through closure than most. " in why["busy"]
    assert why["a"].startswith("It ranks in the middle, and no one cause stands out. ")
    assert why["cheap"].startswith("It ranks low because it would cost far less to replace than most. ")


def test_the_currency_of_a_header_reaches_the_decision(rated):
    assert rated.decision[0].startswith("Retrofit 2 bridges for EUR 2,000, of a budget of EUR 2,000.")


def test_the_workbook_holds_every_table_with_units_and_formats(rated):
    sheets = pd.read_excel(rated.folder / "rating.xlsx", sheet_name=None, keep_default_na=False, na_values=[""])
    assert list(sheets)[:2] == ["ranking", "plan"]
    assert set(sheets) == {*rated.tables, "decision", "assumptions"}
    for name, table in rated.tables.items():
        sheet = sheets[name].rename(columns=lambda heading: heading.partition(" (")[0].replace(" ", "_"))
        assert sorted(sheet) == sorted(table)
        numbers = table.select_dtypes(float)
        assert sheet[numbers.columns].to_numpy(float) == pytest.approx(numbers.to_numpy(), nan_ok=True)
    assert list(sheets["ranking"])[:2] == ["id", "name"]
    book = load_workbook(rated.folder / "rating.xlsx")
    formats = {head.value: cell.number_format for head, cell in zip(*book["ranking"][1:2], strict=True)}
    assert formats["replacement cost (EUR)"] == "#,##0"
    assert formats["lifetime probability slight (%)"].endswith("%")
    assert {"total loss (EUR a year)", "annual rate slight (per year)", "annual days closed (days a year)"} < set(
        formats
    )
    assert (book["ranking"].print_title_rows, book["ranking"].print_title_cols) == ("$1:$1", "$A:$A")
    assumed = dict(book["assumptions"].values)
    assert (assumed["Budget"], assumed["economics.discount_rate"]) == ("EUR 2,000", "0.04")


def test_an_inspected_bridge_ranks_by_what_was_found_and_leaves_the_list(tmp_path):
    rows = "intact,HWB17,114.1,22.3,1e6,none", "hurt,HWB17,114.2,22.3,1e6,moderate", "unseen,HWB17,114.3,22.3,1e6,"
    inventory = write(tmp_path / "b.csv", "id,bridge_class,lon,lat,replacement_cost,found", *rows)
    shaken = {"shakemap": write_shakemap(tmp_path / "grid.xml", 0.2, 0.3), "observed": "found"}
    result = rate_quietly(inventory, tmp_path / "out", **shaken)
    why = result.ranking.set_index("id")["why"]
    assert why["intact"] == "It was inspected, and no damage was found."
    assert why["hurt"].startswith("It was inspected, and moderate damage was found.")
    assert "easily damaged" not in why["unseen"]
    listed = rating_tables.inspection(result.tables["inspection"], 10)
    assert [row[:2] for row in listed.rows] == [["unseen", "Sa(1.0) 0.2 g"]]
    assert listed.note == (
        "The order is by the chance of extensive damage. This leaves out the 2 bridges that have been inspected."
    )


def test_the_headline_gives_a_collapse_that_was_found_before_it_speaks_of_the_rest(tmp_path):
    rows = "fallen,HWB17,114.1,22.3,complete", "intact,HWB17,114.2,22.3,none", "unseen,HWB17,114.5,22.0,"
    inventory = write(tmp_path / "b.csv", "id,bridge_class,lon,lat,found", *rows)
    shaken = {"shakemap": write_shakemap(tmp_path / "grid.xml", 0.05, 0.3), "observed": "found"}
    findings, advice, rest, *_ = rate_quietly(inventory, tmp_path / "out", **shaken).decision
    assert findings == "Damage was found on 1 of the 2 bridges inspected so far: complete on 1 (fallen)."
    assert advice == "Inspect unseen next."
    assert rest.startswith("Of the 1 rated bridge not yet inspected, none has more than a 10% chance")


def test_the_limits_of_many_classes_hold_what_each_assumption_does_alone(tmp_path):
    rows = [f"b{row},HWB{row % 28 + 1},114.1,22.3,1e6" for row in range(112)]
    inventory = write(tmp_path / "b.csv", "id,bridge_class,lon,lat,replacement_cost", *rows)
    result = rate_quietly(inventory, tmp_path / "out", shakemap=write_shakemap(tmp_path / "grid.xml", 0.2, 0.3))
    ends = re.search(r"between ([\d.,]+)( million)? and ([\d.]+) million", " ".join(result.decision))
    lower, upper = float(ends[1].replace(",", "")) * (1e6 if ends[2] else 1), float(ends[3]) * 1e6
    alone = result.tables["sensitivity"]
    # Three assumptions of like size, which together must reach well past any one.
    assert lower < 0.8 * alone["total_loss_lower"].min()
    assert upper > 1.25 * alone["total_loss_upper"].max()


def test_users_text_stays_text_in_the_workbook(rated):
    book = load_workbook(rated.folder / "rating.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)
    # This reader leaves the format's escapes as they are stored.
    stored = {name.replace("_x", "_x005F_x").replace("\x07", "_x0007_") for name in rated.ranking["name"]}
    assert {"=1+1", "=cmd", "007", NAMES[1], *stored} <= {cell.value for cell in cells}


def test_an_outline_is_drawn_from_any_system_and_bad_ones_are_named(rated, tmp_path):
    def drawn(name, geometry, **options):
        inventory = write(tmp_path / "b.csv", "id,bridge_class,lon,lat,replacement_cost", "A,HWB17,114.1,22.3,1e6")
        result = rate_quietly(
            inventory, tmp_path / name, outline=write(tmp_path / f"{name}.json", json.dumps(geometry)), **options
        )
        page = (result.folder / "report.html").read_text(encoding="utf-8")
        return json.loads(page.split('application/json">')[1].partition("</script>")[0])["map"], result.warnings

    hole = [[114.05, 22.25], [114.1, 22.25], [114.1, 22.3], [114.05, 22.25]]
    assert drawn("area", {"type": "Polygon", "coordinates": [SQUARE, hole]})[0]["areas"] == [[SQUARE, hole]]
    # The false origin of the Hong Kong 1980 Grid, which lies at 114.181 E and 22.311 N on WGS 84.
    line = {"type": "LineString", "coordinates": [[836694, 819070], [840000, 820000]]}
    assert drawn("grid", line, crs="EPSG:2326")[0]["lines"][0][0] == pytest.approx([114.181, 22.311], abs=0.001)
    assert "far from the bridges" in drawn("far", {"type": "LineString", "coordinates": [[0, 0], [1, 1]]})[1][0]
    point = write(tmp_path / "point.json", json.dumps({"type": "Point", "coordinates": [114.1, 22.3]}))
    for file, words in ((point, "no lines or areas"), (tmp_path / "b.csv", "is not a map")):
        assert words in refusal("rate", tmp_path / "b.csv", "--outline", file, "--out", tmp_path / "bad")


@pytest.mark.parametrize(
    ("written", "words"),
    [
        (figures(3.9e-8), "0.000000039"),
        (figures(123456), "123,000"),
        (MoneyFormat("HK$")(999_600), "HK$1 million"),
        (MoneyFormat("HKD")(-2.5e9), "HKD -2.5 billion"),
        (MoneyFormat("", priced=False)(0.02), "0.02 replacement costs"),
        (in_plain_words("its curves are for spans = 4, as"), "its curves are for 4 spans, as"),
        (in_plain_words("its pier_height_m is odd (it has 'a_b')"), "its pier height is odd (it has 'a_b')"),
    ],
)
def test_words(written, words):
    assert written == words
