"""Record files: read rightly or refused, never misread."""

import io
import re
import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
import record_files as files
from helpers import quietly
from record_files import SERIES, assert_is, columns, made_up

import fragility
from fragility import FragilityWarning, InputError
from sampling.files.text import FileContent
from sampling.motions.readers import read_channels
from sampling.motions.suite import with_partners
from sampling.units import G

AT2, TWO, ONE = (write(SERIES, 0.01) for write in (files.at2, files.two_columns, files.one_column))
SIZE = "NPTS=    200, DT= 0.0100 SEC"
SAVINGS = {
    "clean": str.encode,
    "Windows": lambda content: content.replace("\n", "\r\n").encode("utf-8-sig"),
    "old Mac": lambda content: content.replace("\n", "\r").encode(),
    "UTF-16": lambda content: content.encode("utf-16"),
    "UTF-16 without a mark": lambda content: content.encode("utf-16-be"),
    "code page": lambda content: content.replace("Nowhere", "Düzce").encode("cp1252"),
    "trailing space": lambda content: (content.replace("\n", "  \n") + "\n\n\x1a").encode(),
    "no last line end": lambda content: content.rstrip().encode(),
}


def read(content, name="record.txt", **options):
    return read_channels(
        FileContent(name, content if isinstance(content, bytes) else content.encode()), name, **options
    )


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("write", files.WRITERS)
def test_every_format_is_told_by_its_content_however_it_was_saved(write, saving):
    records = read(SAVINGS[saving](write(SERIES, 0.01)))
    for record, series in zip(records, SERIES, strict=False):
        assert_is(record, series)
    assert [record.vertical for record in records] == (
        [False, True, False] if write in (files.csmip, files.cwb) else [False]
    )


@pytest.mark.parametrize("write", files.WRITERS[:7])
def test_a_file_cut_anywhere_is_refused_or_what_is_read_is_right(write):
    rng, content, refused = np.random.default_rng(0), write(SERIES, 0.01), 0
    for end in (*rng.integers(1, len(content), 60), *range(len(content) - 16, len(content))):
        try:
            records = read(content[:end])
        except InputError:
            refused += 1
        else:
            for record, series in zip(records, SERIES, strict=False):
                assert record.acceleration[:-1] == pytest.approx(series[:-1] / 100, abs=2e-4)
                assert abs(record.acceleration[-1]) <= 1.01 * abs(series[-1]) / 100 + 1e-4
    assert refused > 55


@pytest.mark.parametrize("write", files.WRITERS)
def test_random_damage_never_crashes_a_reader(write):
    rng, outcomes = np.random.default_rng(1), set()
    for _ in range(120):
        lines = write(SERIES, 0.01).split("\n")
        place = rng.integers(min(len(lines), 32))
        edits = [[], [lines[place]] * 2, ["", lines[place]], [lines[place][: rng.integers(30)]], ["0 nan 1e999 -"]]
        lines[place : place + 1] = edits[rng.integers(len(edits))]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FragilityWarning)
            try:
                outcomes.add(all(np.isfinite(record.acceleration).all() for record in read("\n".join(lines))))
            except InputError as error:
                outcomes.add(str(error)[:10])
    assert outcomes == {True, "record.txt"}


@pytest.mark.parametrize("seed", range(25))
def test_plain_text_in_random_dialects_reads_back(seed):
    rng = np.random.default_rng(seed)
    dt = rng.choice([0.005, 0.01, 0.02])
    series = made_up(seed, dt)[0]
    separator, mark = [
        (",", "."),
        (", ", "."),
        (";", ","),
        (";", "."),
        ("\t", "."),
        ("\t", ","),
        ("  ", "."),
        (" ", ","),
    ][seed % 8]
    unit, factor = [("g", 0.01 / G), ("m/s²", 0.01), ("cm/sec/sec", 1), ("Gal", 1)][rng.integers(4)]
    form = rng.choice(["{:.8f}", "{:.7e}", "{:+.7E}"])
    rows = [f"{3 + i * dt:.3f}\0{form.format(value * factor)}".replace(".", mark) for i, value in enumerate(series)]
    header = [*["Station 12, 1999", ""][: rng.integers(3)], f"Time [s]\0Acc [{unit}]"]
    (record,) = read("\n".join(header + rows).replace("\0", separator))
    assert_is(record, series, dt)


