"""Keeps what compiled code prints out of a command's output."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

_STDOUT = 1
# Two threads at once could restore each other's null device.
_LOCK = threading.RLock()


@contextmanager
def silent_stdout() -> Iterator[None]:
    """Discards the whole process's standard output meanwhile, so keep the block short."""
    with _LOCK, ExitStack() as undo:
        # A process may have no standard output at all.
        with suppress(OSError):
            kept = os.dup(_STDOUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STDOUT)
            _flush()
            undo.callback(_flush)
            with Path(os.devnull).open("wb") as null:
                os.dup2(null.fileno(), _STDOUT)
        yield


def _flush() -> None:
    """C holds back what it prints to a pipe, until after the stream is restored."""
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
