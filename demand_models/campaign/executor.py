"""Runs whichever analyses the store does not hold yet."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib

from demand_models.backends.interface import Backend, Outcome, Solver
from demand_models.backends.opensees import library
from demand_models.campaign import cluster
from demand_models.campaign.batches import Analysis, Batch, load_libraries
from demand_models.campaign.store import Store
from demand_models.campaign.work import Work
from demand_models.campaign.workers import WorkerPool
from sampling.errors import InputError

Progress = Callable[[int, int], None]
# Far beyond what a batch takes, compiling included.
_TIMEOUTS = {"native": 600.0, "opensees": 7200.0}


@dataclass(frozen=True)
class Execution:
    """Where analyses run. Only the back end bears on their results."""

    backend: Backend = "native"
    jobs: int | None = None
    scheduler: str | None = None
    timeout_s: float | None = None

    def __post_init__(self) -> None:
        if self.backend not in _TIMEOUTS:
            raise InputError(f"there is no back end '{self.backend}'. Use native or opensees.")
        if self.jobs is not None and self.jobs < 1:
            raise InputError(f"--jobs is {self.jobs}. Give 1 or more, or leave it out to use every core.")
        if self.timeout_s is not None and not 0 < self.timeout_s <= 1e6:
            raise InputError(f"--timeout is {self.timeout_s:g}. Give a positive number of seconds, up to 1000000.")
        if self.backend == "opensees":
            library.require()
        if self.scheduler is not None:
            if not self.scheduler.strip():
                raise InputError("--scheduler is empty. Give the scheduler's address, as tcp://HOST:PORT.")
            cluster.require()


@dataclass(frozen=True)
class Campaign:
    """Outcomes in the order of the analyses, and how many distinct ones the store already held."""

    outcomes: list[Outcome]
    reused: int


class Executor:
    """Holds the local workers, if any, until it is closed. They `load` their libraries first."""

    def __init__(self, execution: Execution, load: Callable[[], object] | None = None) -> None:
        self._backend = execution.backend
        timeout = execution.timeout_s or _TIMEOUTS[execution.backend]
        self._crew = None
        self._run: Callable[[Work], Generator[dict[Any, Any], None, None]]
        if execution.scheduler:
            self._run = partial(cluster.run_on_cluster, address=execution.scheduler, timeout=timeout)
        else:
            load = load or partial(load_libraries, execution.backend)
            self._crew = WorkerPool(execution.jobs or joblib.cpu_count(), load, timeout)
            self._run = self._crew.run

    def gather(self, work: Work) -> dict[Any, Any]:
        """The results of work that is not stored."""
        with closing(self._run(work)) as results:
            return {key: value for finished in results for key, value in finished.items()}

    def stream(self, work: Work) -> Generator[dict[Any, Any], None, None]:
        """The same part by part, for a caller that stores them itself."""
        return self._run(work)

    def run(
        self, analyses: Sequence[Analysis], solver: Solver, store: Store, progress: Progress | None = None
    ) -> Campaign:
        keys = [analysis.key(self._backend, solver) for analysis in analyses]
        outcomes = store.finished(keys)
        reused = len(outcomes)
        missing = {key: analysis for key, analysis in zip(keys, analyses, strict=True) if key not in outcomes}
        report = progress or (lambda done, total: None)
        report(reused, reused + len(missing))
        if missing:
            everything = Batch(missing, self._backend, solver)
            with closing(self._run(everything)) as results:
                for finished in results:
                    store.commit(everything, finished)
                    outcomes |= finished
                    report(len(outcomes), reused + len(missing))
        return Campaign([outcomes[key] for key in keys], reused)

    def close(self) -> None:
        if self._crew:
            self._crew.close()
