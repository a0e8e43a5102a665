"""`fragility library`: a study's curves as built and after each retrofit, under the same records."""

from collections.abc import Callable, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path

from demand_models.campaign.executor import Execution, Executor
from demand_models.campaign.store import Store
from fragility.commands.output_folder import claim
from fragility.curves.curve_set import CurveSet, Origin, collect_curves
from fragility.curves.surrogate import Surrogate
from fragility.risk.curve_library import AS_BUILT, file_names
from fragility.studies.cases import Case, plan_cases, retrofitted
from fragility.studies.class_curves import fit_study
from fragility.studies.provenance import describe, input_hashes
from fragility.studies.study_file import load_study, load_suite
from fragility.studies.tables import demands_table
from sampling.errors import noting_warnings
from sampling.motions.suite_file import record_options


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
    loaded = load_study(str(study), {"samples": samples, **record_options(records, dt, units)})
    with noting_warnings() as general:
        suite = load_suite(loaded)
        cases = plan_cases(loaded, suite)
    names = dict.fromkeys(name for bridge_class in loaded.classes.values() for name in bridge_class.retrofits)
    variants = {AS_BUILT: (loaded, cases)} | {name: retrofitted(loaded, cases, name) for name in names}
    analyses = [analysis for _, own in variants.values() for case in own for analysis in case.analyses()]
    inputs, library = input_hashes(loaded, analyses, "native"), {}
    with claim(Path(out), f"library {loaded.name}", inputs, overwrite) as output:
        with closing(Executor(execution)) as executor:
            store = Store(output.folder / "campaign.sqlite")
            outcomes = iter(executor.run(analyses, loaded.settings.solver, store, progress).outcomes)
        for name, (variant, own) in variants.items():
            if not own:
                continue
            measure = variant.settings.measure
            demands = demands_table(own, [next(outcomes) for case in own for _ in case.analyses()], measure)
            with noting_warnings() as warnings:
                families, kinds, _ = fit_study(variant, own, demands)
            changes = (
                f" {c.name}: {c.retrofits[name].description}" for c in variant.classes.values() if name != AS_BUILT
            )
            origin = Origin(
                kind="analysis",
                description=describe(variant, suite, "native") + "".join(changes),
                simulated_records=suite.simulated,
                warnings=general + warnings,
            )
            library[name] = _for_rating(collect_curves(families, measure, "correlated", origin), cases, own)
            curves_file, surrogate_file = file_names(name)
            output.write(curves_file, library[name].model_dump_json(exclude_none=True) + "\n")
            if kinds:
                surrogate = Surrogate(format_version=1, intensity_measure=measure.name, origin=origin, kinds=kinds)
                output.write(surrogate_file, surrogate.to_json())
        output.write_run("finished", study=loaded.settings.model_dump())
    return library


def _for_rating(curves: CurveSet, every: Sequence[Case], own: Sequence[Case]) -> CurveSet:
    """By the headline rule alone. A retrofit that suits only some connections gives the whole class no curve."""

    def connections(cases: Sequence[Case], name: str) -> set[str]:
        return {case.connection for case in cases if case.bridge_class == name}

    kept = []
    for curve in (curve for curve in curves.curves if curve.rule in (None, curves.headline_rule)):
        suited = connections(own, curve.bridge_class)
        if curve.connection or suited == connections(every, curve.bridge_class):
            kept.append(curve)
        elif len(suited) == 1:
            kept.append(curve.model_copy(update={"connection": suited.pop()}))
    return curves.model_copy(update={"curves": kept})
