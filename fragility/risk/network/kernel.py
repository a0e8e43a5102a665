"""User equilibrium by gradient projection on paths, compiled.

Each round finds every pair's shortest path, then moves trips among the paths known. A path without links stands for
giving the trip up, and costs the pair's `ceiling`.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from sampling.units import Flags, Floats, Integers

_Function = TypeVar("_Function", bound=Callable[..., Any])
_MOST_PASSES = 40
# Moving trips among known paths goes on until their own gap is this share of the whole.
_INNER_SHARE = 0.05


def _compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        # No folder can be written to, so compile on every run.
        return cast(_Function, numba.njit(error_model="numpy")(function))


class Graph(NamedTuple):
    """The links that leave node n are leaving[first[n] : first[n + 1]]."""

    first: Integers
    leaving: Integers
    tail: Integers
    head: Integers
    through: Flags


class Links(NamedTuple):
    """BPR functions. A closed link has an infinite free-flow time."""

    free_time: Floats
    capacity: Floats
    b: Floats
    power: Floats


class Demand(NamedTuple):
    origin: Integers
    destination: Integers
    trips: Floats
    ceiling: Floats


class Paths(NamedTuple):
    """Pair k has the paths from of_pair[k] to of_pair[k + 1], and path p the links from start[p] to start[p + 1]."""

    of_pair: Integers
    start: Integers
    links: Integers
    flow: Floats


class _Load(NamedTuple):
    flow: Floats
    time: Floats
    slope: Floats


@_compiled
def shortest_paths(graph: Graph, time: Floats, origin: int) -> tuple[Floats, Integers]:
    """The time to each node, and the link by which it is reached."""
    reach, arrival = np.full(len(graph.through), np.inf), np.full(len(graph.through), -1)
    keys, nodes = np.empty(len(time) + 1), np.empty(len(time) + 1, dtype=np.intp)
    reach[origin], keys[0], nodes[0], size = 0.0, 0.0, origin, 1
    while size:
        key, node = keys[0], nodes[0]
        size -= 1
        _sink(keys, nodes, size)
        if key > reach[node] or not (graph.through[node] or node == origin):
            continue
        for place in range(graph.first[node], graph.first[node + 1]):
            link = graph.leaving[place]
            head, arrives = graph.head[link], key + time[link]
            if arrives < reach[head]:
                reach[head], arrival[head] = arrives, link
                hole = size
                while hole and keys[(hole - 1) >> 1] > arrives:
                    keys[hole], nodes[hole] = keys[(hole - 1) >> 1], nodes[(hole - 1) >> 1]
                    hole = (hole - 1) >> 1
                keys[hole], nodes[hole] = arrives, head
                size += 1
    return reach, arrival


@_compiled
def _sink(keys: Floats, nodes: Integers, size: int) -> None:
    """Fill the top of the heap with the entry just past its end."""
    key, node, hole = keys[size], nodes[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[hole], nodes[hole], hole = keys[child], nodes[child], child
    keys[hole], nodes[hole] = key, node


@_compiled
def equilibrate(
    graph: Graph, links: Links, demand: Demand, paths: Paths, gap: float, rounds: int
) -> tuple[Paths, Floats, Floats, float]:
    """From the given paths, which it leaves alone: new paths, each link's flow and time, and the relative gap."""
    load, reached = _loaded(links, paths), np.inf
    for _ in range(rounds):
        paths, total, least, moved = _renewed(graph, demand, paths, load.time)
        reached = np.inf if moved else (total - least) / max(total, 1e-300)
        if reached <= gap:
            break
        load = _loaded(links, paths)
        marks = np.zeros(len(load.flow), dtype=np.int8)
        for _ in range(_MOST_PASSES):
            if _shift(links, demand, paths, load, marks) <= max(_INNER_SHARE * (total - least), 0.2 * gap * total):
                break
    return paths, load.flow, load.time, reached


@_compiled
def _loaded(links: Links, paths: Paths) -> _Load:
    count = len(links.free_time)
    load = _Load(np.zeros(count), np.empty(count), np.empty(count))
    for path in range(len(paths.flow)):
        for place in range(paths.start[path], paths.start[path + 1]):
            load.flow[paths.links[place]] += paths.flow[path]
    for link in range(count):
        load.time[link], load.slope[link] = _bpr(
            load.flow[link], links.free_time[link], links.capacity[link], links.b[link], links.power[link]
        )
    return load


