"""User equilibrium at a relative gap of 1e-5, beside AequilibraE's biconjugate Frank-Wolfe. Needs that package.

Each time is the best of three, for the assignment alone: files are read and kernels compiled before.
"""

import os
import time
import warnings
from pathlib import Path

os.environ["AEQ_SHOW_PROGRESS"] = "FALSE"

import numpy as np
import pandas as pd
from aequilibrae.matrix import AequilibraeMatrix
from aequilibrae.paths import Graph, TrafficAssignment, TrafficClass
from common import options

from fragility.risk.network import equilibrium
from fragility.risk.network.roads.reading import read_network
from fragility.risk.network.roads.trips import read_trips

GAP = 1e-5


def ours(network, trips):
    given = equilibrium.graph_of(network), equilibrium.links_of(network), equilibrium.demand_of(trips)
    start = time.perf_counter()
    flow = equilibrium.solve(*given, GAP).flow
    return time.perf_counter() - start, flow


def theirs(network, trips):
    graph, ids, zones = Graph(), np.arange(len(network.tail)) + 1, np.union1d(trips.origin, trips.destination)
    columns = {key: getattr(network, key) for key in ("free_time", "capacity", "b", "power")}
    ends = {"a_node": network.tail + 1, "b_node": network.head + 1}
    graph.network = pd.DataFrame({"link_id": ids, **ends, "direction": 1, **columns})
    graph.prepare_graph(zones + 1)
    graph.set_graph("free_time")
    graph.set_blocked_centroid_flows(not network.through.all())
    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:], matrix.matrices[:] = zones + 1, 0.0
    matrix.matrices[np.searchsorted(zones, trips.origin), np.searchsorted(zones, trips.destination), 0] = trips.count
    matrix.computational_view(["trips"])
    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("car", graph, matrix)])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "b", "beta": "power"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("free_time")
    assignment.set_algorithm("bfw")
    assignment.max_iter, assignment.rgap_target = 5000, GAP
    start = time.perf_counter()
    assignment.execute()
    return time.perf_counter() - start, assignment.results()["PCE_tot"].reindex(ids, fill_value=0.0).to_numpy()


if __name__ == "__main__":
    data = options(__doc__, data=Path("validation-data")).data
    warnings.simplefilter("ignore")
    for name in ("SiouxFalls", "Anaheim"):
        network = read_network(data / f"networks/{name}/{name}_net.tntp")
        trips, times = read_trips(data / f"networks/{name}/{name}_trips.tntp", network), []
        for label, solver in (("bridge-fragility", ours), ("AequilibraE", theirs)):
            seconds, flow = min((solver(network, trips) for _ in range(3)), key=lambda trial: trial[0])
            congestion = network.b * (flow / network.capacity) ** network.power / (network.power + 1)
            print(f"{name}, {label}: {seconds:.4f} s, objective {flow @ (network.free_time * (1 + congestion)):,.1f}")
            times.append(seconds)
        print(f"AequilibraE takes {times[1] / times[0]:.0f} times as long")
