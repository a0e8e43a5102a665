"""Progress on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from fragility.cli.messages import say_warnings

_LOGGED_STEPS = 10
_LONGEST_SILENCE_S = 60


class ProgressLine:
    """A bar on a terminal. In a log, a line for every tenth, and for any report after a minute without one."""

    def __init__(self, what: str) -> None:
        self._what, self._console = what, Console(stderr=True)
        columns = TextColumn(what), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
        self._bar = Progress(
            *columns,
            TextColumn("{task.description}"),
            console=self._console,
            redirect_stdout=False,
            refresh_per_second=4,
        )
        self._task = self._bar.add_task("", start=False)
        self._work: tuple[float, float] | None = None
        self._total: int | None = None
        self._start, self._logged, self._logged_at = (0.0, 0.0), (0, -1), 0.0

    def weigh(self, done: float, left: float) -> None:
        self._work = done, left

    def __call__(self, done: int, total: int) -> None:
        if self._total is None:
            # A doubt about the input should not wait for the end of a long run.
            say_warnings()
        now, step = time.monotonic(), (total, done * _LOGGED_STEPS // max(total, 1))
        left = self._time_left(done, total, now)
        if self._console.is_terminal:
            self._bar.start_task(self._task)
            self._bar.update(self._task, completed=done, total=total, description=left)
            (self._bar.start if done < total else self._bar.stop)()
        elif step > self._logged or now - self._logged_at > _LONGEST_SILENCE_S:
            self._logged, self._logged_at = step, now
            print(f"{self._what}: {done} of {total}{left and ', '}{left}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._console.is_terminal:
            self._bar.stop()

    def _time_left(self, done: int, total: int, now: float) -> str:
        """At the pace of the work so far, or of the count where nothing weighs it. Nothing under half a minute."""
        finished, left = self._work or (done, total - done)
        if total != self._total:
            # The pace counts from the first report of this total, since what was resumed took no time.
            self._total, self._start = total, (finished, now)
        if finished <= self._start[0]:
            return ""
        minutes = round((now - self._start[1]) * left / (finished - self._start[0]) / 60)
        return f"about {minutes} min left" if minutes else ""


@contextmanager
def progress_bar(what: str = "Analyses", *, resumes: bool = True) -> Iterator[Callable[[int, int], None]]:
    line = ProgressLine(what)
    try:
        yield line
    except KeyboardInterrupt:
        kept = " Finished analyses are kept: the same command goes on from them."
        print("Interrupted." + kept * resumes, file=sys.stderr)
        raise typer.Exit(1) from None
    finally:
        line.close()
