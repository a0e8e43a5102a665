"""`fragility run hk` and its plain cloud as whole commands, beside OpenSeesPy on a --share of the same analyses."""

import tempfile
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


def native_study(given, method, folder):
    """The seconds of the whole command and of all but its analyses, and the outcome of each analysis."""
    made, run = {}, Executor.run

    def watched(executor, analyses, *rest):
        campaign = run(executor, analyses, *rest)
        made.update(zip(analyses, campaign.outcomes, strict=True))
        return campaign

    words = ["--method", method, "--samples", given.samples, *(["--records", given.records] if given.records else [])]
    seconds = command_seconds("run", "hk", "--out", folder, *words)[0]
    # The study again finds every analysis in its store, so this is the time of all but the analyses.
    rest = command_seconds("run", "hk", "--out", folder, *words)[0]
    with mock.patch.object(Executor, "run", watched):
        fragility.run_study("hk", folder, records=given.records, samples=given.samples, settings={"method": method})
    return seconds, rest, made


def in_opensees(analyses, share):
    """Its seconds for them all, from a share that is spread over directions, sizes and shaking. Also its outcomes."""
    count = max(round(share * len(analyses)), 2)
    in_order = sorted(
        analyses, key=lambda a: (a.motion.direction, a.structure.size, a.motion.scale * a.motion.record.pga)
    )
    chosen = [in_order[int(place)] for place in (np.arange(count) + 0.5) * len(analyses) / count]
    outcomes, seconds = timed(chosen, "opensees")
    print(f"OpenSeesPy: {seconds:.0f} s for {count} of {len(analyses)} analyses", flush=True)
    return seconds * steps(analyses) / steps(chosen), dict(zip(chosen, outcomes, strict=True))


def main():
    warnings.simplefilter("ignore")
    given = options(__doc__, share=0.02, samples=300)
    with tempfile.TemporaryDirectory() as folder:
        studies = {method: native_study(given, method, f"{folder}/{method}") for method in ("cloud", "adaptive")}
    # The default study starts with the plain cloud.
    made, first = studies["adaptive"][2], len(studies["cloud"][2])
    (cloud, of_cloud), (further, of_further) = (
        in_opensees(part, given.share) for part in (list(made)[:first], list(made)[first:])
    )
    for (method, (native, rest, analyses)), slow in zip(studies.items(), (cloud, cloud + further), strict=True):
        print(
            f"{method}: {len(analyses)} analyses of {steps(analyses):,.0f} steps in {native:.0f} s. {rest:.0f} s "
            f"are no analysis. OpenSeesPy takes {slow + rest:.0f} s. Ratio {(slow + rest) / native:.0f}"
        )
    triples = [(analysis, made[analysis], theirs) for analysis, theirs in (of_cloud | of_further).items()]
    print(agreement(pair for _, *pair in triples))
    look_again([triple for triple in triples if difference(*triple[1:]) > 0.05])


if __name__ == "__main__":
    main()