def workbook(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


TIME = 0.01 * np.arange(200)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(AT2.replace(SIZE, "200    0.0100    NPTS, DT"), id="old header"),
        pytest.param(AT2.replace(SIZE, "NPTS= 200  DT= .01SEC, 4 POLE @ 25.0 HZ"), id="filter note"),
        pytest.param(re.sub(" +-", "-", AT2), id="numbers run together"),
        pytest.param(re.sub(r"(\d)E", r"\1D", AT2), id="Fortran exponents"),
        pytest.param(AT2.replace(".", ","), id="decimal commas"),
        pytest.param("A remark\n\n" + AT2 + "*** End Data ***\n", id="remarks"),
        pytest.param(re.sub(r"(.*),(.*)", r"note,\2,\1", TWO), id="other columns and order"),
        pytest.param(TWO.replace("time (s),acc (gal)", "Time,Acceleration\n(s),(gal)"), id="row of units"),
        pytest.param(columns("Time (s) Acc (gal)", TIME, SERIES[0]), id="units after a space"),
        pytest.param(columns("units: gal\nt a v d", TIME, *SERIES), id="one-letter names"),
        pytest.param(ONE.replace(".", ","), id="one column with decimal commas"),
        pytest.param(columns("t(ms) a(gal)", 1000 * TIME, SERIES[0]), id="milliseconds"),
        pytest.param(
            columns("t vel(cm/s) acc(cm/s2) disp(cm)", TIME, SERIES[1], SERIES[0], SERIES[2]), id="with velocity"
        ),
    ],
)
def test_variants_that_users_bring(content):
    (record,) = read(content)
    assert_is(record)


def test_named_columns_are_channels_and_two_versions_of_one_channel_are_no_pair():
    records = read(columns("units: gal\ntime accX accZ accY", TIME, *SERIES))
    assert [(record.channel, record.vertical) for record in records] == [
        ("accX", False),
        ("accZ", True),
        ("accY", False),
    ]
    assert with_partners(records[::2])[0].partner is records[2]
    assert with_partners([*read(AT2), *read(files.at2(SERIES[1:], 0.01))])[0].partner is None


def test_a_record_in_a_workbook():
    rows = [
        [None, "Station A"],
        [],
        [None, "Time (s)", "Acc (gal)"],
        *([None, *row] for row in zip(TIME, SERIES[0], strict=True)),
    ]
    assert_is(read(workbook(rows), "record.xlsx")[0])


def test_options_fill_in_only_what_a_file_does_not_state():
    assert_is(read(columns("", SERIES[0]), dt=0.01, units="cm/s^2")[0])
    assert_is(read(columns("", np.arange(200), SERIES[0]), dt=0.01, units="gal")[0])
    with pytest.warns(FragilityWarning, match="state their") as caught:
        assert_is(read(AT2, dt=0.02, units="gal")[0])
    assert len(caught) == 2


REFUSED = {
    "no record format": "Dear reader,\n\n3 things.\n",
    "is a picture": b"\x89PNG\r\n\x00\x00\x01" * 9,
    "neither its time step nor its unit. Give --dt in seconds and --units": columns("", SERIES[0]),
    "Give --dt": columns("acc (g)", SERIES[0] / 981),
    "Give --units": columns("", TIME, SERIES[0]),
    "time step of 10 s": AT2.replace("0.0100 SEC", "10.0 SEC"),
    "cut short, at 155 of its 200": AT2.rsplit("\n", 10)[0],
    "within its last number": AT2.rstrip()[:-4],
    "in its last line": TWO.rsplit(",", 1)[0],
    "announces 100": AT2.replace("=    200", "=    100"),
    "holds velocity": AT2.replace("ACCELERATION", "VELOCITY"),
    "holds displacement": files.esm(SERIES, 0.01, "DISPLACEMENT"),
    "holds velocity, not": files.smc(SERIES, 0.01, "3 VELOCITY"),
    "calls 'velocity'": columns("time velocity", TIME, SERIES[0]),
    "holds a spectrum": columns("period value", TIME, SERIES[0]),
    "'FURLONGS' is not a unit": AT2.replace("OF G", "OF FURLONGS"),
    "line 5: '.*X.*' is not a number": re.sub(r"(\d)E", r"\1X", AT2, count=1),
    "line 52: time does not rise in equal steps": re.sub(r"\n0\.5000,.*", "", TWO),
    "line 9: 'lost' is not a number": re.sub(r"(\n0\.0700,).*", r"\1lost", TWO),
    "line 2: '#DIV/0!' is not a number": TWO.replace("0.0000,", "#DIV/0!,", 1),
    "line 9: 'nan' is not a number": TWO.replace("0.0700,", "nan,"),
    "run one way, like time": columns("dt=0.01 units: gal", TIME),
    "looks like a count": "dt=0.01 units: gal\n199" + columns("", SERIES[0]),
    "look like separate series": columns("dt=0.01 units: gal", *SERIES),
    "several columns after time": columns("units: gal", TIME, *SERIES),
    "every value is zero": columns("t a(g)", TIME, 0 * TIME),
    "over the limit of 3,600 s": columns("dt=0.1 units: g", np.sin(np.arange(40_000))),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_known_is_refused_with_the_cure(message):
    with pytest.raises(InputError, match=rf"^record\.txt.*{message}"):
        read(REFUSED[message])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (AT2.replace("=    200", "=    199"), "announces 199 values and holds 200"),
        (TWO.replace("(gal)", "(g)"), "implausible"),
        (columns("t a(gal)", TIME, SERIES[0] / 98100), "implausible"),
        (re.sub(r"PGA_CM/S\^2: .*", "PGA_CM/S^2: 29", files.esm(SERIES, 0.01)), "its header says 29"),
    ],
    ids=["count", "too strong", "too weak", "stated peak"],
)
def test_a_doubtful_file_is_read_with_a_warning(content, message):
    with pytest.warns(FragilityWarning, match=message):
        assert len(read(content)[0].acceleration) == 200


