"""Where a native worker's time goes, and how near its kernel comes to what this processor can do."""

import threading
import time
from collections import Counter
from contextlib import ExitStack
from unittest import mock

import numpy as np
from common import CLASSES, analyses_of, options
from llvmlite import ir
from threadpoolctl import threadpool_limits

from demand_models.backends.interface import Solver
from demand_models.backends.native import analysis as native
from demand_models.backends.native import codegen, columns, stepping
from demand_models.backends.native.codegen import INTEGER, VECTOR, WIDTH, Kernel, Variable, load, loop, moved, store

STAGES = {
    "fibres, and linearising columns": [(columns, "try_fibres"), (columns, "_linearise"), (columns, "commit_fibres")],
    "substituting": [(stepping, "substitute")],
    "the other forces of columns, springs and contacts": [(stepping, "_try_rows")],
    "loads, and products with the rows": [(stepping, "_set_loads"), (stepping, "_solve")],
    "committing steps and reading peaks": [(stepping, "_commit")],
    "assembling and factorising": [(stepping, name) for name in ("_reset_matrix", "_assemble_tangents", "factorise")],
}
IN_PYTHON = len(STAGES)
# The stage that is running, then the counts of vector operations and of vector loads and stores.
COUNTERS = np.array([IN_PYTHON, 0, 0])


def counter(place):
    return codegen._builder().inttoptr(INTEGER(COUNTERS.ctypes.data + 8 * place), INTEGER.as_pointer())


def marking_kernel():
    """It says all the while which stage it is in."""
    within = [IN_PYTHON]

    def marked(function, stage):
        def call(*arguments):
            within.append(stage)
            codegen._builder().store_atomic(INTEGER(stage), counter(0), "release", 8)
            result = function(*arguments)
            within.pop()
            codegen._builder().store_atomic(INTEGER(within[-1]), counter(0), "release", 8)
            return result

        return call

    with ExitStack() as stack:
        for stage, functions in enumerate(STAGES.values()):
            for module, name in functions:
                stack.enter_context(mock.patch.object(module, name, marked(getattr(module, name), stage)))
        return Kernel(stepping.advance, addresses=3)


def counting_kernel(*addresses):
    stepping.advance(*addresses)
    builder = codegen._builder()
    for block in builder.function.blocks[1:-1]:
        arithmetic = sum(i.opname in ("fadd", "fsub", "fmul", "fdiv") and i.type == VECTOR for i in block.instructions)
        pointers = [i.operands[-1] for i in block.instructions if i.opname in ("load", "store")]
        # A variable stays in a register.
        moves = sum(not isinstance(p, ir.AllocaInstr) for p in pointers)
        with builder.goto_block(block):
            for place, count in ((1, arithmetic), (2, moves)):
                builder.store(builder.add(builder.load(counter(place)), INTEGER(count)), counter(place))


def processor_limits(size):
    """Vector operations a second, with a multiply-add as two, and vectors read a second from so many bytes."""

    def repeated(address, reading):
        sums = [Variable(load(moved(address, 32 * i), VECTOR)) for i in range(10)]
        factor = load(address, VECTOR)
        for _ in loop(0, 5000):
            for index in loop(0, size // 320):
                for i, partial in enumerate(sums):
                    term = load(moved(address, 320 * index + 32 * i), VECTOR) if reading else factor
                    partial.set(partial.value * factor + term)
        for i, partial in enumerate(sums):
            store(moved(address, 32 * i), VECTOR, partial.value)

    memory, rates = np.zeros(size // 8 + 8), []
    for reading in (False, True):
        kernel = Kernel(lambda address, reading=reading: repeated(address, reading), addresses=1)
        seconds = min(clocked(kernel.call, memory.ctypes.data + -memory.ctypes.data % 64) for _ in range(3))
        rates.append(5000 * (size // 320) * 10 / seconds)
    return 2 * rates[0], rates[1]


def clocked(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def run_all(analyses, kernel):
    """The seconds in the kernel, and the sums of its effort."""
    spent, advance = Counter(), native.Run.advance

    def watched(run):
        effort = run.header["effort"]
        spent.update(kernel=clocked(advance, run), size=len(run.memory), runs=1)
        spent.update({name: int(effort[name]) for name in effort.dtype.names})

    with mock.patch.object(native, "kernel", return_value=kernel), mock.patch.object(native.Run, "advance", watched):
        for analysis in analyses:
            analysis.run("native", Solver())
    return spent


def stage_shares(analyses):
    kernel, hits, done = marking_kernel(), Counter(), threading.Event()

    def sample():
        while not done.wait(2e-4):
            hits[COUNTERS[0]] += 1

    threading.Thread(target=sample).start()
    run_all(analyses, kernel)
    done.set()
    return np.array([hits[stage] for stage in range(len(STAGES))]) / (hits.total() - hits[IN_PYTHON])


def main():
    given = options(__doc__, samples=60)
    analyses = [analysis for name in CLASSES for analysis in analyses_of(name, given.records, given.samples)]
    print(f"Compiling takes {clocked(native.kernel):.1f} s")
    start, spent = time.perf_counter(), run_all(analyses, native.kernel())
    total, steps = time.perf_counter() - start, spent["steps"]
    print(f"{1e6 * total / steps:.1f} microseconds a step, of which {1e6 * spent['kernel'] / steps:.1f} in the kernel")
    for name in ("solutions", "factorised_panels", "visited_sections", "linearised_columns", "halvings"):
        print(f"{spent[name] / steps:7.3f} {name.replace('_', ' ')} a step")
    print(f"{1 - spent['kernel'] / total:4.0%} building and setting up models, in Python")
    for name, share in zip(STAGES, stage_shares(analyses), strict=True):
        print(f"{share * spent['kernel'] / total:4.0%} {name}")

    run_all(analyses, Kernel(counting_kernel, addresses=3))
    (operations, moves), size = COUNTERS[1:] / spent["kernel"], spent["size"] // spent["runs"]
    most_operations, most_reads = processor_limits(size)
    print(f"{WIDTH * operations / 1e9:.1f} GFLOP/s in vectors, {operations / most_operations:.0%} of this core's most")
    print(f"{moves / 1e9:.2f} loads and stores a nanosecond, in {size / 1024:.0f} KB of memory")
    print(f"This core reads at most {most_reads / 1e9:.2f} vectors a nanosecond from so much")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
