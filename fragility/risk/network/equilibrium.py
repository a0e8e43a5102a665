"""Traffic assignment: user equilibrium on a network."""

from dataclasses import dataclass

import numpy as np

from fragility.risk.network import kernel
from fragility.risk.network.kernel import Demand, Graph, Links, Paths
from fragility.risk.network.roads.road_network import Network, Trips
from sampling.errors import Effect, InputError, RunError, counted, warn
from sampling.units import Flags, Floats, Integers

MOST_ROUNDS = 2000


@dataclass(frozen=True, eq=False)
class Equilibrium:
    paths: Paths
    flow: Floats
    time: Floats
    gap: float

    @property
    def total_time(self) -> float:
        return float(self.flow @ np.where(self.time < np.inf, self.time, 0.0))

    @property
    def given_up(self) -> Floats:
        """The trips that are not made, by pair."""
        flow = np.where(np.diff(self.paths.start) == 0, self.paths.flow, 0.0)
        return np.add.reduceat(flow, self.paths.of_pair[:-1])


def solve(graph: Graph, links: Links, demand: Demand, gap: float, start: Paths | None = None) -> Equilibrium:
    if start is None:
        none = np.zeros(0, dtype=np.intp)
        start = Paths(np.zeros(len(demand.trips) + 1, dtype=np.intp), np.zeros(1, dtype=np.intp), none, np.zeros(0))
    solution = Equilibrium(*kernel.equilibrate(graph, links, demand, start, gap, MOST_ROUNDS))
    if not solution.gap <= gap:
        raise RunError(
            f"traffic reached a gap of {solution.gap:.1e} in {MOST_ROUNDS} rounds, not {gap:g}. Allow a wider one."
        )
    return solution


def graph_of(network: Network, *, backwards: bool = False) -> Graph:
    tail, head = (network.head, network.tail) if backwards else (network.tail, network.head)
    first = np.append(0, np.bincount(tail, minlength=len(network.nodes)).cumsum())
    return Graph(first, np.argsort(tail, kind="stable"), tail, head, network.through)


def links_of(network: Network) -> Links:
    return Links(network.free_time, network.capacity, network.b, network.power)


def demand_of(trips: Trips, ceiling: Floats | None = None) -> Demand:
    return Demand(
        trips.origin, trips.destination, trips.count, np.full(len(trips.count), np.inf) if ceiling is None else ceiling
    )


def travel_times(graph: Graph, time: Floats, origin: Integers, destination: Integers) -> Floats:
    times = np.empty(len(origin))
    starts = np.flatnonzero(np.diff(origin, prepend=-1))
    for first, last in zip(starts, [*starts[1:], len(origin)], strict=True):
        times[first:last] = kernel.shortest_paths(graph, time, origin[first])[0][destination[first:last]]
    return times


def connected(network: Network, trips: Trips) -> Flags:
    return np.isfinite(travel_times(graph_of(network), network.free_time, trips.origin, trips.destination))


def routable(network: Network, trips: Trips) -> Trips:
    served = connected(network, trips)
    if not served.any():
        raise InputError(f"{network.label}: no trip has a route. Check the links' directions and the zones.")
    if not served.all():
        lost = trips.where(~served)
        example = f"from node {network.nodes[lost.origin[0]]} to {network.nodes[lost.destination[0]]}"
        warn(
            f"{counted(float(f'{lost.count.sum():.6g}'), 'trip has|trips have')} no route even in the undamaged "
            f"network, such as {example}. Check the links' ends and directions.",
            Effect.MISLEADS,
        )
    return trips.where(served)
