"""An option has an effect, or is refused, or is reported as having none."""

import shlex

import pytest
from helpers import ROOT, STORED, invoke, write, write_curves

from demand_models.campaign.executor import Execution
from fragility import FragilityWarning, init_example
from fragility.assessment.bridge_file import load_bridge
from fragility.studies.study_file import load_study

CLOUD = "fit cloud peaks.csv --im pga_g --demand bearing --bootstraps 0"
IDA = "fit ida peaks.csv --im pga_g --bootstraps 0"
MEASURES = "fit measures peaks.csv --im pga_g --demand bearing"
# The last option of each is the idle one.
LINES = [
    f"{CLOUD} --seed 2",
    f"{CLOUD} --capacity-dispersion 0.3",
    f"{CLOUD} --drop-below 0.001",
    f"{CLOUD} --censor-above 1e5",
    f"{CLOUD} --collapse-above 1e5",
    f"{CLOUD} --collapse-above 100 --censor-above 150",
    f"{CLOUD} --collapsed zero",
    f"{IDA} --im-max 50",
    f"{IDA} --record bearing",
    f"{MEASURES} --record drift",
    f"{MEASURES} --against zero",
    "export curves.json --format pelicun --out curves.csv --overwrite --as-rated",
    "rate one.csv --out rated --scheduler never-reached",
    "traffic link.csv demand.csv --gap 0.1 --overwrite",
    f"predict {STORED / 'surrogate_v1.json'} MSSB --overwrite",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("options")
    header, *rows = (ROOT / "tests/faults/research/peaks_blown.csv").read_text().splitlines()[:40]
    write(folder / "peaks.csv", f"{header},zero", *(f"{row},0" for row in rows))
    write(folder / "one.csv", "id,lon,lat,bridge_class", "A,114.1,22.3,MSSB")
    init_example("hk-portfolio", folder, overwrite=True)
    write_curves(folder / "curves.json", A=(0.2, 0.4, 0.6, 0.8))
    return folder


@pytest.mark.parametrize("line", LINES)
def test_an_idle_option_is_reported(line, folder, monkeypatch):
    monkeypatch.chdir(folder)
    status, _, said = invoke(*shlex.split(line))
    assert status == 0, said
    idle = [warning.split()[1] for warning in said.splitlines() if "has no effect" in warning]
    assert idle == [[word for word in line.split() if word.startswith("--")][-1]]


def test_options_that_have_an_effect_are_not_reported(folder, monkeypatch):
    monkeypatch.chdir(folder)
    options = "--drop-below 15 --censor-above 100 --collapse-above 150 --capacity 50 --capacity-dispersion 0.3"
    status, _, said = invoke(*shlex.split(f"{CLOUD} {options}"))
    assert (status, "has no effect" in said) == (0, False)


@pytest.mark.parametrize(("option", "given"), [("--dt", {"record_dt_s": 0.01}), ("--units", {"record_units": "g"})])
def test_a_step_or_unit_without_records_is_reported(option, given):
    for load, name in ((load_study, "hk-mscb"), (load_bridge, "hk-pier-1")):
        with pytest.warns(FragilityWarning, match=f"{option} has no effect"):
            load(name, given)
        load(name, given | {"records": "somewhere"})


def test_a_seed_is_reported_where_an_assessment_draws_nothing(tmp_path, short_records):
    options = "--records", short_records, "--seed", 2, "--jobs", 1, "--out", tmp_path / "out"
    pier = (ROOT / "tests/release/inputs/pier.toml").read_text().replace("records = 5", "records = 0")
    status, _, said = invoke("assess", write(tmp_path / "pier.toml", pier), *options)
    assert (status, "--seed has no effect" in said) == (0, True), said


def test_jobs_in_a_plain_rating_get_a_note_in_its_report(folder, tmp_path):
    status, _, said = invoke("rate", folder / "one.csv", "--out", tmp_path, "--jobs", "1")
    assert (status, "--jobs" in said) == (0, False)
    assert "--jobs has no effect" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_jobs_beside_a_scheduler_are_reported():
    with pytest.warns(FragilityWarning, match="--jobs has no effect"):
        Execution(jobs=2, scheduler="never reached")
