"""`fragility library`: a study's curves as built and after each retrofit, under the same records."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from os import PathLike
from pathlib import Path

from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
from fragility.commands.output_folder import Output, claim
from fragility.curves.curve_set import CurveSet, Origin
from fragility.risk.curves.curve_library import AS_BUILT, SPECTRAL_MEASURE, file_names
from fragility.studies.campaign import StudyRunner, count_analyses
from fragility.studies.cases import Case, for_rating, plan_cases, retrofitted
from fragility.studies.class_curves import StudyFit
from fragility.studies.library import fit_analysed, library_curves, library_recipe, library_study, warn_if_unlike_site
from fragility.studies.provenance import describe, input_hashes
from fragility.studies.study_file import Study, load_study, load_suite
from sampling.errors import noting_warnings
from sampling.motions.measures import PGA
from sampling.motions.selection_file import record_options
from sampling.motions.shaking import Suite


def build_library(
    study: str | PathLike[str],
    out: str | PathLike[str],
    *,
    records: str | PathLike[str] | None = None,
    dt: float | None = None,
    units: str | None = None,
    samples: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> dict[str, CurveSet]:
    """Do what `fragility library` does. The curves go by their retrofit, or by "as_built"."""
    execution = Execution(jobs=jobs, scheduler=scheduler)
    with noting_warnings() as general:
        loaded = library_study(load_study(str(study), {"samples": samples, **record_options(records, dt, units)}))
        suite = load_suite(loaded)
        cases = plan_cases(loaded, suite)
        warn_if_unlike_site(loaded, suite)
    variants, library, as_built = variants_of(loaded, cases), {}, dict[str, StudyFit]()
    analyses = [analysis for _, own in variants.values() for case in own for analysis in case.analyses()]
    inputs = input_hashes(loaded, analyses, "native")
    with (
        claim(Path(out), f"library {loaded.name}", inputs, overwrite) as output,
        closing(Executor(execution)) as executor,
    ):
        total = sum(count_analyses(*variant) for variant in variants.values())
        runner = StudyRunner(executor, Store(output.folder / "campaign.sqlite"), total, progress)
        for name, (variant, own) in variants.items():
            library[name], fits = write_variant(output, name, variant, own, suite, runner, general, as_built)
            as_built = as_built or fits
        output.write_run("finished", study=loaded.settings.model_dump(), made_by=library_recipe(loaded))
    return library


def variants_of(study: Study, cases: Sequence[Case]) -> dict[str, tuple[Study, list[Case]]]:
    """As built, and then with each retrofit that suits some bridge."""
    rated = for_rating(library_study(study), cases)
    names = dict.fromkeys(name for bridge_class in study.classes.values() for name in bridge_class.retrofits)
    return {AS_BUILT: rated} | {name: found for name in names if (found := retrofitted(*rated, name))[1]}


def write_variant(
    output: Output,
    name: str,
    study: Study,
    cases: Sequence[Case],
    suite: Suite,
    runner: StudyRunner,
    general: list[str],
    as_built: Mapping[str, StudyFit],
) -> tuple[CurveSet, dict[str, StudyFit]]:
    """Analyses one variant. It gives the curves in the study's own measure, and the fits by measure."""
    first = runner.run(cases, study.settings.solver)
    further, own, fits, written = runner.run_further(study, first), study.settings.measure.name, {}, {}
    changes = (f" {c.name}: {c.retrofits[name].description}" for c in study.classes.values() if name != AS_BUILT)
    description = describe(study, suite, "native") + "".join(changes)
    for measure in (own, SPECTRAL_MEASURE) if own == PGA.name and study.settings.has_cloud else (own,):
        measured = replace(study, settings=study.settings.model_copy(update={"intensity_measure": measure}))
        with noting_warnings(general) as warnings:
            fits[measure] = fit_analysed(measured, first, further)
        origin = Origin(
            kind="analysis",
            description=description,
            simulated_records=suite.simulated,
            warnings=warnings,
            notes=warnings.notes,
        )
        written[measure] = library_curves(fits[measure], measured, origin, as_built.get(measure))
        curves_file, surrogate_file = file_names(name, spectral=measure != own)
        output.write(curves_file, written[measure].model_dump_json(exclude_none=True) + "\n")
        if surrogate := fits[measure].surrogate(measured, origin):
            output.write(surrogate_file, surrogate.to_json())
    return written[own], fits
