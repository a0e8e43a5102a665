"""The same batches on Dask distributed. Each runs in a guarded process beside its Dask worker."""

import importlib.util
import multiprocessing
import threading
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from demand_models.campaign.work import Work
from demand_models.campaign.workers import Worker
from sampling.errors import Effect, InputError, RunError, warn

_CONNECT_S = 15
_SAME_VERSION = "Install the same bridge-fragility, with the same extras, for the scheduler and every worker."
# A version is read from the source, which Python 3.11 cannot parse in two threads at once.
_READING_CODE = threading.Lock()
_IDLE: SimpleQueue[Worker] = SimpleQueue()


def require() -> None:
    if importlib.util.find_spec("distributed") is None:
        raise InputError(
            "--scheduler needs Dask, which is not installed. "
            "Install bridge-fragility with its 'cluster' extra (in a clone: pip install \".[cluster]\")."
        )


def run_on_cluster(everything: Work, address: str, timeout: float) -> Generator[dict[Any, Any], None, None]:
    """The batches' outcomes as they finish. Dask runs a batch again when its worker is lost."""
    from distributed import as_completed

    with _connected(address) as client:
        if not _threads(client):
            warn(f"The scheduler at {address} has no workers yet. The run waits until you start some.", Effect.HOLDS_UP)
        waiting = list(everything.parts(max(_threads(client), 2)))[::-1]
        running: dict[Any, Work] = {}
        finished = as_completed(loop=client.loop)
        while waiting or running:
            # A few at a time, so that a large campaign does not fill the scheduler's memory.
            for _ in range(min(len(waiting), 2 * _threads(client) + 8 - len(running))):
                batch = waiting.pop()
                future = client.submit(_run_guarded, batch, timeout, batch.version(), pure=False)
                running[future] = batch
                finished.add(future)
            future = next(finished)
            yield _outcomes(future, running.pop(future))


@contextmanager
def _connected(address: str) -> Iterator[Any]:
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). Give its address, as tcp://HOST:PORT."
        ) from None
    try:
        yield client
    except (OSError, CancelledError, ImportError) as error:
        raise RunError(
            f"the scheduler at {address} was lost or could not run a batch ({error}). {_SAME_VERSION} "
            "Finished analyses are kept: the same command goes on from them."
        ) from None
    else:
        with suppress(OSError):
            client.run(_release, on_error="ignore")
    finally:
        client.close()


def _threads(client: Any) -> int:
    return int(sum(client.nthreads().values()))


def _outcomes(future: Any, batch: Work) -> dict[Any, Any]:
    from distributed import KilledWorker

    try:
        outcomes: dict[Any, Any] = future.result()
    except KilledWorker:
        return batch.lost("its Dask workers kept ending")
    return outcomes


def _run_guarded(batch: Work, timeout: float, version: str) -> dict[Any, Any]:
    with _READING_CODE:
        local_version = batch.version()
    # Results of other code must not be stored under this code's keys.
    if local_version != version:
        raise InputError(f"a Dask worker has another version of the model or solver. {_SAME_VERSION}")
    # A nanny starts its worker as a daemon, which may have no children. Ours end with it by themselves.
    if multiprocessing.current_process().daemon:
        multiprocessing.current_process().daemon = False
    try:
        worker = _IDLE.get_nowait()
    except Empty:
        worker = Worker()
    try:
        return worker.run(batch, timeout)
    finally:
        _IDLE.put(worker)


def _release() -> None:
    with suppress(Empty):
        while True:
            _IDLE.get_nowait().close()
