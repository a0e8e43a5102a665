"""Warnings on standard error: each once, and those that can do most to the answer first."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from sampling.errors import Effect, FragilityWarning, effect_of

_pending: dict[str, Effect] = {}
_printed: set[str] = set()


@contextmanager
def holding_warnings() -> Iterator[None]:
    """Until the command ends, or until something that takes long begins."""
    _printed.clear()
    with warnings.catch_warnings():
        warnings.simplefilter("always", FragilityWarning)
        warnings.showwarning = lambda message, *_, **__: _hold(message)
        try:
            yield
        finally:
            say_warnings()


def say_warnings() -> None:
    for message in sorted(_pending, key=_pending.__getitem__):
        print(f"Warning: {message}", file=sys.stderr, flush=True)
    _printed.update(_pending)
    _pending.clear()


def _hold(warning: Warning | str) -> None:
    if str(warning) not in _printed:
        _pending[str(warning)] = effect_of(warning)
    if effect_of(warning) is Effect.HOLDS_UP:
        say_warnings()
