"""`fragility rate`: from an inventory to a ranking and a retrofit plan."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

import pandas as pd

from demand_models.provenance import digests
from fragility.commands.inventory_inputs import File, hashes_of, path_of, paths_of, settings_of
from fragility.commands.output_folder import claim
from fragility.commands.rate.output import write_rating
from fragility.report.rating.rating_map import near_bridges
from fragility.risk.calibration.applying import DamageEvidence
from fragility.risk.calibration.calibration_file import read_calibration
from fragility.risk.hazard.sources import HazardFiles
from fragility.risk.plans.retrofits import Offer, Option, check_offers, options_of, read_offers, tied_to_measure
from fragility.risk.portfolio import Portfolio, read_portfolio
from fragility.risk.rating import Rating, compute, plan_retrofits, warn_of_cautions
from fragility.risk.rating_result import RatingResult
from fragility.risk.settings import Aim
from sampling.errors import InputError, noting_warnings
from sampling.files.account import FIELDS, accounting
from sampling.files.maps.layers import read_outline
from sampling.files.quantities import MONEY, option_value


def rate_inventory(
    inventory: File,
    out: File,
    *,
    curves: File | Sequence[File] = (),
    hazard: File | Sequence[File] = (),
    hazard_measure: str | None = None,
    shakemap: File | None = None,
    gmf: File | None = None,
    sites: File | None = None,
    gmf_years: float | None = None,
    network: File | None = None,
    trips: File | None = None,
    nodes: File | None = None,
    facilities: File | None = None,
    retrofits: File | None = None,
    budget: float | str | None = None,
    default_class: str | None = None,
    settings: File | Mapping[str, object] | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Callable[[int, int], None] | None = None,
    aim: Aim | None = None,
    allow_likelier_collapse: bool | None = None,
    columns: Mapping[str, str] | None = None,
    crs: str | None = None,
    shakemap_uncertainty: File | None = None,
    gmf_events: int | None = None,
    trips_matrix: str | None = None,
    calibration: File | None = None,
    observed: str | None = None,
    analyse: int | str | None = None,
    analysis_progress: Callable[[int, int], None] | None = None,
    outline: File | Sequence[File] = (),
) -> RatingResult:
    """Do what `fragility rate` does.

    `settings` is a TOML file, or its keys, as in {"economics.life_years": 30}. `progress` is called with the
    earthquakes simulated and their likely total. `columns` gives your header for a known column, as in
    {"pier_height_ft": "H1"}. `analyse` is a number of bridges or "all", and `analysis_progress` is called with their
    analyses done and the total so far asked for. An `outline`, such as a coast, is drawn on the report's map.
    """
    budget, budget_unit = (None, "") if budget is None else option_value(budget, MONEY, "--budget")
    _check(budget, retrofits, network, trips or nodes or facilities)
    if trips_matrix and not trips:
        raise InputError("--trips-matrix needs --trips. Add it.")
    if (aim or allow_likelier_collapse) and not retrofits:
        raise InputError("--aim and --allow-likelier-collapse are for a plan. Add --retrofits.")
    if observed and not shakemap:
        raise InputError("--observed holds the inspections after one earthquake. Add its --shakemap.")
    if observed and retrofits and not (hazard or gmf_years):
        raise InputError("a plan is for earthquakes to come, and --observed for one that has been. Add --hazard.")
    learning = DamageEvidence(read_calibration(Path(calibration)) if calibration else None, observed)
    wishes = {"economics.aim": aim, "economics.allow_likelier_collapse": allow_likelier_collapse}
    chosen = settings_of(settings, {"seed": seed, "defaults.bridge_class": default_class, **wishes})
    own = None
    if analyse is not None:
        from fragility.commands.rate.analysis import OwnAnalyses

        own = OwnAnalyses(
            analyse, Path(inventory), chosen, Path(settings).parent if isinstance(settings, str | PathLike) else Path()
        )
    elif "analysis" in chosen.model_fields_set:
        raise InputError("the settings' [analysis] is for --analyse. Add that, or remove the table.")
    hazard_files = HazardFiles(
        paths_of(hazard),
        hazard_measure,
        path_of(shakemap),
        path_of(gmf),
        path_of(sites),
        gmf_years,
        gmf_events,
        path_of(shakemap_uncertainty),
    )
    with (
        ExitStack() as stack,
        noting_warnings() as warnings,
        accounting({**chosen.columns, **(columns or {})}, crs) as account,
    ):
        for unit, place in ((chosen.economics.currency, "economics.currency"), (budget_unit, "--budget")):
            account.priced_in(unit, place)
        offers = read_offers(Path(retrofits)) if retrofits else []
        tied = partial(tied_to_measure, offers)
        portfolio = read_portfolio(
            Path(inventory),
            paths_of(curves, str),
            hazard_files,
            chosen,
            tied,
            learning,
            own.with_classes if own else None,
        )
        if retrofits and math.isnan(portfolio.shaking.per_year):
            raise InputError("a plan needs annual rates. Add --hazard, or set hazard.shakemap_return_period_years.")
        if own and offers:
            check_offers(
                offers, portfolio.inventory, own.retrofits.union(*(b.library.variants for b in portfolio.bridge_curves))
            )
        options = [] if own else _options(portfolio, offers)
        if network or own:
            # The solvers take seconds to load, which a rating without them should not pay.
            from demand_models.campaign.executor import Execution, Executor
            from fragility.risk.network.network_risk import NetworkRisk, load_libraries, read_roads

            execution = Execution(jobs=jobs, scheduler=scheduler)
            executor = stack.enter_context(closing(Executor(execution, None if own else load_libraries)))
        if network:
            roads = read_roads(
                Path(network),
                path_of(nodes),
                path_of(trips),
                trips_matrix,
                path_of(facilities),
                portfolio.inventory,
                chosen,
            )
        shapes = [
            own
            for path in paths_of(outline)
            for own in near_bridges(str(path), read_outline(path), portfolio.inventory.places)
        ]
        account.check_used()
        files = [inventory, *paths_of(curves), *hazard_files.hazards, shakemap, shakemap_uncertainty, gmf, sites]
        files += [network, trips, nodes, facilities, retrofits, calibration, *paths_of(outline)]
        given = chosen, budget, analyse and str(analyse), hazard_measure, gmf_years, gmf_events, paths_of(curves, str)
        inputs = hashes_of([*files, *(own.files if own else ())]) | digests(options=repr((*given, account.entries)))
        output = stack.enter_context(claim(Path(out), f"rate {Path(inventory).name}", inputs, overwrite))

        def rated(portfolio: Portfolio, options: Sequence[Option] = ()) -> Rating:
            if not network:
                return compute(portfolio, None)
            variants, hazard = [portfolio.bridge_curves, *(o.bridge_curves for o in options)], portfolio.shaking.hazard
            on_roads = NetworkRisk(roads, portfolio.inventory, variants, hazard, chosen, executor, progress)
            return compute(portfolio.noting(roads.attachment.notes), on_roads)

        stock = None
        if own:
            from fragility.risk.analysis.retrofit_search import analyse_retrofits

            stock, portfolio = own.run(
                portfolio, lambda each: rated(each).ranking.index.tolist(), executor, output.folder, analysis_progress
            )
            if options := _options(portfolio, offers):
                options = analyse_retrofits(stock, compute(portfolio, None), options, budget, every=bool(network))
        rating = _in_currency(rated(portfolio, options), account.currency)
        plan = plan_retrofits(rating, options, budget) if options else None
        warn_of_cautions(rating)
        entries = pd.DataFrame(account.entries, columns=FIELDS)
        return write_rating(output, rating, plan, stock, entries, shapes, warnings, settings=chosen, budget=budget)


def _in_currency(rating: Rating, found: str) -> Rating:
    """That which the files or the budget name, unless the settings give one."""
    settings = rating.portfolio.settings
    economics = settings.economics.model_copy(update={"currency": settings.economics.currency or found})
    portfolio = replace(rating.portfolio, settings=settings.model_copy(update={"economics": economics}))
    return replace(rating, portfolio=portfolio)


def _options(portfolio: Portfolio, offers: Sequence[Offer]) -> list[Option]:
    return options_of(offers, portfolio.inventory, portfolio.bridge_curves, portfolio.prices) if offers else []


def _check(budget: float | None, retrofits: object, network: object, belongings: object) -> None:
    if budget is not None and not 0 <= budget < math.inf:
        raise InputError(f"--budget is {budget:g}. Give an amount of 0 or more.")
    if budget is not None and not retrofits:
        raise InputError(
            "--budget needs --retrofits, a table of measures and their costs. `fragility init hk-portfolio` writes one."
        )
    if belongings and not network:
        raise InputError("--trips, --nodes and --facilities need --network. Add it.")
