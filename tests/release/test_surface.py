"""Programs written against a release keep working."""

import inspect
import json
from pathlib import Path

import declared
import every_command
import observed
import pandas as pd
import pytest
import surface

import fragility
from fragility.cli import app

HERE = Path(__file__).parent
RELEASES = sorted((HERE / "surfaces").glob("*.txt"))


def entries(path):
    return set(path.read_text(encoding="utf-8").splitlines())


def broken(prefix, present):
    """What the guard says of one part of the surface, which is quicker to record again than the whole."""
    released = {entry for path in RELEASES for entry in entries(path) if entry.startswith(prefix)}
    return surface.breaks(released, set(present))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("surface")


@pytest.fixture(scope="module")
def present(folder):
    return surface.record(folder)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_that_was_released_is_gone(release, present):
    if breaks := surface.breaks(entries(release), present):
        pytest.fail("\n".join([f"Programs written against {release.stem} would break:", *breaks]), pytrace=False)


@pytest.mark.parametrize(("command", "name"), [("assess", "assessment"), ("design", "design")])
@pytest.mark.usefixtures("present")
def test_a_reader_of_stored_checks_can_read_new_ones(command, name, folder):
    old, new = (
        observed.json_keys(json.loads(path.read_bytes()))
        for path in (HERE.parent / "stored" / f"{name}_v1.json", folder / command / f"{name}.json")
    )
    assert "checks[].verdict" in old
    assert old <= new


@pytest.mark.usefixtures("present")
def test_a_reader_of_a_stored_model_can_read_a_new_one(folder):
    old, new = (
        observed.json_keys(json.loads(path.read_bytes()))
        for path in (HERE.parent / "stored" / "model_3fc0f26.json", folder / "model" / "model.json")
    )
    assert "periods_s" in old
    assert old <= new


def test_a_missing_argument_is_bad_input():
    every_command.check_usage()


def test_the_guard_names_a_removed_option(monkeypatch):
    run = next(each.callback for each in app.registered_commands if (each.name or each.callback.__name__) == "run")
    signature = inspect.signature(run)
    kept = [each for each in signature.parameters.values() if each.name != "seed"]
    monkeypatch.setattr(run, "__signature__", signature.replace(parameters=kept), raising=False)
    assert broken("command ", declared.commands()) == ["gone: command fragility run: takes --seed"]


def test_the_guard_names_a_removed_column(monkeypatch, tmp_path):
    to_csv = pd.DataFrame.to_csv
    monkeypatch.setattr(
        pd.DataFrame, "to_csv", lambda table, **how: to_csv(table.drop(columns="misfit", errors="ignore"), **how)
    )
    every_command.prepare(tmp_path)
    present = observed.outputs("records-select", every_command.run("records-select", tmp_path))
    assert broken("output records-select ", present) == ["gone: output records-select selection.csv: column misfit"]


def test_the_guard_names_a_removed_attribute(monkeypatch):
    monkeypatch.delattr(fragility.StudyResult, "counts")
    assert broken("python StudyResult", declared.names()) == ["gone: python StudyResult.counts"]


def test_a_new_parameter_passes_only_with_a_default(monkeypatch):
    monkeypatch.setattr(fragility, "read_surrogate", lambda path, strict=False: None)
    assert broken("python read_surrogate", declared.names()) == []
    monkeypatch.setattr(fragility, "read_surrogate", lambda path, strict: None)
    assert broken("python read_surrogate", declared.names()) == ["new: python read_surrogate: requires strict"]
