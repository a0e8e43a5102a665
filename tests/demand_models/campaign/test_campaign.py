"""Nothing is lost when a run, a worker or the disk gives out."""

import json
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import psutil
import pytest
from helpers import COMMAND, STORED, bridge, burst, command, rate_quietly, run_quietly, write_at2

from demand_models.backends.interface import Motion, Outcome, Solver
from demand_models.campaign import cluster
from demand_models.campaign.analyses import Analysis, ScaledOutcome
from demand_models.campaign.batches import Batch, divide
from demand_models.campaign.bridge_structure import BridgeStructure
from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
from demand_models.campaign.workers import Worker
from fragility import InputError, RunError, init_example
from fragility.commands.output_folder import claim

ANALYSIS = Analysis(BridgeStructure(bridge("hk-mscb", 1)), Motion(burst(0, 0.3), 1.0, "transverse"))
SAMPLES = 40
CLOUD = {"samples": SAMPLES, "settings": {"method": "cloud"}}
RESULTS = ("demands.csv", "psdm.csv", "system.csv", "curves.json")


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    """Long enough that a run can be caught midway."""
    folder = tmp_path_factory.mktemp("long_records")
    for i in range(8):
        write_at2(folder / f"burst{i}.AT2", burst(i, 0.05 * (1 + i), seconds=30.0))
    return folder


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory, records):
    return run_quietly("hk-mscb", tmp_path_factory.mktemp("undisturbed"), records=records, **CLOUD).folder


def arguments(records, out, *more):
    options = "--method", "cloud", "--out", out, *more
    return [*map(str, ("run", "hk-mscb", "--records", records, "--samples", SAMPLES, *options))]


def stored(folder):
    try:
        with closing(sqlite3.connect(f"file:{folder / 'campaign.sqlite'}?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT count(*) FROM analyses").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@contextmanager
def started(*words, **options):
    streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, **options}
    with subprocess.Popen(words, start_new_session=True, text=True, **streams) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def workers_of(pid):
    return [child for child in psutil.Process(pid).children() if "popen_loky" in " ".join(child.cmdline())]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def assert_same_results(folder, undisturbed):
    for name in RESULTS:
        assert (folder / name).read_bytes() == (undisturbed / name).read_bytes()


@pytest.mark.parametrize("how", ["kill -9", "Ctrl-C"])
def test_a_stopped_run_goes_on_where_it_stopped(records, undisturbed, tmp_path, how):
    with started(*COMMAND, *arguments(records, tmp_path, "--jobs", 1), stderr=subprocess.PIPE) as process:
        wait_for(lambda: stored(tmp_path))
        (worker,) = workers_of(process.pid)
        process.kill() if how == "kill -9" else os.killpg(process.pid, signal.SIGINT)
        printed = process.communicate(timeout=60)[1]
    wait_for(lambda: has_ended(worker), 10)
    if how == "Ctrl-C":
        assert process.returncode == 1
        assert "Interrupted" in printed
        assert "Traceback" not in printed
    assert not any((tmp_path / name).exists() for name in RESULTS)
    run_quietly("hk-mscb", tmp_path, records=records, **CLOUD)
    assert 0 < json.loads((tmp_path / "run.json").read_text())["analyses"]["reused"] < 2 * SAMPLES
    assert_same_results(tmp_path, undisturbed)


def test_a_killed_worker_changes_no_result(records, undisturbed, tmp_path):
    with started(*COMMAND, *arguments(records, tmp_path, "--jobs", 2)) as process:
        wait_for(lambda: stored(tmp_path))
        workers_of(process.pid)[0].kill()
        assert stored(tmp_path) < 2 * SAMPLES
        assert process.wait(120) == 0
    assert_same_results(tmp_path, undisturbed)


