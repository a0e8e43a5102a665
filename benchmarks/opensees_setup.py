"""Times OpenSeesPy's solvers and algorithms, to give it the fastest."""

import time
from dataclasses import replace

import numpy as np
from common import CLASSES, analyses_of, options

from demand_models.backends.interface import Solver
from demand_models.backends.opensees import analysis as opensees
from demand_models.backends.opensees.standalone import SETUP
from demand_models.bridges.build import build_model

TRANSFORMATION = {"constraints": ("Transformation",), "numberer": "RCM"}
CHANGES = [
    {},
    {"algorithm": "Newton"},
    {"algorithm": "ModifiedNewton"},
    {"system": "UmfPack"},
    {"system": "SuperLU"},
    {"system": "ProfileSPD", "numberer": "RCM"},
    {"constraints": ("Auto",)},
    {**TRANSFORMATION, "system": "BandSPD"},
    {**TRANSFORMATION, "system": "ProfileSPD"},
]


def strongest_seconds(motion, seconds=3.0):
    record = motion.record
    first = max(int(np.abs(record.acceleration).argmax() - seconds / 2 / record.dt), 0)
    return replace(motion, record=replace(record, acceleration=record.acceleration[first:][: int(seconds / record.dt)]))


def main():
    given = options(__doc__)
    analyses = [analysis for name in CLASSES for analysis in analyses_of(name, given.records, 2)[1:3]]
    jobs = [(build_model(analysis.structure.bridge), strongest_seconds(analysis.motion)) for analysis in analyses]
    chosen, times = dict(SETUP), []
    for change in CHANGES:
        SETUP.update(chosen | change)
        start = time.perf_counter()
        failed = sum(outcome.status == "failed" for outcome in opensees.analyse(jobs, Solver()))
        times.append(time.perf_counter() - start)
        print(f"{times[-1] / times[0]:5.2f} times as long, {failed} failed: {change or chosen}", flush=True)


if __name__ == "__main__":
    main()
