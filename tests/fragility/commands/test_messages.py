"""Warnings, notes, --help, and what a result shows in a notebook."""

import json
import re
import shlex
import subprocess
import sys

import pytest
import typer
from helpers import ROOT, answer, invoke, quietly, write

import fragility
from fragility.cli import app
from fragility.cli.help_page import EXAMPLES


def test_warnings_come_once_by_what_they_can_do_and_notes_go_to_the_report(tmp_path):
    header = "id,bridge_class,lon,lat,spans,steel_ratio"
    inventory = write(
        tmp_path / "b.csv", header, "é1,MSSB,114.1,22.3,9,0.06", "2,MSSB,114.1,22.3,9,0.06", encoding="cp1252"
    )
    retrofits = write(tmp_path / "r.csv", "measure,bridge_class,cost_ratio", "jackets,MSCB,0.1")
    status, out, err = invoke("rate", inventory, "--retrofits", retrofits, "--out", tmp_path / "out")
    said = [line.removeprefix("Warning: ") for line in err.splitlines()]
    run = json.loads((tmp_path / "out" / "run.json").read_text())
    # They arise in the opposite order.
    expected = "No bridge has a replacement_cost", "steel_ratio is outside", "applies to no rated bridge", "was read as"
    assert status == 0
    assert [words in line for words, line in zip(expected, said, strict=True)] == [True] * 4
    assert said == run["warnings"]
    assert "spans" in run["notes"][0]
    assert "spans" not in out + err
    assert "its curves are for 4 spans" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_no_message_has_a_plural_in_brackets():
    files = (file for top in ("sampling", "demand_models", "fragility") for file in (ROOT / top).rglob("*.py"))
    assert [
        file.name for file in files if re.search(r'[ "][a-z]{3,}\(s\)[ ."]', file.read_text(encoding="utf-8"))
    ] == []


def test_help_lists_every_command_under_its_users_with_an_example_that_parses():
    listed, group = answer("--help"), typer.main.get_command(app)
    assert listed.index("For owners") < listed.index("\n  rate ") < listed.index("For researchers")
    for name, own in group.commands.items():
        assert f"\n  {name} " in listed
        for path, command in {f"{name} {k}": c for k, c in getattr(own, "commands", {}).items()}.items() or [
            (name, own)
        ]:
            assert f"fragility {EXAMPLES[path]}" in answer(*path.split(), "--help")
            command.make_context(path, shlex.split(EXAMPLES[path].removeprefix(path)))


@quietly()
def results(folder):
    fragility.init_example("hk-portfolio", folder)
    shaken = {"shakemap": folder / "grid.xml", "observed": "damage"}
    pier = {"curves.records": 0, "simulated_records": 3, "directions": ["transverse"]}
    selection = write(
        folder / "s.toml", "simulated_records = 8", "selection = { count = 3, period_range_s = [0.2, 2] }"
    )
    stripes = write(folder / "s.csv", "im,total,failures", "0.2,10,1", "0.4,10,5", "0.8,10,9")
    return [
        published := fragility.published_curves(folder / "published"),
        published.curves,
        fragility.fit_stripes(stripes, im="im", total="total", failures="failures", bootstraps=0),
        fragility.rate_inventory(folder / "survey.csv", folder / "rated", **shaken),
        fragility.calibrate_curves(folder / "survey.csv", folder / "calibrated", **shaken),
        fragility.assign_traffic(folder / "link.csv", folder / "demand.csv"),
        fragility.select_records(selection, folder / "selected"),
        fragility.model_bridge("hk-pier-1", folder / "model"),
        fragility.assess_bridge("hk-pier-1", folder / "assessed", settings=pier, jobs=1),
    ]


def test_a_record_that_is_scaled_far_up_earns_a_warning_unless_the_user_allows_it(tmp_path):
    keys = "simulated_records = 8", "[selection]", "count = 3", "period_range_s = [0.2, 2]"
    with pytest.warns(fragility.FragilityWarning, match="Set selection.largest_factor"):
        fragility.select_records(write(tmp_path / "s.toml", *keys), tmp_path / "free")
    allowed = fragility.select_records(write(tmp_path / "s.toml", *keys, "largest_factor = 50"), tmp_path / "capped")
    assert not allowed.warnings


def test_each_result_shows_a_table_and_a_plot_in_a_notebook(tmp_path):
    for result in results(tmp_path):
        page, (ax, *_) = result._repr_html_(), result.plot().axes
        assert "<td" in page
        assert 'src="data:image/png' in page
        assert ax.has_data()


def test_curves_can_show_themselves_though_no_command_was_loaded():
    script = """
import sys
import fragility.cli
assert not {"matplotlib", "pandas"} & set(sys.modules)
from fragility.risk.curves import hazus
curves = hazus.curves()
assert not {"matplotlib", "fragility.commands"} & set(sys.modules)
assert curves.plot().axes[0].has_data() and "<td" in curves._repr_html_()
"""
    subprocess.run([sys.executable, "-c", script], check=True)
