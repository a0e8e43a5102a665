"""How far the demand models' medians move when the time step, the tolerance or a mesh is refined."""

from collections import defaultdict

import numpy as np
from common import CLASSES, analyses_of, options, timed

from demand_models.backends.interface import Solver
from demand_models.regression.psdm import fit_cloud

REFINEMENTS = {
    "half the time step": (Solver(step_s=0.0025), {}),
    "a hundredth of the tolerance": (Solver(tolerance=1e-6), {}),
    "four times the concrete fibres, twice the steel": (Solver(), {"concrete_divisions": 16, "steel_fibres": 48}),
    "twice the deck elements": (Solver(), {"deck_elements": 4}),
}


def results(given, solver, mesh):
    """Log medians at both ends of each demand model's range, and the log of every demand."""
    clouds = defaultdict(list)
    for name in CLASSES:
        analyses = analyses_of(name, given.records, given.samples, bridge={"mesh": mesh})
        for analysis, outcome in zip(analyses, timed(analyses, solver=solver)[0], strict=True):
            assert outcome.status != "failed", outcome.reason
            motion = analysis.motion
            for component, demand in outcome.demands.items():
                clouds[name, component, motion.direction].append((motion.scale * motion.record.pga, demand))
    columns = [np.transpose(points) for points in clouds.values()]
    medians = [fit_cloud(pga, demand).model.log_median(np.quantile(pga, [0, 1])) for pga, demand in columns]
    return np.ravel(medians), np.log(np.concatenate([demand for _, demand in columns]))


def main():
    given = options(__doc__, samples=300)
    default = results(given, Solver(), {})
    for name, refinement in REFINEMENTS.items():
        medians, demands = (
            100 * np.abs(np.expm1(a - b)) for a, b in zip(results(given, *refinement), default, strict=True)
        )
        print(
            f"{name}: medians move by at most {medians.max():.2f}%; "
            f"single demands by {np.quantile(demands, 0.95):.2f}% for 95 in 100, at most {demands.max():.0f}%",
            flush=True,
        )


if __name__ == "__main__":
    main()