def test_headers_give_magnitude_distance_and_vs30():
    (european,), (japanese,) = read(files.esm(SERIES, 0.01)), read(files.knet(SERIES, 0.01))
    assert (european.magnitude, european.distance_km, european.vs30_m_per_s) == (6.1, 23.5, 420)
    assert (japanese.magnitude, japanese.distance_km) == pytest.approx((6.0, 111.2), abs=0.01)


@pytest.mark.filterwarnings("ignore::fragility.FragilityWarning")
def test_real_files_are_read_or_refused_as_their_list_says(validation_data):
    folder = validation_data / "record_formats"
    expected = pd.read_csv(folder / "expected.csv", dtype={"channel": str})
    assert expected["file"].nunique() == 30
    for name, rows in expected.groupby("file"):
        first = rows.iloc[0]
        if first["quantity"] != "acceleration":
            with pytest.raises(InputError, match=f"holds {first['quantity']}"):
                fragility.records_info(folder / name, dt=0.02, units="g")
            continue
        options = {}
        if first["units"] == "not stated" or name.startswith("text_one"):
            with pytest.raises(InputError, match="--units"):
                fragility.records_info(folder / name)
            options = {"units": "g"} if name.startswith("text_two") else {"dt": 0.02, "units": "g"}
        info = fragility.records_info(folder / name, **options)
        assert info["npts"].tolist() == rows["npts_from_data"].tolist()
        peaks = rows["pga_g_from_data"].fillna(rows["peak_native_from_data"])
        assert info["pga_g"].tolist() == pytest.approx(peaks.tolist(), rel=1e-5)
        step = 0.01 if "Trinidad" in name else 0.02
        assert info["dt"].tolist() == pytest.approx(rows["dt"].fillna(step).tolist())
        if rows["channel"].notna().all():
            assert info["channel"].tolist() == rows["channel"].tolist()
        vertical = (
            rows["channel"].isin(["CHAN 2: UP", "up", "U"]) | (rows["note"] == "vertical component") | ("HLZ" in name)
        )
        assert info["vertical"].tolist() == vertical.tolist()


@pytest.mark.parametrize(
    ("name", "count", "step", "pga"),
    [
        ("cesmd_zip/ce14196p.zip", 2000, 0.02, 0.2236),
        ("cesmd_zip/16371-1605037638R.zip", 44800, 0.005, 35.34 / 980.665),
        ("cosmos/Cosmos12TimeSeriesTest.v1", 7000, 0.01, 0.1652),
        ("geonet/20180212_211557_WPWS_20.V2A", 5800, 0.02, 0.00424),
        ("afad/20170720223109_0921.txt", 28683, 0.01, 0.01346),
    ],
)
def test_real_downloads(validation_data, name, count, step, pga):
    with quietly():
        first = fragility.records_info(validation_data / "record_formats" / name).iloc[0]
    assert (first["npts"], first["dt"], first["pga_g"]) == pytest.approx((count, step, pga), rel=1e-3)
    assert bool(first["partner"]) == ("cosmos" not in name)
