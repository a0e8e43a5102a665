"""The key of a stored analysis follows all the code that determines it, and nothing else."""

import re
import shutil

import pytest
from helpers import ROOT

from demand_models.campaign.bridge_structure import analysis_code
from demand_models.provenance import code_digest


def digest(root=ROOT, backend="native"):
    return code_digest(*analysis_code(backend), root=root)


@pytest.fixture
def source(tmp_path):
    for package in ("sampling", "demand_models"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    return tmp_path


def edit(path, old, new):
    assert old in path.read_text(encoding="utf-8")
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("sampling/units.py", "G = 9.80665", "G = 9.81", True),
        ("sampling/motions/record.py", "def duration(self) -> float:", "def duration(self, _=1) -> float:", True),
        ("demand_models/linear.py", "[4.0, 2.0]", "[4.0, 2.5]", True),
        ("demand_models/bridges/schema/statics.py", "**3) / 4", "**3) / 5", True),
        ("demand_models/bridges/parts/piers.py", "import math", "import cmath as math", True),
        ("demand_models/backends/native/codegen.py", '("contract",)', '("fast",)', True),
        ("demand_models/backends/opensees/domain.py", "Steel01", "Steel02", False),
        ("sampling/units.py", "G = 9.80665", "# Standard gravity.\nG = (\n    9.80665\n)", False),
        ("sampling/classes.py", "FORMAT_VERSION = 1", "FORMAT_VERSION = 2", False),
        ("demand_models/bridges/schema/statics.py", "three-moment equation", "equation of Clapeyron", False),
    ],
)
def test_only_code_that_an_analysis_runs_changes_its_key(source, file, old, new, changes):
    edit(source / file, old, new)
    assert (digest(source) != digest()) == changes


def test_moving_a_file_keeps_the_key(source):
    (source / "demand_models/bridges/schema/statics.py").rename(source / "sampling/dead_load.py")
    edit(
        source / "demand_models/bridges/schema/description.py",
        "demand_models.bridges.schema.statics",
        "sampling.dead_load",
    )
    assert digest(source) == digest() != digest(backend="opensees")


BEFORE = """
factor = 2
def twice(load, span):
    total = [load * length for length in span]
    return sum(total) * factor, lambda at: at + load
def entry(weight):
    return twice(weight, span=[1])
"""


@pytest.mark.parametrize(
    ("renames", "changes"),
    [
        ({"total": "moments", "length": "arm", "load": "force", "at": "place", "weight": "mass"}, False),
        ({"length": "factor"}, False),
        # These capture another variable, and so change the result.
        ({"total": "factor"}, True),
        ({"length": "load"}, True),
        ({"at": "load"}, True),
    ],
)
def test_renaming_a_local_variable_keeps_the_key_unless_it_changes_the_meaning(tmp_path, renames, changes):
    after = re.sub(r"\w+", lambda word: renames.get(word[0], word[0]), BEFORE)
    assert (digest_of(tmp_path / "before", BEFORE) != digest_of(tmp_path / "after", after)) == changes


def test_a_parameter_that_is_passed_by_name_counts_by_its_place(tmp_path):
    caller = "def entry():\n    return ratio(demand=1, capacity=2)\n"
    right = digest_of(tmp_path / "a", caller + "def ratio(demand, capacity):\n    return demand / capacity")
    assert right != digest_of(tmp_path / "b", caller + "def ratio(capacity, demand):\n    return capacity / demand")


def digest_of(root, text):
    (root / "sampling").mkdir(parents=True)
    (root / "sampling" / "example.py").write_text(text)
    return code_digest("sampling.example.entry", root=root)


def test_an_entry_that_has_gone_is_an_error():
    with pytest.raises(LookupError):
        code_digest("demand_models.gone.build_model")
