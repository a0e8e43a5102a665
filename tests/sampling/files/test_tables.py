import csv
import io

import numpy as np
import openpyxl
import pytest

from fragility import FragilityWarning, InputError
from sampling.files.schemas import read_toml
from sampling.files.tables import cells
from sampling.files.tables.headers import TableColumn
from sampling.files.tables.reading import read_table
from sampling.files.text import FileContent

COLUMNS = {"name": TableColumn(), "span_m": TableColumn("span:m", "m"), "cost": TableColumn(unit="money")}
CLEAN = "name,span_m\nNorth,27.5\nSouth,1200\n"


def read(content, label="table.csv"):
    return read_table(
        FileContent(label, content if isinstance(content, bytes) else content.encode()), COLUMNS, ["name", "span_m"]
    )


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


ROWS = [["name", "span_m"], ["North", 27.5], ["South", 1200]]
ALIKE = {
    "clean": CLEAN,
    "mark and Windows line ends": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "semicolons and decimal commas": "sep=;\nname;span_m\nNorth;27,5\nSouth;1.200\n",
    "quoted decimal commas": 'name,span_m\nNorth,"27,5"\nSouth,1200\n',
    "thousands": 'name,span_m\nNorth,27.5\nSouth,"1,200"\n',
    "spaced thousands": "name;span_m\nNorth;27,5\nSouth;1\u00a0200\n",
    "case and spaces": " NAME , Span (m) \n North , 27.5 \nSouth,1200",
    "title, empty rows and columns": ",Bridges of 2020,,\n,,,\n,name,span_m,\n,,,\n,North,27.5,\n\n,South,1200,\n,,,\n",
    "other columns and order": "note,span,name\nx,27.5,North\n,1.2E+03,South\n",
    "repeated header and comment": CLEAN.replace("South", "name,span_m\n# more\nSouth"),
    "aligned text": "name   span_m\nNorth    27.5\nSouth    1200\n",
    "units in cells": "name,span_m\nNorth,2750 cm\nSouth,1.2km\n",
    "unit in the header": "name,Span [km]\nNorth,0.0275\nSouth,1.2\n",
    "row of units": "name,span\n-,(mm)\nNorth,27500\nSouth,1200000\n",
    "numpy's header": "# name span (m)\nNorth 27.5\nSouth 1200\n",
    "Markdown": "```\n| name | span_m |\n| --- | ---: |\n| North | 27.5 |\n| South | 1200 |\n```\n",
    "workbook": workbook([["Read me"]], [["Bridges"], [], *ROWS]),
    "workbook with numbers as text": workbook([ROWS[0], ["North", "27.5"], ["South", " 1200"]]),
}


@pytest.mark.parametrize("name", ALIKE)
def test_an_ordinary_table_reads_like_a_clean_one(name):
    table = read(ALIKE[name])
    assert (table.texts("name"), table.numbers("span_m").tolist()) == (["North", "South"], [27.5, 1200])
    assert np.isnan(table.numbers("cost", required=False)).all()


@pytest.mark.parametrize(
    ("name", "encoding", "called"),
    [
        ("青馬大橋", "cp950", "Big5"),
        ("Pont de l'élève", "cp1252", "Windows-1252"),
        ("Åland ±5°C", "cp1252", "Windows-1252"),
    ],
)
def test_code_pages_are_told_apart_and_named(name, encoding, called):
    with pytest.warns(FragilityWarning, match=f"read as {called}"):
        assert read(CLEAN.replace("North", name).encode(encoding)).texts("name")[0] == name


def test_a_stored_number_is_never_ambiguous_but_the_same_text_can_be():
    assert read(workbook([ROWS[0], ["North", 1.234]])).numbers("span_m") == [1.234]
    assert read("name,span_m\nNorth,1.234\n").numbers("span_m") == [1.234]
    with pytest.raises(InputError, match=r"line 2, column span_m: '1.234' could be 1.234 or 1234"):
        read("name;span_m\nNorth;1.234\n").numbers("span_m")


def test_a_first_value_of_100_feet_is_no_row_of_units():
    assert read("name,span\nNorth,100 ft\nSouth,30\n").numbers("span_m").tolist() == pytest.approx([30.48, 30])
    assert read("name,span\n,100 ft\nSouth,2\n").numbers("span_m").tolist() == pytest.approx([60.96])


REFUSED = {
    "has no column 'span_m'": "name,length\nNorth,1\n",
    "two columns give 'span_m'": "name,span_m,span_m\nNorth,1,2\n",
    "line 2: has more values than the header": "name,span_m\nNorth,27,5\n",
    "line 3, column span_m: has no value": CLEAN.replace("1200", "n/a"),
    "'27.5 rods' is in 'rods', which is not a known unit": CLEAN.replace("27.5", "27.5 rods"),
    "'Span .rods.' is in 'rods'": CLEAN.replace("span_m", "Span (rods)"),
    "has 2 values under 3 names": "name of span_m\nNorth 27.5\n",
    "'#long' is not a number": "span_m,name\n#long,North\n",
    "'inf' is not a number": CLEAN.replace("27.5", "inf"),
    "'1,200' could be": "name;span_m\na;27.5\nb;30,5\nc;1,200\n",
    "has no rows": "name,span_m\n\n",
    "holds such a table too": workbook(ROWS, ROWS),
    "damaged archive": workbook(ROWS)[:-40],
    "old or protected Excel": b"\xd0\xcf\x11\xe0" + bytes(50),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_wrong_or_ambiguous_is_named(message):
    with pytest.raises(InputError, match=rf"^table\.csv.*{message}"):
        read(REFUSED[message]).numbers("span_m")


@pytest.mark.parametrize("content", [CLEAN, workbook(ROWS)], ids=["csv", "xlsx"])
def test_too_many_rows_are_refused(monkeypatch, content):
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    with pytest.raises(InputError, match="over the limit"):
        read(content)


@pytest.mark.parametrize("seed", range(40))
def test_random_tables_in_random_dialects_read_back_or_name_the_doubt(seed):
    rng = np.random.default_rng(seed)
    names = ["".join(rng.choice(list('ab 橋é,;"\t='), 5)).join("<>") for _ in range(6)]
    digits = rng.integers(5)
    spans = (rng.choice([-1, 1], 6) * 10 ** rng.uniform(-1, 6, 6)).round(digits)
    delimiter = rng.choice(list(",;\t"))
    # Between commas, and with no decimals to show otherwise, 1.234 rightly means about one.
    swap = str.maketrans(".,", ",.") if rng.random() < 0.5 and (digits or delimiter != ",") else {}
    form = f"{{:{rng.choice(['', ','])}.{digits}f}}"
    content = io.StringIO()
    writer = csv.writer(content, delimiter=delimiter, quoting=[csv.QUOTE_MINIMAL, csv.QUOTE_ALL][seed % 2])
    writer.writerows(
        [
            ["Name", "Span"],
            *([name, form.format(span).translate(swap)] for name, span in zip(names, spans, strict=True)),
        ]
    )
    table = read(content.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    assert table.texts("name") == names
    try:
        found = table.numbers("span_m").tolist()
    except InputError as error:
        found = "could be" in str(error)
    assert found is True or found == spans.tolist()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_toml_saved_by_windows_editors_opens(tmp_path, encoding):
    (tmp_path / "study.toml").write_bytes("# 橋\r\nrecords = 'C:\\橋'\r\nseed = 2\r\n".encode(encoding))
    assert read_toml(tmp_path / "study.toml") == {"records": "C:\\橋", "seed": 2}
