"""What the benchmarks share."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from demand_models.backends.interface import Solver
from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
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


def timed(analyses, backend="native", jobs=None, solver=None):
    """Outcomes and seconds of a fresh campaign, from starting its workers to storing its last result."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        store = Store(Path(folder) / "campaign.sqlite")
        with closing(Executor(Execution(backend, jobs))) as executor:
            campaign = executor.run(analyses, solver or Solver(), store)
        return campaign.outcomes, time.perf_counter() - start


def command_seconds(*arguments):
    """Of a whole `fragility` command, with its greatest memory in MB."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "fragility", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def study_seconds(records):
    with tempfile.TemporaryDirectory() as folder:
        return command_seconds("run", "hk", "--out", folder, *(["--records", records] if records else []))[0]


def steps(analyses):
    return sum(analysis.motion.duration for analysis in analyses) / Solver().step_s