def test_a_run_that_fills_the_disk_says_so_and_goes_on_later(records, undisturbed, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    process = command(*arguments(records, tmp_path, "--jobs", 2), preexec_fn=small_disk)
    assert process.returncode == 1
    assert "Make room on the disk" in process.stderr
    assert "Traceback" not in process.stderr
    assert 0 < stored(tmp_path) < 2 * SAMPLES
    run_quietly("hk-mscb", tmp_path, records=records, **CLOUD)
    assert_same_results(tmp_path, undisturbed)


def test_a_file_that_cannot_be_finished_leaves_the_old_one_whole(tmp_path, monkeypatch):
    def no_space(_):
        raise OSError(28, "No space left on device")

    with claim(tmp_path, "work", {}, overwrite=False) as output:
        output.write("system.csv", "old")
        monkeypatch.setattr(os, "fsync", no_space)
        with pytest.raises(RunError, match="No space left"):
            output.write("system.csv", "new")
    assert (tmp_path / "system.csv").read_text() == "old"
    assert not list(tmp_path.glob(".*.partial"))


def test_a_crash_a_hang_and_an_error_each_cost_one_analysis():
    # Defined here, so that it is sent to the worker by value.
    class Cursed(Batch):
        def run(self):
            if "crash" in self.analyses:
                os._exit(1)
            if "hang" in self.analyses:
                time.sleep(60)
            if "error" in self.analyses:
                raise ZeroDivisionError("by design")
            return {name: [ScaledOutcome(1.0, Outcome("ok"))] for name in self.analyses}

    names = ["first", "crash", "hang", "error", "last"]
    with closing(Worker()) as worker:
        outcomes = worker.run(Cursed(dict.fromkeys(names, ANALYSIS), "native", Solver()), timeout=6.0)
    assert [(outcome.status, outcome.reason) for name in names for _, outcome in outcomes[name]] == [
        ("ok", ""),
        ("failed", "its worker process ended"),
        ("failed", "stopped after 6 s without an answer"),
        ("failed", "ZeroDivisionError: by design"),
        ("ok", ""),
    ]


def test_a_worker_that_grows_stays_the_process_that_can_be_stopped():
    class Growing(Batch):
        def run(self):
            sys.ballast = b"x" * 400_000_000
            time.sleep(1.1)
            return {"key": Outcome("ok", reason=str(os.getpid()))}

    with closing(Worker()) as worker:
        first, second = (worker.run(Growing({"key": ANALYSIS}, "native", Solver()), 30.0) for _ in range(2))
    assert first == second
    assert not psutil.pid_exists(int(second["key"].reason))


def test_an_analysis_lost_to_the_machine_is_tried_again_by_the_next_run(tmp_path):
    store = Store(tmp_path / "campaign.sqlite")
    batch = Batch({ANALYSIS.key("native", Solver()): ANALYSIS}, "native", Solver())
    store.commit(batch, batch.lost("its worker process ended"))
    with closing(Executor(Execution(jobs=1))) as executor:
        campaign = executor.run([ANALYSIS], Solver(), store)
    assert (campaign.stored, campaign.outcomes[0].status) == ({}, "ok")


def test_a_key_follows_all_that_determines_an_analysis_and_not_a_records_name():
    def moved(**changes):
        return replace(ANALYSIS, motion=replace(ANALYSIS.motion, **changes))

    record = ANALYSIS.motion.record
    others = [
        moved(scale=1.0 + 1e-15),
        moved(direction="longitudinal"),
        moved(across=record),
        moved(record=replace(record, dt=0.02)),
        moved(record=replace(record, acceleration=-record.acceleration)),
        replace(ANALYSIS, structure=BridgeStructure(bridge("hk-mscb", 1, mesh={"steel_fibres": 28}))),
    ]
    keys = [analysis.key("native", Solver()) for analysis in (ANALYSIS, *others)]
    keys += [ANALYSIS.key("opensees", Solver()), ANALYSIS.key("native", Solver(tolerance=1e-5))]
    assert len(set(keys)) == 9
    assert moved(record=replace(record, name="renamed")).key("native", Solver()) == keys[0]


@pytest.mark.parametrize("workers", [1, 2, 64])
def test_batches_hold_every_analysis_once_and_like_bridges_together(workers):
    analyses = {
        str(i): replace(ANALYSIS, structure=BridgeStructure(bridge("hk-mscb", 1 + i % 10, deck={"span_m": 30 + i / 9})))
        for i in range(90)
    }
    batches = divide(Batch(analyses, "native", Solver()), workers)
    assert sorted(key for batch in batches for key in batch.analyses) == sorted(analyses)
    assert all(len({a.structure.layout for a in batch.analyses.values()}) == 1 for batch in batches)


def test_a_store_of_version_1_opens_whole(tmp_path):
    store = Store(Path(shutil.copy(STORED / "campaign_v1.sqlite", tmp_path)))
    finished = store.finished(dict.fromkeys(["ok", "collapsed", "failed", "lost", "absent"], 1))
    assert {key: level.outcome for key, (level,) in finished.items()} == {
        "ok": Outcome("ok", {"column": 0.75, "expansion_bearing": 0.0125}, across={"column": 0.5}),
        "collapsed": Outcome("collapsed", {"column": 18.0}, "column drift"),
        "failed": Outcome("failed", {}, "no convergence at 1.000 s"),
    }


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("PRAGMA user_version = 2", "format version 2"),
        ("PRAGMA application_id = 7", "another program"),
        ("", "damaged"),
    ],
)
def test_a_newer_foreign_or_damaged_store_is_refused_and_left_alone(tmp_path, statement, message):
    path = tmp_path / "campaign.sqlite"
    Store(path)
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(statement)
    if not statement:
        path.write_bytes(b"not a database" * 100)
    before = path.read_bytes()
    with pytest.raises(InputError, match=message):
        Store(path)
    assert path.read_bytes() == before


