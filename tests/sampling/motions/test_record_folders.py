"""Folders and archives of records: what is taken, what is left out, and what is said of it."""

import json
import zipfile

import numpy as np
import pytest
import record_files as files
from helpers import burst, command, write_at2
from record_files import SERIES, assert_is, columns, made_up

import fragility
from fragility import FragilityWarning, InputError
from sampling.files import text
from sampling.motions.suite import read_records, with_partners
from sampling.units import G

AT2 = files.at2(SERIES, 0.01)


def test_a_folder_leaves_out_all_but_distinct_horizontal_surface_records_and_says_so(tmp_path):
    (tmp_path / "deeper").mkdir()
    write_at2(tmp_path / "a.at2", burst(1, 0.2))
    write_at2(tmp_path / "copy of a.AT2", burst(1, 0.2))
    write_at2(tmp_path / "c.AT2", burst(3, 0.2), component="UP")
    write_at2(tmp_path / "d-UP.AT2", burst(4, 0.2), component="")
    contents = {
        "deeper/three.V2": files.csmip(SERIES, 0.01),
        "hole.EW1": files.knet(made_up(5), 0.01, "2"),
        "a.VT2": AT2.replace("ACCELERATION", "VELOCITY"),
        "._a.AT2": "a file manager's",
        "notes.txt": "Not a record.",
    }
    for name, content in contents.items():
        (tmp_path / name).write_text(content)
    with pytest.warns(FragilityWarning) as caught:
        records = read_records(tmp_path)
    assert [record.name for record in records] == [
        "a.at2",
        "deeper/three.V2 CHAN 1: 90 DEG",
        "deeper/three.V2 CHAN 3: 0 DEG",
    ]
    assert [motion.partner for motion in with_partners(records)] == [None, records[2], records[1]]
    assert sorted(str(warning.message).split(":")[0] for warning in caught) == [
        "Left out 1 borehole record",
        "Left out 1 file in no record format",
        "Left out 1 file of velocity, displacement or spectra",
        "Left out 1 repeated record",
        "Left out 3 vertical records",
    ]


def test_an_index_gives_facts_pairs_steps_and_units(tmp_path):
    for name, series in zip(("a.txt", "b.txt"), SERIES, strict=False):
        (tmp_path / name).write_text(columns("", series))
    rows = "File;Pair;Mw;Distance (km);Vs30;dt;Units\nA.TXT;x;6,5;12,25;-999;0,01;gal\nb.txt;x;6,5;;400;0,01;gal\n"
    (tmp_path / "Index.csv").write_text(rows)
    first, second = read_records(tmp_path)
    assert_is(first)
    assert [(r.magnitude, r.distance_km, r.vs30_m_per_s) for r in (first, second)] == [
        (6.5, 12.25, None),
        (6.5, None, 400),
    ]
    assert with_partners([first, second])[0].partner is second


def zipped(path, contents):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
    return path


def test_the_zip_that_peer_delivers(tmp_path):
    results = (
        " Search Report\n\nMagnitude Min:,5\n\n -- Summary of Metadata of Selected Records --\n"
        "Result ID, Record Sequence Number, Earthquake Name, Magnitude, Rjb (km), Rrup (km), Vs30 (m/sec),"
        " Horizontal-1 Acc. Filename, Horizontal-2 Acc. Filename, Vertical Acc. Filename\n"
        '1,7, "Made up",6.9,10.5,12.5,350, RSN7_A000.AT2, RSN7_A090.AT2 , RSN7_AXX.AT2  \n'
        "\n These records are UNSCALED, AS RECORDED\nPeriod (sec),a,b,c,d,e,f,g,h,i,j,k,l\n"
    )
    names = "RSN7_A000.AT2", "RSN7_A090.AT2", "RSN7_AXX.AT2"
    contents = {
        name: files.at2([series], 0.01).replace(", 090", f", {name[6:-4]}")
        for name, series in zip(names, SERIES, strict=True)
    }
    path = zipped(tmp_path / "PEER.zip", {**contents, "_SearchResults.csv": results, "__MACOSX/x": "x"})
    with pytest.warns(FragilityWarning, match="1 vertical record.*RSN7_AXX"):
        records = read_records(path)
    assert [(r.name, r.magnitude, r.distance_km, r.vs30_m_per_s) for r in records] == [
        (n, 6.9, 12.5, 350) for n in names[:2]
    ]
    assert with_partners(records)[1].partner is records[0]


def test_sizes_beyond_the_limits_and_broken_archives_are_refused(tmp_path):
    with (tmp_path / "huge.AT2").open("wb") as file:
        file.truncate(text.MOST_FILE_BYTES + 1)
    archive = zipped(tmp_path / "whole.zip", {"a.AT2": AT2}).read_bytes()
    size = archive.rindex(len(AT2).to_bytes(4, "little"))
    for name, stated in (("bomb.zip", text.MOST_UNPACKED_BYTES + 1), ("large.zip", 10**9), ("liar.zip", 100)):
        (tmp_path / name).write_bytes(archive[:size] + stated.to_bytes(4, "little") + archive[size + 4 :])
    (tmp_path / "cut.zip").write_bytes(archive[:-30])
    expected = {
        "huge.AT2": "128 MB",
        "bomb.zip": "2,000 MB",
        "large.zip": "128 MB",
        "liar.zip": "damaged",
        "cut.zip": "damaged",
    }
    for name, message in expected.items():
        with pytest.raises(InputError, match=message):
            read_records(tmp_path / name)


def test_records_info_prints_json_and_draws(tmp_path):
    (tmp_path / "three.V2").write_text(files.csmip(SERIES, 0.01))
    process = command(
        "records", "info", tmp_path / "three.V2", "--periods", "0,0.5", "--json", "--plot", tmp_path / "p.png"
    )
    rows = json.loads(process.stdout)
    assert [list(row)[:6] for row in rows] == [["file", "channel", "npts", "dt", "pga_g", "sa_g"]] * 3
    assert [row["sa_g"][0] for row in rows] == pytest.approx([np.abs(series).max() / 100 / G for series in SERIES])
    assert [row["rotd50_g"] is None for row in rows] == [False, True, False]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (bytes(304) + b"\6\0\0\0" + bytes(132) + b"-12345  " * 24, "a SAC file.*ObsPy"),
        (b"000001D MILL 00HNZXX" + bytes(492), "a miniSEED file.*ObsPy"),
        (b"Uncorrected Accelerogram Data\nProcessed\n", "an uncorrected record.*V2 file"),
    ],
    ids=["SAC", "miniSEED", "V1"],
)
def test_a_format_that_is_not_read_is_named_and_stops_no_folder(tmp_path, content, words):
    (tmp_path / "other").write_bytes(content)
    with pytest.raises(InputError, match=words):
        fragility.records_info(tmp_path / "other")
    (tmp_path / "good.AT2").write_text(AT2)
    with pytest.warns(FragilityWarning, match=words):
        assert len(fragility.records_info(tmp_path)) == 1
