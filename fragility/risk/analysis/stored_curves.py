"""An analysed bridge's curves in the form that a rating reads."""

import numpy as np

from fragility.analysis.fits import SampleFit
from fragility.curves.curve_set import CurveSet, Origin, Range, StoredCurve, stored_curve
from fragility.curves.family import DAMAGE_STATES, Part
from fragility.risk.losses.assumptions import LIMIT
from sampling.motions.measures import IntensityMeasure

# In the measure's unit. All bridges share them, so that one file can hold all their curves.
_INTENSITIES = np.exp(np.linspace(-5.6, 3.0, 44))
_NEGLIGIBLE = 1e-6


def stored_curves(name: str, fit: SampleFit, as_built: SampleFit | None = None) -> list[StoredCurve]:
    """The parts' and the system's, which have the errors of their medians and of their change from `as_built`."""
    errors, changes, curves = fit.median_errors(), fit.change_errors(as_built) if as_built else None, []
    for (whose, state), curve in fit.curves.items():
        if isinstance(whose, Part) and curve.probability(_INTENSITIES[-1:])[0] >= _NEGLIGIBLE:
            curves.append(stored_curve(name, (whose, state), curve, _INTENSITIES))
        elif whose == "correlated":
            stored, place = stored_curve(name, (whose, state), curve, _INTENSITIES), DAMAGE_STATES.index(state)
            lower, upper = (stored.median * np.exp(LIMIT * errors[place] * np.array([-1, 1]))).tolist()
            change = None if changes is None else float(changes[place])
            curves.append(
                stored.model_copy(update={"median_band": Range(lower=lower, upper=upper), "change_error": change})
            )
    return curves


def curve_set(curves: list[StoredCurve], measure: IntensityMeasure, simulated: bool) -> CurveSet:
    description = (
        f"Each bridge's own model, shaken in both directions by {'simulated' if simulated else 'recorded'} motions "
        "that suit its site's spectrum. What its row leaves out is sampled from its class."
    )
    return CurveSet(
        format_version=1,
        intensity_measure=measure.name,
        unit=measure.unit,
        headline_rule="correlated",
        series_system=False,
        origin=Origin(kind="analysis", description=description, simulated_records=simulated, warnings=[]),
        intensities=_INTENSITIES.tolist(),
        curves=curves,
    )
