"""`fragility traffic`: trips on a network at user equilibrium."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from fragility.risk.network.equilibrium import demand_of, graph_of, links_of, routable, solve
from fragility.risk.network.reading import read_network, read_trips
from sampling.errors import InputError


@dataclass(frozen=True, eq=False)
class TrafficResult:
    """Times are in the network's own unit. `links` has from_node, to_node, link_id, flow, time and capacity."""

    objective: float
    total_time: float
    gap: float
    trips: float
    lost_trips: float
    links: pd.DataFrame


def assign_traffic(
    network: str | PathLike[str],
    trips: str | PathLike[str],
    *,
    gap: float = 1e-5,
    nodes: str | PathLike[str] | None = None,
) -> TrafficResult:
    """Do what `fragility traffic` does."""
    if not 1e-12 <= gap < 1:
        raise InputError(f"--gap is {gap:g}. Give a relative gap from 1e-12 to below 1, such as 1e-5.")
    roads = read_network(Path(network), None if nodes is None else Path(nodes))
    wanted = read_trips(Path(trips), roads)
    served, links = routable(roads, wanted), links_of(roads)
    found = solve(graph_of(roads), links, demand_of(served), gap)
    congestion = links.b * (found.flow / links.capacity) ** links.power / (links.power + 1)
    names = np.array(roads.nodes)
    table = {"from_node": names[roads.tail], "to_node": names[roads.head], "link_id": roads.names}
    return TrafficResult(
        objective=float(found.flow @ (links.free_time * (1 + congestion))),
        total_time=found.total_time,
        gap=max(found.gap, 0.0),
        trips=float(wanted.count.sum()),
        lost_trips=float(wanted.count.sum() - served.count.sum()),
        links=pd.DataFrame({**table, "flow": found.flow, "time": found.time, "capacity": roads.capacity}),
    )
