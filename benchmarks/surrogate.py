"""The surrogate and the class curve against direct analysis, for ten bridges that the surrogate has not seen.

Each is drawn from its class with another seed, then analysed under --direct of the study's motions.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import CLASSES, options

import fragility
from sampling.classes import draw_samples, load_class

if __name__ == "__main__":
    given = options(__doc__, samples=300, direct=150, seed=99)
    warnings.simplefilter("ignore")
    rows = []
    with tempfile.TemporaryDirectory() as folder:

        def run(name, label, bridge):
            settings = {"fitting.bootstraps": 0, "bridge": bridge}
            return fragility.run_study(
                name,
                Path(folder, label),
                records=given.records,
                samples=given.direct if bridge else given.samples,
                settings=settings,
            )

        def log_medians(curves, name):
            return np.log([curve.median for curve in curves.system_curves()[name]])

        for name in CLASSES:
            source, study = load_class(name), run(name, name, {})
            for sample in draw_samples(source, 5, "latin_hypercube", np.random.default_rng(given.seed)):
                direct = log_medians(run(name, f"{name}{sample.number}", sample.parameters).curves, source.name)
                kind = ".".join(filter(None, (source.name, sample.parameters.get("connection"))))
                estimates = {
                    "class": log_medians(study.curves, source.name),
                    "connection": log_medians(study.curves, kind),
                    "surrogate": log_medians(study.surrogate.curves(source.name, sample.parameters), source.name),
                }
                rows.append(
                    {"bridge": f"{kind} {sample.geometry}"}
                    | {k: np.abs(v - direct).mean() for k, v in estimates.items()}
                )
    table = pd.DataFrame(rows).set_index("bridge")
    print("Mean of |ln(median / median by direct analysis)| over the four damage states")
    print(pd.concat([table, table.mean().to_frame("mean").T]).round(3))
