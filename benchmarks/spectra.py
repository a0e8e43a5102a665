"""Response spectra beside pyrotd's and eqsig's, on one core. Needs: pip install pyrotd eqsig 'setuptools<81'."""

import time

import eqsig
import numpy as np
import pyrotd
from common import options

from fragility.studies.study_file import load_study, load_suite
from sampling.motions.intensity import rotd50, spectral_acceleration
from sampling.motions.selection_file import record_options

PERIODS = np.geomspace(0.05, 5.0, 100)


def compare(title, motions, ways):
    results, times = [], []
    for name, way in ways.items():
        start = time.perf_counter()
        results.append(np.array([way(motion.record, motion.partner) for motion in motions]))
        times.append(time.perf_counter() - start)
        differs = np.median(np.abs(results[-1] / results[0] - 1))
        print(f"{title}, {name}: {times[-1]:.2f} s, {times[-1] / times[0]:.1f} times ours, median gap {differs:.2%}")


def their_rotd50(first, second):
    length = min(len(first.acceleration), len(second.acceleration))
    pair = first.acceleration[:length], second.acceleration[:length]
    return pyrotd.calc_rotated_spec_accels(first.dt, *pair, 1 / PERIODS, percentiles=[50]).spec_accel


def main():
    pyrotd.processes = 1
    study = load_study("hk", {**record_options(options(__doc__).records, None, None), "intensity_measure": "RotD50(1)"})
    motions = load_suite(study).motions
    spectra = {
        "ours": lambda record, _: spectral_acceleration(record, PERIODS),
        "pyrotd": lambda record, _: pyrotd.calc_spec_accels(record.dt, record.acceleration, 1 / PERIODS).spec_accel,
        "eqsig": lambda record, _: eqsig.sdof.pseudo_response_spectra(record.acceleration, record.dt, PERIODS, 0.05)[2],
    }
    compare("Sa", motions[::6], spectra)
    compare("RotD50", motions[::30], {"ours": lambda *pair: rotd50(*pair, PERIODS), "pyrotd": their_rotd50})


if __name__ == "__main__":
    main()
