"""What the benchmarks share."""

import argparse
import sys
import tempfile
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil

from demand_models.backends.interface import Solver
from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
from fragility.analysis.engine import Engine
from fragility.studies.cases import for_rating, plan_cases
from fragility.studies.study_file import load_study, load_suite

CLASSES = ("hk-mssb", "hk-mscb")


def options(description, **defaults):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--records", type=Path, help="folder of records; simulated ones without it")
    for name, default in defaults.items():
        parser.add_argument(f"--{name}", type=type(default), default=default)
    return parser.parse_args()


def analyses_of(name, records, samples, rating=False, **settings):
    """With `rating`, bearings and keys break as they do in the library."""
    study = load_study(name, {"samples": samples, "records": records and str(records)})
    study = replace(study, settings=study.settings.model_copy(update=settings))
    cases = plan_cases(study, load_suite(study))
    return [analysis for case in (for_rating(study, cases)[1] if rating else cases) for analysis in case.analyses()]


@contextmanager
def engine_in(folder, backend="native", jobs=None):
    """An engine whose store is in that folder."""
    with closing(Executor(Execution(backend, jobs))) as executor:
        yield Engine(executor, Store(Path(folder) / "campaign.sqlite"))


def timed(analyses, backend="native", jobs=None, solver=None):
    """Outcomes and seconds of a fresh campaign, from starting its workers to storing its last result."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        with engine_in(folder, backend, jobs) as engine:
            outcomes = engine.outcomes(analyses, solver or Solver())
        return outcomes, time.perf_counter() - start


def command_seconds(*arguments, python=sys.executable):
    """Of a whole `fragility` command, with the most memory in MB that it and its workers held together."""
    start, memory = time.perf_counter(), 0
    # -P, or the checkout's packages would hide those of another environment.
    command = [python, "-P", "-m", "fragility", *map(str, arguments)]
    with tempfile.TemporaryFile("w+") as log:
        process = psutil.Popen(command, stdout=log, stderr=log)
        while True:
            with suppress(psutil.NoSuchProcess):
                family = process, *process.children(recursive=True)
                memory = max(memory, sum(member.memory_info().rss for member in family))
            with suppress(psutil.TimeoutExpired):
                status = process.wait(0.5)
                break
        log.seek(0)
        assert status == 0, log.read()
    return time.perf_counter() - start, memory / 2**20


def study_seconds(records, python=sys.executable):
    with tempfile.TemporaryDirectory() as folder:
        words = "run", "hk", "--out", folder, *(["--records", records] if records else [])
        return command_seconds(*words, python=python)[0]


def steps(analyses):
    return sum(analysis.motion.duration for analysis in analyses) / Solver().step_s


def difference(ours, theirs):
    """On the demand that differs most. An analysis that either back end failed counts as complete disagreement."""
    return max((abs(ours.demands.get(name, 0.0) / value - 1) for name, value in theirs.demands.items()), default=1.0)


def agreement(pairs):
    """Of (native, OpenSeesPy) outcomes."""
    worst = [difference(*pair) for pair in pairs]
    median, most, largest = 100 * np.quantile(worst, [0.5, 0.95, 1])
    return f"Worst demand of each analysis: median {median:.4f}%, 95 in 100 {most:.3f}%, largest {largest:.2f}%"
