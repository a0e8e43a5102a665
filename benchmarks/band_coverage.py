"""How often the 90% limits of each fitting method hold a known answer."""

import sys
from pathlib import Path

from common import options
from joblib import Parallel, delayed

# After the root, or the folders of tests would pass for the packages that they mirror.
sys.path.insert(0, str(Path(__file__).parents[1]))
sys.path.insert(1, str(Path(__file__).parents[1] / "tests"))
import synthetic

if __name__ == "__main__":
    given = options(__doc__, trials=500, resamples=199)
    jobs = (delayed(synthetic.coverage)(method, given.trials, given.resamples) for method in synthetic.METHODS)
    for method, (parameters, curve) in zip(synthetic.METHODS, Parallel(-1)(jobs), strict=True):
        print(f"{method.__name__:14} parameters {parameters:.1f}, curve {curve:.1f}")
