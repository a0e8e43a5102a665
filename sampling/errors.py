"""The error types, and the one way to warn."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cure."""


class RunError(RuntimeError):
    """A run that stopped for a reason outside its input, such as a full disk."""


class FragilityWarning(UserWarning):
    """Something that limits how far a result can be trusted."""


_NOTED: ContextVar[list[str] | None] = ContextVar("noted", default=None)


def warn(message: str) -> None:
    """While warnings are being noted, each is given once."""
    if (noted := _NOTED.get()) is not None:
        if message in noted:
            return
        noted.append(message)
    warnings.warn(message, FragilityWarning, stacklevel=2)


@contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """Keeps the warnings for a report, even those that the user's filters hide."""
    noted: list[str] = []
    token = _NOTED.set(noted)
    try:
        yield noted
    finally:
        _NOTED.reset(token)


def refuse_newer(file: object, version: object, newest: int) -> None:
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{file}: has format version {version}, and this release reads up to {newest}. Upgrade bridge-fragility."
        )


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if names[3:] else "")
