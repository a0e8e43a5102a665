"""What the simulated earthquakes say of the network, as the tables that users get."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from fragility.risk.network.simulation import Events, Simulation
from sampling.units import Floats

_RETURN_PERIODS = 100, 475, 2500


def totals(simulation: Simulation, events: Events, daily: Floats, annual: bool) -> pd.DataFrame:
    summed, prefix = simulation.in_all(daily), "annual_" if annual else ""
    values = {"delay_hours": summed[:, 0], "lost_trips": summed[:, 1], "network_loss": simulation.cost(summed)}
    rows = [(prefix + name, *events.mean(by_event)) for name, by_event in values.items()]
    return pd.DataFrame(rows, columns=["quantity", "value", "standard_error"])


def exceedance(events: Events, losses: Floats, annual: bool) -> pd.DataFrame:
    levels = np.geomspace(losses.max() / 1000, losses.max(), 31)[:-1] if losses.max() > 0 else np.zeros(0)
    rows = [(level, *events.mean((losses > level).astype(float))) for level in levels]
    return pd.DataFrame(rows, columns=["network_loss", "annual_rate" if annual else "probability", "standard_error"])


def recovery(simulation: Simulation, events: Events, daily: Floats, annual: bool) -> pd.DataFrame:
    """The mean over each period, of the earthquakes whose loss has a return period within a factor of two."""
    order = np.argsort(-simulation.in_all(simulation.cost(daily)), kind="stable")
    rate = np.empty(len(events))
    rate[order] = (events.weight[order].cumsum() - events.weight[order] / 2) / len(events)
    bands = {f"{years}-year loss": (rate > 0.5 / years) & (rate < 2 / years) for years in _RETURN_PERIODS}
    trips = simulation.states.solver.demand.trips.sum() * simulation.settings.traffic.tables_per_day
    rows = []
    for name, chosen in (bands if annual else {"this earthquake": rate > -1}).items():
        if chosen.any():
            mean = np.average(daily[chosen], axis=0, weights=events.weight[chosen])
            periods = zip(simulation.edges[:-1], simulation.edges[1:], mean[:, 0], 1 - mean[:, 1] / trips, strict=True)
            rows += [(name, *period) for period in periods]
    return pd.DataFrame(
        rows, columns=["earthquakes", "from_day", "to_day", "delay_hours_per_day", "share_of_trips_made"]
    )


def facilities(
    simulation: Simulation, events: Events, daily: Floats, names: Sequence[str], annual: bool
) -> pd.DataFrame:
    rows, life = [], simulation.settings.economics.life_years
    at_first = simulation.daily(events.at_once())[:, 0, 2:]
    for i, name in enumerate(names):
        (rate, error), days = events.mean(at_first[:, i]), events.mean(simulation.in_all(daily[..., 2 + i]))[0]
        rows.append((name, rate, error, -np.expm1(-rate * life), days) if annual else (name, rate, error, days))
    columns = (
        "annual_rate standard_error lifetime_probability annual_days" if annual else "probability standard_error days"
    )
    return pd.DataFrame(rows, columns=["facility", *columns.split()])
