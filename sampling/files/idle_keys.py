"""Finds the keys of a file that change nothing, by changing each in turn."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

from sampling.errors import Effect, InputError, by_count, in_a_row, warn
from sampling.files.schemas import Inputs

# The small ones pass most limits of a key, and the large ones show a limit that does not govern as it stands.
_FACTORS = 1.05, 0.95, 0.4, 2.5
_STEPS = 1, -1, 2, 4
_INSTEAD_OF_ZERO = 0.1, 1.0, 25.0


def idle_keys(
    keys: Mapping[str, Any], asked: Iterable[str], result_of: Callable[[dict[str, Any]], object], schema: type[Inputs]
) -> list[str]:
    """Those of the `asked` whose value could be another, with the same result.

    `result_of` takes all the dotted `keys`, and raises an InputError for values that do not go together.
    """
    if not (asked := [key for key in asked if key in keys]):
        return []
    result = result_of(dict(keys))

    def is_idle(key: str) -> bool:
        could_differ = False
        for value in other_values(keys[key], words_of(schema, key)):
            with suppress(InputError):
                if result_of({**keys, key: value}) != result:
                    return False
                could_differ = True
        with suppress(InputError):
            return could_differ and result_of({name: value for name, value in keys.items() if name != key}) == result
        return could_differ

    return [key for key in asked if is_idle(key)]


def other_values(value: Any, words: Iterable[Any] = ()) -> Iterator[Any]:
    """Some that a key with this value might take instead, among which are the `words` that it knows."""
    yield from (word for word in words if word != value)
    if isinstance(value, bool):
        yield not value
    elif isinstance(value, int | float):
        yield from (value * factor for factor in _FACTORS) if value else _INSTEAD_OF_ZERO
        yield from (value + step for step in _STEPS if isinstance(value, int))
    elif isinstance(value, list | tuple) and all(isinstance(item, int | float) for item in value):
        yield from ([item * factor for item in value] for factor in _FACTORS)


def words_of(schema: type[Inputs], key: str) -> list[Any]:
    """The values among which a dotted key chooses, if it is such a key."""
    name, _, rest = key.partition(".")
    if name not in schema.model_fields:
        return []
    types = list(_types_in(schema.model_fields[name].annotation))
    if rest:
        tables = (kind for kind in types if isinstance(kind, type) and issubclass(kind, Inputs))
        return [word for table in tables for word in words_of(table, rest)]
    return [word for kind in types if get_origin(kind) is Literal for word in get_args(kind)]


def warn_of_idle_keys(source: str, keys: Iterable[str], why: str) -> None:
    """`why` ends the sentence, and may give the singular and the plural as in "uses it|uses them"."""
    if keys := list(keys):
        have, reason = by_count(len(keys), "has|have"), by_count(len(keys), why) if "|" in why else why
        warn(f"{source}: {in_a_row(keys)} {have} no effect, because {reason}.", Effect.NONE)


def _types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for part in get_args(annotation):
            yield from _types_in(part)
