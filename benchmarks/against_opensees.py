"""Speed and agreement of the two back ends, on the same analyses and the same cores.

--breaking 1 takes MSCB alone, with pot bearings and shear keys that break. --brittle 1 gives the columns few
stirrups, and --brittle 2 lap splices too, and shakes them so hard that they lose strength.
"""

import warnings
from collections import Counter

import numpy as np
from common import CLASSES, agreement, analyses_of, options, steps, timed

from sampling.motions.scaling import Scaling

BRITTLE = {"columns.stirrup_spacing_mm": 300, "columns.splice_mm": 800}


def main():
    warnings.simplefilter("ignore")
    given = options(__doc__, samples=26, breaking=0, brittle=0)
    pairs = []
    for name in CLASSES[given.breaking :]:
        # Stronger than the study, so that many columns go well past yield.
        analyses = analyses_of(
            name,
            given.records,
            given.samples,
            bool(given.breaking),
            scaling=Scaling(lowest_level=6, highest_level=30)
            if given.brittle
            else Scaling(lowest_level=0.5, highest_level=12),
            bridge=dict(list(BRITTLE.items())[: given.brittle]),
        )
        native, fast = timed(analyses)
        reference, slow = timed(analyses, "opensees")
        pairs += zip(native, reference, strict=True)
        print(
            f"{name}: {len(analyses)} analyses of {steps(analyses):,.0f} steps. "
            f"OpenSeesPy {slow:.0f} s, native {fast:.1f} s, ratio {slow / fast:.0f}",
            flush=True,
        )

    print("Status (native, OpenSeesPy):", dict(Counter((ours.status, theirs.status) for ours, theirs in pairs)))
    ductilities = np.array([theirs.demands.get("column", 0.0) for _, theirs in pairs])
    print(
        f"Ductility: {(ductilities > 1).sum()} above 1, {(ductilities > 3).sum()} above 3, most {ductilities.max():.0f}"
    )
    for component, strength in {"fixed_bearing": 1500, "shear_key": 1}.items() if given.breaking else ():
        print(f"A {component} breaks in {sum(theirs.demands.get(component, 0) > strength for _, theirs in pairs)}")
    print(agreement(pairs))


if __name__ == "__main__":
    main()