@contextmanager
def scheduler(folder):
    """Its address, and the command of a worker."""
    dask, contact = (sys.executable, "-m", "dask"), folder / "scheduler.json"
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with started(*dask, "scheduler", *loopback, "--port", "0", "--scheduler-file", contact, cwd=folder):
        address = wait_for(
            lambda: contact.exists() and contact.read_text().endswith("}") and json.loads(contact.read_text())
        )["address"]
        yield address, (*dask, "worker", address, *loopback, "--nthreads", "1")


def test_a_rating_with_a_network_and_own_analyses_is_the_same_on_dask(tmp_path):
    init_example("hk-portfolio", tmp_path)
    roads = {"network": tmp_path / "link.csv", "trips": tmp_path / "demand.csv", "analyse": 1}
    roads["settings"] = {"earthquakes.fewest_events": 200, "earthquakes.most_events": 200}
    roads["settings"] |= {"analysis": {"levels": 2, "closer_share": 0.0, "find_out_share": 0.0}}
    local = rate_quietly(tmp_path / "bridges.csv", tmp_path / "local", jobs=1, **roads)
    with scheduler(tmp_path) as (address, worker), started(*worker, "--no-nanny", cwd=tmp_path):
        remote = rate_quietly(tmp_path / "bridges.csv", tmp_path / "remote", scheduler=address, **roads)
    assert local.ranking["network_loss"].max() > 0
    assert local.tables["analysed"]["analysed"].tolist() == [True]
    assert remote.ranking.equals(local.ranking)


def test_a_dask_worker_killed_midway_changes_no_result(records, undisturbed, tmp_path):
    out = tmp_path / "out"
    with (
        scheduler(tmp_path) as (address, worker),
        started(*worker, "--no-nanny", cwd=tmp_path) as victim,
        started(*worker, "--nanny", cwd=tmp_path),
        started(*COMMAND, *arguments(records, out, "--scheduler", address)) as run,
    ):
        wait_for(lambda: stored(out) and workers_of(victim.pid))
        assert not workers_of(run.pid)
        victim.kill()
        assert stored(out) < 2 * SAMPLES
        assert run.wait(180) == 0
    assert_same_results(out, undisturbed)


def test_a_dask_worker_with_other_code_is_refused():
    with pytest.raises(InputError, match="another version"):
        cluster._run_guarded(Batch({"key": ANALYSIS}, "native", Solver()), 10.0, "some other code")


def test_the_threads_of_a_dask_worker_read_its_version_one_at_a_time():
    inside, crowds = [], []

    class Slow(Batch):
        def version(self):
            inside.append(self)
            time.sleep(0.05)
            crowds.append(len(inside))
            inside.pop()
            return "other code"

    with ThreadPoolExecutor(4) as threads:
        for _ in range(4):
            threads.submit(cluster._run_guarded, Slow({}, "native", Solver()), 10.0, "this code")
    assert crowds == [1] * 4
