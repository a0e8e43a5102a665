"""The plain cloud on one core and on two, and at ten times the size; and the default study. Needs Linux."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from common import options

COMMAND = [sys.executable, "-m", "fragility"]


def measure(given, cores, samples, method="cloud"):
    """Seconds in all and in the analyses."""
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    with tempfile.TemporaryDirectory() as out:
        words = [*COMMAND, "run", "hk", "--out", out, "--jobs", str(cores), "--samples", str(samples)]
        words += ["--method", method]
        words += ["--records", str(given.records)] if given.records else []
        start, memory = time.perf_counter(), 0
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen(words, preexec_fn=lambda: os.sched_setaffinity(0, allowed), **silent)
        while process.poll() is None:
            with suppress(psutil.Error):
                memory = max(memory, *(p.memory_info().rss for p in (process, *process.children())))
            time.sleep(0.2)
        seconds, run = time.perf_counter() - start, json.loads((Path(out) / "run.json").read_text())
    print(
        f"{cores} core(s): {seconds:.1f} s {run['timings_s']}, {memory / 1e6:.0f} MB at most, {run['analyses']}",
        flush=True,
    )
    return seconds, run["timings_s"]["analysing"]


def main():
    given = options(__doc__, samples=300, factor=10)
    start = time.perf_counter()
    subprocess.run([*COMMAND, "--help"], capture_output=True, check=True)
    print(f"--help: {time.perf_counter() - start:.2f} s")
    single, double = measure(given, 1, given.samples), measure(given, 2, given.samples)
    whole, analysing = (slow / fast for slow, fast in zip(single, double, strict=True))
    print(f"Two cores: {whole:.2f} times as fast in all, {analysing:.2f} in the analyses", flush=True)
    print(f"Adaptive: {measure(given, 2, given.samples, 'adaptive')[0] / double[0]:.2f} times as long", flush=True)
    if given.factor > 1:
        large = measure(given, 2, given.factor * given.samples)
        print(f"{given.factor} times the study: {large[0] / double[0]:.1f} times as long")


if __name__ == "__main__":
    main()
