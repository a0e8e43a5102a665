"""Where a native worker's time goes, and whether its kernel is made of vector instructions."""

import re
import time
from collections import Counter

import numba
from common import CLASSES, analyses_of, options, steps
from demand_models.backends.native.lanes import LANES, splat
from threadpoolctl import threadpool_limits

from demand_models.backends.interface import Solver
from demand_models.backends.native import analysis as native
from demand_models.backends.native import equations, stepping
from demand_models.campaign.batches import Batch, divide

REPEATS = 300
STAGES = ("forces, with the fibres at rest", "residual and commit", "factorising", "substituting")


@numba.njit(error_model="numpy")
def repeat_stage(stage, arrays, layout, ground, settings):
    """Repeats a stage of the iteration without moving any analysis on."""
    rate, nowhere = stepping._rate_factor(arrays.clock, settings), splat(0.0) > 0.0
    for _ in range(REPEATS):
        if stage == 0:
            stepping._try_displacements(arrays, layout)
        elif stage == 1:
            stepping._set_residual(arrays, layout, ground, settings)
            stepping._commit(arrays, layout, rate, nowhere, nowhere)
            stepping._set_residual(arrays, layout, ground, settings)
        elif stage == 2:
            stepping._factorise_rest(arrays, layout, rate)
        elif stage == 3:
            equations.clear(arrays.freedoms.residual)
            equations.substitute(layout.factor, arrays.matrix.factor, arrays.freedoms.residual)


def clocked(function, *arguments):
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


def main():
    given = options(__doc__, samples=300)
    analyses = [analysis for name in CLASSES for analysis in analyses_of(name, given.records, given.samples)]
    batches = divide(Batch(dict(enumerate(analyses)), "native", Solver()), 2)[1::3]
    kernel = numba.njit(error_model="numpy")(native._compiled().py_func)
    spent = Counter()

    def watched(*arguments):
        passes, seconds = clocked(kernel, *arguments)
        start = time.perf_counter()
        calling = min(clocked(repeat_stage, -1, *arguments)[1] for _ in range(2))
        for stage, name in enumerate(STAGES):
            spent[name] += passes * (clocked(repeat_stage, stage, *arguments)[1] - calling) / REPEATS
        spent.update(kernel=seconds, passes=passes, watching=time.perf_counter() - start)
        return passes

    native._compiled = lambda: watched
    batches[-1].singles()[0].run()
    spent.clear()
    total = sum(clocked(batch.run)[1] for batch in batches) - spent["watching"]
    count = steps([analysis for batch in batches for analysis in batch.analyses.values()])
    print(f"{1e6 * total / count:.1f} microseconds a step, {LANES * spent['passes'] / count:.2f} lane passes a step")
    shares = {name: spent[name] for name in STAGES}
    shares["visiting fibres, and factorising anew for springs"] = spent["kernel"] - sum(shares.values())
    shares["building models and filling lanes, in Python"] = total - spent["kernel"]
    for name, seconds in shares.items():
        print(f"{seconds / total:4.0%} {name}")
    arithmetic = re.findall(
        r"\bv(?:fn?m(?:add|sub)\d+|add|sub|mul|div)([ps])d\b", kernel.inspect_asm(kernel.signatures[0])
    )
    print(f"x86 arithmetic instructions: {arithmetic.count('p')} vector, {arithmetic.count('s')} scalar")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
