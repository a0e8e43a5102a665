"""Curves for classes that have none. They start from a vague guess, which the observations then replace."""

from collections.abc import Mapping, Sequence

from fragility.curves.curve_set import CurveSet, Origin, StoredCurve
from fragility.curves.family import DAMAGE_STATES
from fragility.risk.calibration.posterior import EMPIRICAL
from fragility.risk.curves.curve_library import AS_BUILT, Library, Variant
from sampling.motions.measures import IntensityMeasure

# The class of every bridge, where none has one.
EVERY_BRIDGE = "all"
USUAL_DISPERSION = 0.6
# In g, or in m/s for a velocity.
_GUESS = 0.6, 0.9, 1.35, 2.0


def lognormal_curves(medians: Mapping[str, Sequence[float]], dispersion: float, measure: str) -> CurveSet:
    return CurveSet(
        format_version=1,
        intensity_measure=measure,
        unit=IntensityMeasure.named(measure).unit,
        origin=Origin(kind="imported", description="Empirical curves, fitted to observed damage.", warnings=[]),
        intensities=[],
        curves=[
            StoredCurve.model_validate(
                {"bridge_class": name, "damage_state": state, "median": median, "dispersion": dispersion}
            )
            for name, class_medians in medians.items()
            for state, median in zip(DAMAGE_STATES, class_medians, strict=True)
        ],
    )


def guessed_curves(classes: Sequence[str], dispersion: float, measure: str) -> CurveSet:
    return lognormal_curves(dict.fromkeys(classes, _GUESS), dispersion, measure)


def library_of(curves: CurveSet) -> Library:
    return Library(EMPIRICAL, {AS_BUILT: Variant(curves)})
