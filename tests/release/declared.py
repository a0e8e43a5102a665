"""The part of the surface that the code declares: names, parameters, attributes, options and keys of input files."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterator
from typing import Annotated, Literal, get_args, get_origin

import typer
from every_command import call
from pydantic import BaseModel

import fragility
from fragility.cli import app

_PACKAGES = ("fragility", "demand_models", "sampling")
# A schema's name and place are private. It is the smallest model that has these keys, which are not.
_FILES = {
    "study": {"classes", "samples", "site"},
    "selection": {"format_version", "site", "selection"},
    "class": {"geometries", "variables", "capacities"},
    "bridge": {"bridge", "pier", "details"},
    "settings": {"economics", "damage"},
}


def is_ours(kind: type) -> bool:
    return kind.__module__.partition(".")[0] in _PACKAGES


def is_public(kind: type) -> bool:
    return kind.__name__ in fragility.__all__ and getattr(fragility, kind.__name__) is kind


def names() -> Iterator[str]:
    for name in fragility.__all__:
        value = getattr(fragility, name)
        yield f"python {name}"
        yield from members(f"python {name}", value) if isinstance(value, type) else _parameters(f"python {name}", value)


def attributes(kind: type) -> set[str]:
    """Without the methods that a library's base class brings."""
    found = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)} - {"model_config"}
    if dataclasses.is_dataclass(kind):
        found |= {field.name for field in dataclasses.fields(kind)}
    found |= set(kind.model_fields) if issubclass(kind, BaseModel) else set()
    return {name for name in found if not name.startswith("_")}


def members(owner: str, kind: type) -> Iterator[str]:
    for base in kind.__mro__[1:-1]:
        if is_public(base) or not is_ours(base):
            yield f"{owner}: is a {base.__name__}"
    for name in attributes(kind):
        yield f"{owner}.{name}"
        if inspect.isfunction(method := inspect.getattr_static(kind, name, None)):
            yield from _parameters(f"{owner}.{name}", method, skip=1)


def _parameters(owner: str, function, skip: int = 0) -> Iterator[str]:
    """Each way to pass a parameter is an entry, so that allowing one more way is an addition."""
    yield f"{owner}: can be called"
    for position, each in enumerate(list(inspect.signature(function).parameters.values())[skip:], 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{owner}: takes {each.kind.description} arguments"
            continue
        if each.kind != each.KEYWORD_ONLY:
            yield f"{owner}: takes {each.name} at position {position}"
        if each.kind != each.POSITIONAL_ONLY:
            yield f"{owner}: takes {each.name} by keyword"
        required = each.default is each.empty
        yield f"{owner}: requires {each.name}" if required else f"{owner}: {each.name} defaults to {each.default!r}"


def commands() -> Iterator[str]:
    return _command([], typer.main.get_command(app))


def _command(path: list[str], command) -> Iterator[str]:
    owner = " ".join(["command fragility", *path])
    yield owner
    # Versions of typer hold choices in different places, and all print them.
    for option, choices in re.findall(r"^ +(--[\w-]+) [<\[](\S+\|\S+)[>\]]", call([*path, "--help"]), re.MULTILINE):
        yield from (f"{owner}: takes {option} = {choice}" for choice in choices.split("|"))
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        # A user never types an argument's name.
        words = [f"argument {arguments.index(each) + 1}"] if each in arguments else [*each.opts, *each.secondary_opts]
        for word in words:
            yield f"{owner}: takes {word}{' as a flag' * bool(getattr(each, 'is_flag', False))}"
            yield from [f"{owner}: requires {word}"] * each.required
            yield from [f"{owner}: takes several of {word}"] * (each.multiple or each.nargs == -1)
    for name, below in getattr(command, "commands", {}).items():
        yield from _command([*path, name], below)


def input_keys() -> Iterator[str]:
    modules = pkgutil.walk_packages(fragility.__path__, "fragility.")
    for name in (module.name for module in modules if not module.name.endswith("__main__")):
        importlib.import_module(name)
    models = [model for model in _descendants(BaseModel) if is_ours(model)]
    for file, keys in _FILES.items():
        if fitting := [model for model in models if keys <= set(model.model_fields)]:
            schema = min(fitting, key=lambda model: len(model.model_fields))
            yield from (f"input {file}: {key.removeprefix('.')}" for key in _keys("", schema))


def _descendants(kind: type) -> Iterator[type]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)


def _keys(path: str, annotation) -> Iterator[str]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from (f"{path} = {choice}" for choice in parts)
    elif origin is Annotated:
        yield from _keys(path, parts[0])
    elif origin is dict:
        yield from _keys(f"{path}.*", parts[1])
    elif origin:
        for part in parts:
            yield from _keys(path, part)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        fields = annotation.model_fields
        # A site's keys depend on its code, and one code's key must not stand in for another's.
        if "code" in fields and path.endswith(".site"):
            path += f"({get_args(fields['code'].annotation)[0]})"
        for name, field in fields.items():
            key = f"{path}.{field.alias or name}"
            yield key
            yield from _keys(key, field.annotation)
