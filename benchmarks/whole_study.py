"""`fragility run hk` as a whole command, beside OpenSeesPy on a random --share of the very same analyses."""

import tempfile
import time
import warnings
from unittest import mock

import numpy as np
from common import agreement, command_seconds, difference, options, steps, timed

import fragility
from demand_models.backends.interface import Solver
from demand_models.campaign.executor import Executor


def look_again(apart):
    """Half the step tells which back end was astray."""
    finer, _ = timed([analysis for analysis, *_ in apart], "opensees", solver=Solver(step_s=Solver().step_s / 2))
    for (_, ours, theirs), closer in zip(apart, finer, strict=True):
        print(
            f"Native ({ours.status}) differs from OpenSeesPy ({theirs.status}) by {difference(ours, theirs):.1%}, "
            f"and from OpenSeesPy at half the step ({closer.status}) by {difference(ours, closer):.1%}"
        )


def main():
    warnings.simplefilter("ignore")
    given, made, run = options(__doc__, share=0.02, samples=300), {}, Executor.run

    def watched(executor, analyses, *rest):
        campaign = run(executor, analyses, *rest)
        made.update(zip(analyses, campaign.outcomes, strict=True))
        return campaign

    with tempfile.TemporaryDirectory() as folder:
        records = ["--records", given.records] if given.records else []
        command_seconds("run", "hk-mscb", "--samples", 4, "--out", f"{folder}/first")  # Compiles, if still to do.
        folder = f"{folder}/timed"
        native = command_seconds("run", "hk", "--out", folder, "--samples", given.samples, *records)[0]
        # The study again finds every analysis in its store, so this is the time of all but the analyses.
        with mock.patch.object(Executor, "run", watched):
            start = time.perf_counter()
            fragility.run_study("hk", folder, records=given.records, samples=given.samples)
            rest = time.perf_counter() - start
    every = list(made)
    chosen = [every[i] for i in np.random.default_rng(1).permutation(len(every))[: round(given.share * len(every))]]
    outcomes, seconds = timed(chosen, "opensees")
    whole = seconds * steps(every) / steps(chosen) + rest
    print(f"{len(every)} analyses of {steps(every):,.0f} steps: {native:.0f} s, of which {rest:.0f} s are no analysis")
    print(f"OpenSeesPy: {seconds:.0f} s for {len(chosen)}, so {whole:.0f} s for the study. Ratio {whole / native:.0f}")
    pairs = [(made[analysis], theirs) for analysis, theirs in zip(chosen, outcomes, strict=True)]
    print(agreement(pairs))
    look_again([(analysis, *pair) for analysis, pair in zip(chosen, pairs, strict=True) if difference(*pair) > 0.05])


if __name__ == "__main__":
    main()
