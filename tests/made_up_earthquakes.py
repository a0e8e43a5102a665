"""Earthquakes whose truth is known. Their errors are drawn in full, and not in the form that a calibration fits."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from fragility.commands import calibrate
from fragility.curves.family import DAMAGE_STATES
from fragility.risk.calibration.fitting import Fit
from fragility.risk.catalogue.sources import CurveSources
from fragility.risk.settings import RatingSettings

STATES = np.array(["none", *DAMAGE_STATES])
# Hazus's medians of Sa(1.0) in g, which hold as they stand for square bridges whose spans are not given.
MEDIANS = {"HWB28": (0.8, 1.0, 1.2, 1.7), "HWB1": (0.4, 0.5, 0.7, 0.9), "HWB2": (0.6, 0.9, 1.1, 1.7)}
DISPERSION, MAP_ERROR, RANGE_KM, KM = 0.6, 0.35, 25.7, 111.2
_CLASSES = ("HWB28", "HWB5", "HWB7", "HWB8", "HWB17", "HWB22")


def shaking(lon, lat, peak=1.2):
    return peak / (1 + np.hypot(lon - 10, lat) * KM / 15)


def write_map(path, event="made-up", peak=1.2, error=MAP_ERROR):
    lon, lat = (own.ravel() for own in np.meshgrid(np.linspace(9.5, 10.5, 81), np.linspace(0.5, -0.5, 81)))
    rows = "\n".join(f"{x:.4f} {y:.4f} {100 * shaking(x, y, peak):.3f} {error}" for x, y in zip(lon, lat, strict=True))
    fields = ("LON", "dd"), ("LAT", "dd"), ("PSA10", "pctg"), ("STDPSA10", "ln(pctg)")
    head = "".join(
        f'<grid_field index="{i}" name="{name}" units="{unit}"/>' for i, (name, unit) in enumerate(fields, 1)
    )
    about = f'<event magnitude="7" event_description="{event}"/>'
    path.write_text(f'<shakemap_grid event_id="{event}">{about}{head}<grid_data>\n{rows}\n</grid_data></shakemap_grid>')
    return path


def stock(count, rng, classes=_CLASSES):
    places = rng.uniform(-0.4, 0.4, (2, count)).round(5)
    columns = {"id": [f"B{i:05}" for i in range(count)], "bridge_class": rng.choice(classes, count)}
    return pd.DataFrame(columns | {"lon": 10 + places[0], "lat": places[1], "skew_deg": 0})


def field_of(places):
    """Turns independent normals into errors that are correlated in space."""
    return np.linalg.cholesky(np.exp(-3 * cdist(places, places) * KM / RANGE_KM) + 1e-9 * np.eye(len(places)))


def damage(log_shaking, log_medians, rng, dispersion=DISPERSION):
    return ((log_shaking + dispersion * rng.standard_normal(len(log_shaking)))[:, None] > log_medians).sum(axis=1)


def surveyed(table, factor, rng, peak=1.2):
    """Under the map as it stands, of bridges whose medians are `factor` times those of `MEDIANS`."""
    medians = np.log(np.array([MEDIANS[name] for name in table["bridge_class"]]) * factor)
    return table.assign(
        found=STATES[damage(np.log(shaking(table["lon"], table["lat"], peak)).to_numpy(), medians, rng)]
    )


def coverage(folder, trials, bridges, earthquakes, seed=0):
    """The share of true medians, by state, that the 90% limits hold. The truth is drawn anew for each trial."""
    rng, settings = np.random.default_rng(seed), RatingSettings()
    sources = CurveSources.open([], settings)
    stock(bridges, rng).assign(found="none").to_csv(folder / "stock.csv", index=False)
    maps = [write_map(folder / f"{i}.xml", f"event {i}", 1.2 - 0.2 * i) for i in range(earthquakes)]
    read = [calibrate._read(folder / "stock.csv", "found", own, None, sources, settings, None, None) for own in maps]
    surveys, prior, held = [calibrate._survey(own, sources, settings) for own in read], settings.calibration, []
    names, owner = np.unique(surveys[0].classes, return_inverse=True)
    field, usual = field_of(surveys[0].places), surveys[0].medians
    for _ in range(trials):
        steps = rng.normal(0, [prior.all_classes, *[prior.each_state] * 3])
        shifts = np.cumsum(steps) + rng.normal(0, prior.each_class, (len(names), 1))
        moved = usual + shifts[owner] - rng.normal(0, prior.spacing) * surveys[0].spacing
        truth = np.minimum.accumulate(moved[:, ::-1], axis=1)[:, ::-1]
        errors = [rng.normal(0, prior.earthquake) + MAP_ERROR * field @ rng.standard_normal(bridges) for _ in surveys]
        seen = [
            replace(own, observed=damage(own.shaking + error, truth, rng))
            for own, error in zip(surveys, errors, strict=True)
        ]
        found = Fit.of(seen, settings).medians()
        true = np.exp([truth[owner == number].mean(axis=0) for number in range(len(names))]).ravel()
        held.append(((found["median_lower"] <= true) & (true <= found["median_upper"])).to_numpy().reshape(-1, 4))
    return np.mean(held, axis=(0, 1))
