"""A record's direction counts wherever its file tells it: in its header, in a comment, or only in its name."""

from pathlib import Path

import pytest
from helpers import at2_text, burst, quietly
from record_files import SERIES, esm, one_column

import fragility

COSMOS = Path(__file__).parent / "research" / "cosmos_vertical"
PLAIN = one_column(SERIES, 0.01)


@quietly()
def read(files):
    return fragility.records_info(files, dt=0.01, units="g", periods=())


def test_a_cosmos_vertical_is_told_by_its_files_name():
    rows = read(sorted(COSMOS.iterdir()))
    assert rows[["channel", "vertical"]].values.tolist() == [["BNE", False], ["BNN", False], ["BNZ", True]]
    assert rows["partner"].tolist() == [rows["name"][1], rows["name"][0], ""]
    assert read(COSMOS)["channel"].tolist() == ["BNE", "BNN"]


def test_a_cosmos_vertical_is_told_by_its_comment(tmp_path):
    for number, path in enumerate(sorted(COSMOS.iterdir())):
        comment = f"   1 Comment line(s) follow\n|<SCNL>MILL.{path.name.split('.')[2]}.XX.-- <AUTH> 2020/01/01"
        (tmp_path / f"{number}.V2c").write_text(path.read_text().replace("   0 Comment line(s) follow", comment))
    assert read(tmp_path)[["channel", "partner"]].values.tolist() == [["BNE", "1.V2c"], ["BNN", "0.V2c"]]


@pytest.mark.parametrize("text", [PLAIN, esm(SERIES, 0.01, stream="")], ids=["plain", "ESM"])
def test_a_name_tells_a_vertical_in_any_format(tmp_path, text):
    vertical = (
        "STA.HNZ",
        "CI.CCC..HNZ__2019.txt",
        "kobe.UD",
        "kobe_UP.acc.txt",
        "vertical.txt",
        "KJM-V.dat",
        "a01UP.txt",
    )
    horizontal = "BHZ.CI.HNE.txt", "setup.txt", "up_town_090.txt", "gazli.V2", "Suez.txt", "rec_v2.txt", "kobe.EW"
    for name in (*vertical, *horizontal):
        (tmp_path / name).write_text(text)
        assert read(tmp_path / name)["vertical"].tolist() == [name in vertical], name


@pytest.mark.parametrize(
    ("header", "vertical"),
    [("Component: UP", True), ("channel = HNZ", True), ("Vertical acceleration", True), ("Component: 090", False)],
)
def test_a_plain_header_tells_a_vertical(tmp_path, header, vertical):
    (tmp_path / "record.txt").write_text(f"# {header}\n{PLAIN}")
    assert read(tmp_path / "record.txt")["vertical"].tolist() == [vertical]


def test_names_pair_the_horizontals_of_one_instrument(tmp_path):
    names = "A.HNE.txt", "A.HNN.txt", "A.HHE.txt", "b_EW.txt", "b_NS.txt"
    for seed, name in enumerate(names):
        (tmp_path / name).write_text(one_column([burst(seed, 0.2).acceleration], 0.01))
    assert read(tmp_path)["partner"].tolist() == ["", "A.HNN.txt", "A.HNE.txt", "b_NS.txt", "b_EW.txt"]


def test_a_header_wins_over_a_name_with_a_warning(tmp_path):
    (tmp_path / "kobe-UP.AT2").write_text(at2_text(burst(0, 0.2), "090"))
    with pytest.warns(fragility.FragilityWarning, match="is named as vertical"):
        assert not fragility.records_info(tmp_path / "kobe-UP.AT2")["vertical"][0]
