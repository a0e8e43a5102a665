"""Seismic fragility of bridges. The names here are the public interface; everything else is private."""

import importlib
from typing import TYPE_CHECKING, Any

from fragility.curves.displayed import register_views
from sampling.arguments import checking_arguments
from sampling.errors import FragilityWarning, InputError, RunError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fragility.assessment.assessment_result import AssessmentResult, DesignResult
    from fragility.assessment.behaviour.model_result import ModelResult
    from fragility.commands.assess import assess_bridge
    from fragility.commands.calibrate import calibrate_curves
    from fragility.commands.catalogue import build_catalogue
    from fragility.commands.design import design_bridge
    from fragility.commands.export import export_curves
    from fragility.commands.fit.cloud import fit_cloud, rank_measures
    from fragility.commands.fit.fit_result import CloudResult, CurveResult, FitResult
    from fragility.commands.fit.stripes_and_ida import fit_ida, fit_stripes
    from fragility.commands.fit.system import fit_system
    from fragility.commands.init import init_example
    from fragility.commands.library import build_library
    from fragility.commands.model import model_bridge
    from fragility.commands.published import published_curves
    from fragility.commands.rate.command import rate_inventory
    from fragility.commands.records import SelectionResult, design_spectrum, records_info, select_records
    from fragility.commands.run import run_study
    from fragility.commands.traffic import TrafficResult, assign_traffic
    from fragility.curves.curve_set import CurveSet
    from fragility.curves.exchange.reading import read_curves
    from fragility.curves.surrogate.model import Surrogate, read_surrogate
    from fragility.risk.calibration.calibration_result import CalibrationResult
    from fragility.risk.rating_result import RatingResult
    from fragility.studies.study_result import Result, StudyResult

__all__ = [
    "AssessmentResult",
    "CalibrationResult",
    "CloudResult",
    "CurveResult",
    "CurveSet",
    "DesignResult",
    "FitResult",
    "FragilityWarning",
    "InputError",
    "ModelResult",
    "RatingResult",
    "Result",
    "RunError",
    "SelectionResult",
    "StudyResult",
    "Surrogate",
    "TrafficResult",
    "assess_bridge",
    "assign_traffic",
    "build_catalogue",
    "build_library",
    "calibrate_curves",
    "design_bridge",
    "design_spectrum",
    "export_curves",
    "fit_cloud",
    "fit_ida",
    "fit_stripes",
    "fit_system",
    "init_example",
    "model_bridge",
    "published_curves",
    "rank_measures",
    "rate_inventory",
    "read_curves",
    "read_surrogate",
    "records_info",
    "run_study",
    "select_records",
]

# Loaded on first use, so that the command line answers at once.
_MODULES = {
    "assessment.assessment_result": "AssessmentResult DesignResult",
    "assessment.behaviour.model_result": "ModelResult",
    "commands.assess": "assess_bridge",
    "commands.calibrate": "calibrate_curves",
    "commands.catalogue": "build_catalogue",
    "commands.design": "design_bridge",
    "commands.export": "export_curves",
    "commands.fit.cloud": "fit_cloud rank_measures",
    "commands.fit.fit_result": "CloudResult CurveResult FitResult",
    "commands.fit.stripes_and_ida": "fit_ida fit_stripes",
    "commands.fit.system": "fit_system",
    "commands.init": "init_example",
    "commands.library": "build_library",
    "commands.model": "model_bridge",
    "commands.published": "published_curves",
    "commands.rate.command": "rate_inventory",
    "commands.records": "SelectionResult design_spectrum records_info select_records",
    "commands.run": "run_study",
    "commands.traffic": "TrafficResult assign_traffic",
    "curves.curve_set": "CurveSet",
    "curves.exchange.reading": "read_curves",
    "curves.surrogate.model": "Surrogate read_surrogate",
    "risk.calibration.calibration_result": "CalibrationResult",
    "risk.rating_result": "RatingResult",
    "studies.study_result": "Result StudyResult",
}
_MODULE_OF = {name: module for module, names in _MODULES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'fragility' has no attribute '{name}'")
    value = getattr(importlib.import_module(f"fragility.{_MODULE_OF[name]}"), name)
    if not isinstance(value, type):
        value = checking_arguments(value)
        # So that pickle finds this function, and not the unchecked one.
        value.__module__ = __name__
    return globals().setdefault(name, value)


def __dir__() -> list[str]:
    return __all__


# The views need matplotlib, pandas and every kind of result, so they load only when a result is shown.
def _figure_of(result: object) -> "Figure":
    from fragility.commands.notebook_views import figure_of

    return figure_of(result)


def _html_of(result: object) -> str:
    from fragility.commands.notebook_views import html_of

    return html_of(result)


register_views(figure=_figure_of, html=_html_of)
