"""From a study's outcomes to its tables, curves, surrogate and report."""

from collections.abc import Sequence

from demand_models.backends.interface import Outcome
from fragility.commands.output_folder import Output
from fragility.curves.curve_set import Origin, collect_curves
from fragility.curves.surrogate import Surrogate
from fragility.curves.surrogate_training import rank_parameters
from fragility.curves.tables import tabulate
from fragility.report.study_pages import study_page
from fragility.studies.cases import Case
from fragility.studies.class_curves import fit_study
from fragility.studies.study_file import Study
from fragility.studies.study_result import StudyResult
from fragility.studies.tables import demands_table, samples_table
from sampling.errors import RunError, noting_warnings


def write_study(
    study: Study, cases: Sequence[Case], outcomes: Sequence[Outcome], origin: Origin, output: Output
) -> StudyResult:
    """Write the results. The warnings that they earn join those of the `origin`."""
    settings = study.settings
    demands = demands_table(cases, outcomes, settings.measure)
    tables = {"samples": samples_table(cases), "demands": demands}
    output.write_tables(tables)
    if all(outcome.status == "failed" for outcome in outcomes):
        raise RunError(f"every analysis failed. The first: {outcomes[0].reason}. See demands.csv.")
    with noting_warnings() as warnings:
        families, kinds, checks = fit_study(study, cases, demands)
    origin = origin.model_copy(update={"warnings": origin.warnings + warnings})
    fitted, surrogate = tabulate(families) | checks, None
    if kinds:
        surrogate = Surrogate(format_version=1, intensity_measure=settings.measure.name, origin=origin, kinds=kinds)
        fitted |= {"parameters": rank_parameters(kinds), "surrogate_errors": surrogate.errors}
        output.write("surrogate.json", surrogate.to_json())
    curves = collect_curves(families, settings.measure, "correlated", origin)
    result = StudyResult(output.folder, tables | fitted, curves, surrogate)
    output.write_tables(fitted)
    output.write("curves.json", curves.to_json())
    output.write("report.html", study_page(study, cases, families, result))
    return result
