"""The part of the surface that only running shows: files, columns, JSON keys, examples and accepted input columns."""

import csv
import inspect
import json
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import pandas as pd
from declared import attributes, is_ours, is_public, members
from every_command import Outcome

import fragility

# The keys of these JSON objects are data, such as the names of records, components or a user's own files.
_OPEN = re.compile(r"(^|\.)(assumed|changes|sha256|capacities|fixed|inputs|study\.bridge)$")
_INVENTORY = (
    "lon lat replacement_cost deck_area_m2 closure_cost_per_day ground_type importance_class bridge_class connection "
    "spans span_m girders pier_height_m column_width_m column_depth_m steel_ratio gap_mm bearings.slider_friction "
    "structure_kind structure_type year_built max_span_m skew_deg daily_traffic deck_width_m length_m"
)
_RETROFITS = "id cost cost_ratio factor factor_slight factor_moderate factor_extensive factor_complete curves"


def outputs(name: str, outcome: Outcome) -> Iterator[str]:
    owner = f"output {name}"
    if outcome.printed.startswith(("{", "[")):
        yield from (f"{owner} --json: key {key}" for key in json_keys(json.loads(outcome.printed)))
    for path in outcome.folder.glob("[!.]*"):
        yield f"{owner} {path.name}"
        # An example's files are inputs, whose content may change.
        if path.suffix == ".csv" and name != "init":
            with path.open(encoding="utf-8-sig", newline="") as file:
                yield from (f"{owner} {path.name}: column {column}" for column in next(csv.reader(file)))
        elif path.suffix in (".json", ".geojson"):
            yield from (f"{owner} {path.name}: key {key}" for key in json_keys(json.loads(path.read_bytes())))
    for function, value in outcome.returned.items():
        yield from returned(f"returned {name} {function}()", value)


def json_keys(value: object, path: str = "") -> set[str]:
    found = set()
    if isinstance(value, list):
        found = found.union(*(json_keys(each, f"{path}[]") for each in value))
    elif isinstance(value, dict):
        for key, each in value.items():
            below = f"{path}.{'*' if _OPEN.search(path) else key}".removeprefix(".")
            found |= json_keys(each, below) | ({below} if not below.endswith("*") else set())
    return found


def returned(path: str, value: object, within: str = "") -> Iterator[str]:
    """Tables go by the `path` to them. Objects of private classes go by their place `within` a public class."""
    kind, within = type(value), within or path
    if isinstance(value, pd.DataFrame):
        yield from (f"{path}: column {column}" for column in value.columns)
    elif isinstance(value, list | tuple) and not is_ours(kind):
        for each in value:
            yield from returned(f"{path}[]", each, f"{within}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from returned(f"{path}[{key if isinstance(each, pd.DataFrame) else '*'}]", each, f"{within}[*]")
    elif is_ours(kind):
        if is_public(kind):
            within = f"python {kind.__name__}"
            yield from (f"{path}: is a {base.__name__}" for base in kind.__mro__ if is_public(base))
        else:
            yield from members(within, kind)
        for name in attributes(kind):
            if not inspect.ismethod(each := getattr(value, name)):
                yield from returned(f"{path}.{name}", each, f"{within}.{name}")


def spectrum() -> Iterator[str]:
    """The one public function that no command calls."""
    return returned("returned design_spectrum()", fragility.design_spectrum([0.2, 1.0], ground_type="B"))


def examples(folder: Path) -> Iterator[str]:
    """A wrong name's message lists them, so every word of it is tried."""
    try:
        fragility.init_example("?", folder)
    except fragility.InputError as error:
        words = set(re.findall(r"[\w-]+", str(error)))
    for word in words:
        with suppress(fragility.InputError):
            yield from (f"example {word}: {path.name}" for path in fragility.init_example(word, folder / word))


def input_columns(folder: Path) -> Iterator[str]:
    """Unknown columns are passed over, so one is read if nonsense in it is refused or questioned."""
    folder.mkdir()
    bridge = {"id": "sound", "bridge_class": "MSCB", "lon": 114.1, "lat": 22.4}
    rows = [bridge, *(bridge | {"id": column, column: "nonsense"} for column in _INVENTORY.split())]
    pd.DataFrame(rows).to_csv(folder / "bridges.csv", index=False)
    pd.DataFrame([bridge]).to_csv(folder / "bridge.csv", index=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fragility.FragilityWarning)
        result = fragility.rate_inventory(folder / "bridges.csv", folder / "all")
        assert "sound" in set(result.ranking["id"])
        noticed = [*result.unrated["id"], *result.ranking["id"][result.ranking["cautions"].str.contains("nonsense")]]
        yield from (f"input inventory: column {column}" for column in noticed)
        for column in _RETROFITS.split():
            measure = {"measure": "jackets", "cost_ratio": 0.1, column: "nonsense"}
            pd.DataFrame([measure]).to_csv(folder / "retrofits.csv", index=False)
            try:
                fragility.rate_inventory(folder / "bridge.csv", folder / column, retrofits=folder / "retrofits.csv")
            except fragility.InputError as error:
                yield from [f"input retrofits: column {column}"] * ("nonsense" in str(error))