@_compiled
def _bpr(flow: float, free_time: float, capacity: float, b: float, power: float) -> tuple[float, float]:
    if free_time == np.inf:
        return np.inf, 0.0
    ratio = max(flow, 0.0) / capacity
    growth = free_time * b * (ratio * ratio * ratio if power == 4.0 else ratio ** (power - 1))
    return free_time + growth * ratio, growth * power / capacity


@_compiled
def _renewed(graph: Graph, demand: Demand, old: Paths, time: Floats) -> tuple[Paths, float, float, bool]:
    """The open paths in use and each pair's best, the time spent and the least, and whether trips had to move."""
    pairs = len(demand.trips)
    of_pair, start = np.zeros(pairs + 1, dtype=np.intp), np.zeros(len(old.flow) + pairs + 1, dtype=np.intp)
    flow, used = np.zeros(len(old.flow) + pairs), np.empty(2 * len(old.links) + len(time), dtype=np.intp)
    old_start, old_links, old_flow, tail = old.start, old.links, old.flow, graph.tail
    reach, arrival = np.empty(0), np.empty(0, dtype=np.intp)
    count, end, total, least, moved = 0, 0, 0.0, 0.0, False
    for pair in range(pairs):
        if pair == 0 or demand.origin[pair] != demand.origin[pair - 1]:
            reach, arrival = shortest_paths(graph, time, demand.origin[pair])
        if len(used) - end < len(old_links) + len(time):
            used = np.concatenate((used, used))
        ceiling, best, cheapest, placed = demand.ceiling[pair], -1, np.inf, 0.0
        for path in range(old.of_pair[pair], old.of_pair[pair + 1]):
            size = old_start[path + 1] - old_start[path]
            cost = 0.0 if size else ceiling
            for step in range(size):
                used[end + step] = old_links[old_start[path] + step]
                cost += time[used[end + step]]
            if old_flow[path] > 0 and cost < np.inf:
                best, cheapest = (count, cost) if cost < cheapest else (best, cheapest)
                end, placed, total = end + size, placed + old_flow[path], total + cost * old_flow[path]
                flow[count], start[count + 1], count = old_flow[path], end, count + 1
        node = demand.destination[pair]
        shortest = min(reach[node], ceiling)
        if shortest < cheapest * (1 - 1e-13):
            while shortest < ceiling and node != demand.origin[pair]:
                used[end], node, end = arrival[node], tail[arrival[node]], end + 1
            best, start[count + 1], count = count, end, count + 1
        unassigned = demand.trips[pair] - placed
        if unassigned > 1e-9 * demand.trips[pair]:
            flow[best], total, moved = flow[best] + unassigned, total + unassigned * shortest, True
        of_pair[pair + 1], least = count, least + shortest * demand.trips[pair]
    return Paths(of_pair, start[: count + 1], used[:end], flow[:count]), total, least, moved


@_compiled
def _shift(links: Links, demand: Demand, paths: Paths, load: _Load, marks: np.ndarray) -> float:
    """One Newton step between each path and its pair's best so far. It gives the excess time that it met."""
    (of_pair, start, used, flow), (volume, time, slope), (free_time, capacity, b, power) = paths, load, links
    excess = 0.0
    for pair in range(len(demand.trips)):
        best = of_pair[pair + 1] - 1
        for other in range(best - 1, of_pair[pair] - 1, -1):
            # The links that only one of the two has: +1 for the best, and -1 for the other.
            for path, sign in ((best, 1), (other, -1)):
                for place in range(start[path], start[path + 1]):
                    marks[used[place]] += sign
            saving = curvature = 0.0
            for path, sign in ((best, 1), (other, -1)):
                saving -= sign * demand.ceiling[pair] if start[path] == start[path + 1] else 0.0
                for place in range(start[path], start[path + 1]):
                    link = used[place]
                    if marks[link]:
                        saving, curvature = saving - sign * time[link], curvature + slope[link]
            step = min(max(saving / max(curvature, 1e-300), -flow[best]), flow[other])
            excess += saving * (flow[other] if saving > 0 else -flow[best])
            flow[best], flow[other] = flow[best] + step, flow[other] - step
            for path in (best, other):
                for place in range(start[path], start[path + 1]):
                    link = used[place]
                    if marks[link] and step:
                        volume[link] += marks[link] * step
                        time[link], slope[link] = _bpr(
                            volume[link], free_time[link], capacity[link], b[link], power[link]
                        )
                    marks[link] = 0
            best = other if flow[best] <= 0 else best
    return excess
