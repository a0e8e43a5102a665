"""Each bridge's risk: over the years, and in one earthquake."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fragility.curves.family import DAMAGE_STATES
from fragility.risk.bridge_curves import BridgeCurves
from fragility.risk.hazard.site_hazard import LOG_MIDDLES, STEP, Hazard, SiteHazard, read_off
from fragility.risk.inventory.inventory import Inventory
from fragility.risk.inventory.notes import Notes, assumed, cautioned
from fragility.risk.losses import Prices, convolve, each_chunk
from fragility.risk.settings import Settings
from sampling.spectra.target import code_table
from sampling.units import Floats, Integers

DRAWN = np.geomspace(0.01, 4.0, 27)
# The lightest damage that ends each level of service in the guide's Table 5.7.
_ENDS = {"full": DAMAGE_STATES.index("moderate"), "emergency": DAMAGE_STATES.index("extensive")}
_DRAWS = 400
_NEGLECTED = 0.25


@dataclass(frozen=True, eq=False)
class BridgeRisk:
    """`table` has a row for each bridge, under its row of the inventory. `drawn` holds their curves."""

    table: pd.DataFrame
    drawn: Floats
    notes: Notes

    def by_state(self, prefix: str) -> Floats:
        return self.table[[f"{prefix}_{state}" for state in DAMAGE_STATES]].to_numpy(dtype=float)


def compute_risk(
    inventory: Inventory,
    bridge_curves: Sequence[BridgeCurves],
    hazard: Hazard,
    prices: Prices,
    settings: Settings,
    annual: bool,
) -> BridgeRisk:
    frames, drawn = [], np.zeros((len(inventory), len(DAMAGE_STATES), len(DRAWN)))
    service = _Service(inventory, settings) if annual else None
    notes = service.notes if service else Notes()
    for chunk, tables, site_hazard, sites in each_chunk(bridge_curves, hazard):
        rows, weights, reference = chunk.rows, site_hazard.weights[sites], site_hazard.reference[sites]
        reached, losses = convolve(tables, weights), np.einsum("bsc,bs->bc", tables, prices.total[rows])
        columns = {
            "curves": chunk.label,
            "intensity_measure": chunk.measure,
            "intensity": reference,
            "site_distance_km": site_hazard.distance_km[rows],
            "governing_component": _governing(chunk, reference, prices.ratio[rows]),
            "sensitivity": _share((np.gradient(losses, STEP, axis=1) * weights).sum(axis=1), losses * weights),
            **_states("reached", reached),
        }
        if service:
            columns |= service.check(rows, tables, site_hazard, sites)
            shares, of_extension = _extension(rows, losses, site_hazard, sites)
            columns, notes = columns | shares, notes + of_extension
        else:
            columns |= _states("at_median", read_off(tables, np.log(reference)))
        frames.append(pd.DataFrame(columns, index=rows))
        drawn[rows] = read_off(tables, np.log(DRAWN)[:, None] + np.zeros(len(rows))).transpose(1, 2, 0)
    return BridgeRisk(pd.concat(frames).sort_index(), drawn, notes)


def ranks(losses: Floats, names: np.ndarray) -> Integers:
    """From 1 for the greatest. Equal losses go by name, so that the order of the rows does not matter."""
    return np.argsort(np.lexsort((names.astype(str), -losses))) + 1


def intervals(
    losses: Floats, risk: BridgeRisk, bridge_curves: Sequence[BridgeCurves], names: np.ndarray, settings: Settings
) -> tuple[Floats, Integers]:
    """The 5% and 95% limits of each loss and rank, when each class's medians err together and each bridge's alone."""
    spread, index = settings.uncertainty, risk.table.index
    shared, own, kin = np.zeros(len(index)), np.zeros(len(index)), np.zeros(len(index), dtype=int)
    classes = sorted({(bridges.library.label, bridges.name) for bridges in bridge_curves})
    for bridges in bridge_curves:
        at, error = index.get_indexer(pd.Index(bridges.rows)), bridges.median_error
        specific = bool(bridges.parameters) | (names[at] == bridges.name)
        shared[at] = spread.unbanded_class if error is None else error
        own[at] = np.where(specific, spread.own_curves, spread.bridge_in_class)
        kin[at] = classes.index((bridges.library.label, bridges.name))
    rng, order = np.random.default_rng(settings.seed), np.argsort(np.argsort(names.astype(str)))
    errors = shared * rng.standard_normal((_DRAWS, len(classes)))[:, kin]
    errors += own * rng.standard_normal((_DRAWS, len(index)))[:, order]
    drawn = losses * np.exp(risk.table["sensitivity"].to_numpy() * errors)
    places = np.argsort(np.argsort(-drawn, axis=1), axis=1) + 1
    limits, rank = np.quantile(places, (0.05, 0.95), axis=0, method="nearest"), ranks(losses, names)
    limits = np.where(losses > 0, limits, [[(losses > 0).sum() + 1], [len(losses)]])
    return np.quantile(drawn, (0.05, 0.95), axis=0), np.array(
        [np.minimum(limits[0], rank), np.maximum(limits[1], rank)]
    )


class _Service:
    """The guide's Table 5.7, as the greatest probability of losing a service that the bridge must keep."""

    def __init__(self, inventory: Inventory, settings: Settings) -> None:
        classes, usual = inventory.texts("importance_class"), settings.defaults.importance_class
        self.notes = assumed(classes == "", f"importance_class = {usual}")
        self._classes, self._acceptable = (
            np.where(classes == "", usual, classes),
            settings.damage.acceptable_probability,
        )
        self._levels: dict[tuple[SiteHazard, float], Floats] = {}

    def check(self, rows: Integers, tables: Floats, site_hazard: SiteHazard, sites: Integers) -> dict[str, object]:
        code, classes = code_table("hong_kong"), self._classes[rows]
        worst, case = np.full(len(rows), -1.0), np.full(len(rows), "", dtype=object)
        for level, years in enumerate(code["return_periods_years"]):
            if (site_hazard, years) not in self._levels:
                self._levels[site_hazard, years] = np.log(site_hazard.at_rate(1 / years))
            reached = read_off(tables, self._levels[site_hazard, years][sites])
            for name, services in code["service"].items():
                if level < len(services):
                    chance = reached[:, _ENDS[services[level]]]
                    governs = (classes == name) & (chance > worst)
                    worst[governs], case[governs] = chance[governs], f"{services[level]} service at {years} years"
        verdict = np.where(worst > self._acceptable, "fails", "passes")
        return {
            "importance_class": classes,
            "service_check": verdict,
            "service_case": case,
            "service_probability": worst,
        }


