"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from fragility.cli.messages import say_warnings

_LOGGED_STEPS = 10


@contextmanager
def progress_bar(what: str = "Analyses", *, resumes: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal, and a line for every tenth in a log."""
    console = Console(stderr=True)
    columns = (TextColumn(what), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn())
    bar = Progress(*columns, console=console, redirect_stdout=False, refresh_per_second=4)
    task, logged, first = bar.add_task("", start=False), (0, -1), (0, 0.0)
    begun = False

    def update(done: int, total: int) -> None:
        nonlocal logged, first, begun
        if not begun:
            # A doubt about the input should not wait for the end of a long run.
            begun = True
            say_warnings()
        if console.is_terminal:
            bar.start_task(task)
            bar.update(task, completed=done, total=total)
            (bar.start if done < total else bar.stop)()
        elif (total, done * _LOGGED_STEPS // total) > logged:
            # The pace counts from the first report of this total, since what was resumed took no time.
            first = first if total == logged[0] else (done, time.monotonic())
            logged = total, done * _LOGGED_STEPS // total
            pace = (time.monotonic() - first[1]) / max(done - first[0], 1)
            left = f", about {minutes} min left" if (minutes := round(pace * (total - done) / 60)) else ""
            print(f"{what}: {done} of {total}{left}", file=sys.stderr, flush=True)

    try:
        yield update
    except KeyboardInterrupt:
        kept = " Finished analyses are kept: the same command goes on from them."
        print("Interrupted." + kept * resumes, file=sys.stderr)
        raise typer.Exit(1) from None
    finally:
        if console.is_terminal:
            bar.stop()
