"""TOML and JSON input files, and the checking of what they hold."""

import difflib
import json
import re
import tomllib
from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from sampling.errors import InputError, refuse_newer
from sampling.files.formats import name_of_format, refuse_other
from sampling.files.text import FileContent, NotText

_MOST_TOML_BYTES = 10_000_000
_MOST_FAULTS = 12


class Inputs(BaseModel):
    """A table of an input file: immutable, and strict about keys and types."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


_InputsT = TypeVar("_InputsT", bound=Inputs)


def data_path(name: str) -> Path:
    """A file or folder of the built-in data."""
    return Path(str(resources.files("fragility_data"))) / name


def read_toml(path: Path) -> dict[str, Any]:
    source = FileContent.at(path, _MOST_TOML_BYTES)
    try:
        return tomllib.loads(source.text())
    except NotText:
        refuse_other(source, "a TOML file")
        raise
    except tomllib.TOMLDecodeError as error:
        refuse_other(source, "a TOML file", "toml")
        cure = (
            "Put a Windows path in 'single quotes'" if re.search("[Ee]scape|hex", str(error)) else "Correct that line"
        )
        raise InputError(f"{path}: is not valid TOML: {error}. {cure}.") from None
    except RecursionError:
        raise InputError(f"{path}: is nested too deeply. Check that it is the right file.") from None


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    values = read_toml(path)
    refuse_newer(path, values.get("format_version"), newest)
    return values


def read_json(source: FileContent, wanted: str = "a JSON file") -> Any:
    refuse_other(source, wanted, "json")
    try:
        return json.loads(source.text())
    except json.JSONDecodeError as error:
        raise InputError(f"{source.label}, line {error.lineno}: is not valid JSON ({error.msg}). Correct it.") from None
    except (RecursionError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{source.label}: is nested too deeply, or has an endless number. Check the file.") from None


def read_stored(schema: type[_InputsT], source: FileContent, newest: int, name: str) -> _InputsT:
    """A JSON file that this release or an earlier one wrote."""
    content = read_json(source, wanted := f"a {name} that bridge-fragility wrote")
    version = content.get("format_version") if isinstance(content, dict) else None
    if not isinstance(version, int):
        what = name_of_format(source)
        raise InputError(f"{source.label}: {f'is {what}, and ' if what else ''}has no format_version. Give {wanted}.")
    refuse_newer(source.label, version, newest)
    return validate(schema, content, source.label)


def validate(schema: type[_InputsT], values: Mapping[str, Any], source: str) -> _InputsT:
    """Check values against their schema. An error names the source and every key at fault."""
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        faults = (_explain(schema, fault) for fault in error.errors()[:_MOST_FAULTS])
        raise InputError(f"{source}: {' '.join(faults)}") from None


def faults_of(schema: type[Inputs], values: Mapping[str, Any]) -> list[str]:
    """A sentence for each thing that keeps the values from fitting their schema."""
    try:
        schema.model_validate(values)
    except ValidationError as error:
        return [_explain(schema, fault) for fault in error.errors()]
    return []


def _explain(schema: type[Inputs], fault: Mapping[str, Any]) -> str:
    # A part in angle brackets names the kind of a table, and is no key.
    parts = (str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
    key = ".".join(part for part in parts if not part.startswith("<"))
    if fault["type"] == "extra_forbidden":
        close = difflib.get_close_matches(str(fault["loc"][-1]), _keys(schema), n=1)
        return f"unknown key '{key}'. " + (f"Did you mean '{close[0]}'?" if close else "Remove it.")
    if fault["type"] == "missing":
        return f"the key '{key}' is missing. Add it."
    if fault["type"] == "value_error":
        return f"{key + ': ' if key else ''}{fault['ctx']['error']}."
    if fault["type"] == "unknown_kind":
        return f"{key}: {fault['msg']}."
    return f"'{key}' is {fault['input']!r}, but {fault['msg'].replace('Input', 'it', 1)}."


def _keys(annotation: Any) -> list[str]:
    if isinstance(annotation, type) and issubclass(annotation, Inputs):
        fields = annotation.model_fields
        return [*fields, *(key for field in fields.values() for key in _keys(field.annotation))]
    return [key for part in get_args(annotation) for key in _keys(part)]


@cache
def dotted_keys_of(schema: type[Inputs]) -> dict[str, bool]:
    """Every key of a schema and of the tables in it, with whether it holds one number."""
    keys: dict[str, bool] = {}
    for name, field in schema.model_fields.items():
        types = field.annotation, *get_args(field.annotation)
        if inner := next((kind for kind in types if isinstance(kind, type) and issubclass(kind, Inputs)), None):
            keys |= {f"{name}.{key}": is_number for key, is_number in dotted_keys_of(inner).items()}
        else:
            keys[name] = bool(re.search(r"\b(float|int)\b", str(field.annotation))) and "tuple" not in str(
                field.annotation
            )
    return keys
