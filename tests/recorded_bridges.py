"""The earthquakes that Meloland Road and Painter Street recorded, and what their examples make of them."""

from types import SimpleNamespace

import pandas as pd
from varied_bridges import varied

from demand_models.backends.interface import Motion, Solver
from demand_models.backends.native.following import follow
from demand_models.bridges.build import draft_of, model_of
from fragility.assessment.behaviour.response import ResponseHistory
from sampling.motions.suite import read_records


def earthquakes(data):
    for row in pd.read_csv(data / "instrumented" / "peaks.csv").itertuples():
        folder = data / "instrumented" / row.bridge / row.event
        along, across = (read_records(folder / f"base_{way}.csv")[0] for way in ("along", "across"))
        motion, measured = Motion(along, 1.0, "longitudinal", across), pd.read_csv(folder / "deck_across.csv")
        yield SimpleNamespace(
            bridge=row.bridge, name=row.event, base_g=row.base_g, peak_mm=row.deck_mm, motion=motion, measured=measured
        )


def computed(earthquake, **changes):
    """The times, and the deck's movement across in mm."""
    bridge = varied(earthquake.bridge, **changes)
    draft = draft_of(bridge)
    model = model_of(draft, bridge)
    trace = follow(model, earthquake.motion, Solver())
    assert trace.outcome.status == "ok"
    return trace.times, 1000 * ResponseHistory(draft, model, trace).deck[:, 1]