def _extension(
    rows: Integers, losses: Floats, site_hazard: SiteHazard, sites: Integers
) -> tuple[dict[str, object], Notes]:
    """How much of the loss comes from where the hazard was extended. `losses` are by bridge and cell."""
    parts, (low, high) = losses * site_hazard.weights[sites], site_hazard.given[sites].T
    below, above = (
        _share((parts * where).sum(axis=1), parts)
        for where in (low[:, None] > LOG_MIDDLES, high[:, None] < LOG_MIDDLES)
    )
    # A file that starts at damaging shaking leaves out the more frequent events that damage too.
    at_start = read_off(losses[:, None], low)[:, 0] * site_hazard.exceedance[sites, 0]
    cut = (below < 0.05) & (_share(at_start, parts) > _NEGLECTED) & np.isfinite(site_hazard.distance_km[rows])
    notes = cautioned(rows[cut], "its hazard curve starts at damaging shaking, so its risk is understated")
    return {"share_below_hazard": below, "share_above_hazard": above}, notes


def _governing(bridges: BridgeCurves, intensity: Floats, ratio: Floats) -> np.ndarray | str:
    """The component whose own damage would cost most, at the reference intensity."""
    components = bridges.components(intensity)
    if not components:
        return ""
    costs = [(chances * ratio).sum(axis=1) for chances in components.values()]
    return np.asarray(np.array([str(part).strip() for part in components], dtype=object)[np.argmax(costs, axis=0)])


def _share(part: Floats, cells: Floats) -> Floats:
    return np.asarray(part / np.maximum(cells.sum(axis=1), 1e-300))


def _states(prefix: str, values: Floats) -> dict[str, object]:
    return {f"{prefix}_{state}": own for state, own in zip(DAMAGE_STATES, values.T, strict=True)}
