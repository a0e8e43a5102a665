"""User equilibrium, against published solutions and hand calculation."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import answer, quietly, refusal, write

import fragility
from fragility.risk.network import equilibrium, states
from fragility.risk.network.roads.reading import read_network
from fragility.risk.network.roads.trips import read_trips
from fragility.risk.settings import RatingSettings

OBJECTIVES = {"SiouxFalls": 4_231_335.287, "Anaheim": 1_286_032.171}


def tntp(folder, links, first_thru=1, trips="Origin 1\n 2 : 6.0;"):
    rows = [f"{a} {b} 1 1 {time} {slope / time} 1 0 0 1 ;" for a, b, time, slope in links]
    facts = (
        "<NUMBER OF ZONES> 3",
        f"<FIRST THRU NODE> {first_thru}",
        f"<NUMBER OF LINKS> {len(links)}",
        "<END OF METADATA>",
    )
    return write(folder / "net.tntp", *facts, "~ tail head", *rows), write(
        folder / "trips.tntp", "<END OF METADATA>", trips
    )


@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_best_known_solutions_are_reached(validation_data, name):
    net, trips, flow = (
        validation_data / "networks" / name / f"{name}_{part}.tntp" for part in ("net", "trips", "flow")
    )
    printed = json.loads(answer("traffic", net, trips, "--gap", 1e-5, "--json"))
    assert printed["gap"] <= 1e-5
    assert printed["objective"] == pytest.approx(OBJECTIVES[name], rel=1e-5)
    exact = fragility.assign_traffic(net, trips, gap=1e-11)
    assert exact.links["flow"].tolist() == pytest.approx(pd.read_csv(flow, sep=r"\s+")["Volume"], abs=0.5)


def test_braess_paradox_has_its_textbook_times(tmp_path):
    links = [(1, 3, 1e-9, 10), (1, 4, 50, 1), (3, 2, 50, 1), (4, 2, 1e-9, 10)]
    times = [
        fragility.assign_traffic(*tntp(tmp_path, own), gap=1e-9).total_time / 6
        for own in (links, [*links, (3, 4, 10, 1)])
    ]
    assert times == pytest.approx([83, 92])


def test_traffic_does_not_pass_through_a_zone_and_what_is_cut_off_is_counted(tmp_path):
    links = [(1, 3, 1, 0), (3, 2, 1, 0), (1, 4, 5, 0), (4, 2, 5, 0)]
    assert [fragility.assign_traffic(*tntp(tmp_path, links, first)).total_time for first in (1, 4)] == [12, 60]
    with pytest.warns(fragility.FragilityWarning, match="no route"):
        assert fragility.assign_traffic(*tntp(tmp_path, links, trips="Origin 1\n2:6;\nOrigin 2\n1:4;")).lost_trips == 4


def test_gmns_and_geojson_give_the_same_traffic(tmp_path):
    places, degree = {"1": (0, 0), "2": (0.1, 0), "3": (0.1, 0.1)}, 111.1949
    write(tmp_path / "config.csv", "long_length,speed", "meter,mph")
    write(tmp_path / "node.csv", "node_id,x_coord,y_coord,zone_id", "1,0,0,A", "2,0.1,0,", "3,0.1,0.1,B")
    rows = (f"{a},{b},0,{100 * degree},{60 / 1.609344},2,500" for a, b in ("12", "32"))
    write(tmp_path / "link.csv", "from_node_id,to_node_id,directed,length,free_speed,lanes,capacity", *rows)
    line = {"type": "LineString", "coordinates": list(places.values())}
    roads = {"features": [{"geometry": line, "properties": {"speed_kmh": 60, "capacity": 1000}}]}
    ends = [{"id": name, "geometry": {"type": "Point", "coordinates": places[node]}} for name, node in ("A1", "B3")]
    trips = write(tmp_path / "demand.csv", "o_zone_id,d_zone_id,volume", "A,B,600", "A,B,400", "B,A,0")
    nodes = write(tmp_path / "zones.geojson", json.dumps({"features": ends}))
    results = (
        fragility.assign_traffic(tmp_path, trips),
        fragility.assign_traffic(write(tmp_path / "r.json", json.dumps(roads)), trips, nodes=nodes),
    )
    assert [result.total_time for result in results] == pytest.approx([1000 * 0.2 * degree * 1.15] * 2, rel=1e-4)


def test_a_warm_start_ends_where_a_cold_one_does(validation_data):
    folder = validation_data / "networks/Anaheim"
    network, rng = read_network(folder / "Anaheim_net.tntp"), np.random.default_rng(0)
    stretches = [(link,) for link in rng.choice(914, 40, replace=False).tolist()]
    settings = RatingSettings.model_validate({"traffic": {"gap": 1e-7}})
    solver, _ = states.prepare(network, read_trips(folder / "Anaheim_trips.tntp", network), stretches, [], settings)
    links = solver.damaged(rng.integers(0, 5, 40))
    warm, cold = solver.equilibrium(links), equilibrium.solve(solver.graph, links, solver.demand, 1e-7)
    assert warm.total_time == pytest.approx(cold.total_time, rel=1e-4)
    assert warm.given_up.sum() == pytest.approx(cold.given_up.sum(), abs=1)
    assert warm.flow[links.free_time == np.inf].max() == 0


def test_faulty_files_are_refused_with_their_place(tmp_path):
    net, trips = tntp(tmp_path, [(1, 2, 1, 1), (2, 3, 1, 1)])
    assert "line 2" in refusal("traffic", trips, net)
    assert "--gap" in refusal("traffic", net, trips, "--gap", 0)
    assert "not between zones" in refusal(
        "traffic", net, write(tmp_path / "t", "<END OF METADATA>", "Origin 1", "9 : 1;")
    )
    net.write_text(net.read_text().rsplit("2 3", 1)[0])
    assert "announces 2 links and has 1" in refusal("traffic", net, trips)
    with quietly():
        links = write(tmp_path / "l.csv", "from_node_id,to_node_id,length,free_speed", "1,2,90,50")
        assert "length_m" in refusal("traffic", links, trips)


def test_tntp_with_weights_closed_links_and_padded_nodes(tmp_path):
    rows = "701 702 100 3 2 0.5 1 0 10 1 ;", "702 701 0 3 0 0.15 4 0 0 1 ;"
    network = write(tmp_path / "n.tntp", "<NUMBER OF ZONES> 2", "<TOLL FACTOR> 0.1", "<END OF METADATA>", *rows)
    nodes = write(tmp_path / "nodes.tntp", "Node\t\tX \tY\t;", "701\t\t11.5\t48.1\t;", "702\t11.6\t\t48.1\t;")
    trips = write(tmp_path / "t.csv", "origin,destination,trips", "701,702,100", "702,701,5")
    with quietly():
        result = fragility.assign_traffic(network, trips, nodes=nodes, distance_weight=0.5)
        assert read_network(network, nodes).places.tolist() == [[11.5, 48.1], [11.6, 48.1]]
    # Time is 2 (1 + 0.5), the toll adds 1 and the length 1.5.
    assert (result.total_time, result.objective, result.lost_trips) == pytest.approx((550, 500, 5))


def test_overpass_own_json_and_aequilibraes_two_directions(tmp_path):
    points = [{"type": "node", "id": i, "lon": 114 + i / 100, "lat": 22.4} for i in range(3)]
    tags = {"highway": "primary", "lanes": "3", "lanes:forward": "2", "maxspeed": "30 mph"}, {"highway": "cycleway"}
    ways = [{"type": "way", "id": i, "nodes": [i, i + 1], "tags": own} for i, own in enumerate(tags)]
    with quietly():
        roads = read_network(write(tmp_path / "o.json", json.dumps({"elements": points + ways})))
    assert roads.capacity.tolist() == [3600, 1800]
    assert roads.free_time == pytest.approx(60 * 1.028 / 48.28, rel=1e-3)
    header = "link_id,a_node,b_node,direction,modes,travel_time_ab,travel_time_ba,capacity_ab,capacity_ba"
    roads = read_network(
        write(tmp_path / "a.csv", header, "1,1,2,0,cw,2,3,900,700", "2,2,3,-1,c,,4,,500", "3,1,3,0,wb,1,1,9,9")
    )
    found = zip(np.array(roads.nodes)[roads.tail], roads.free_time, roads.capacity, strict=True)
    assert sorted(found) == [("1", 2, 900), ("2", 3, 700), ("3", 4, 500)]


def test_real_networks_are_read_without_their_paths(validation_data):
    arlington = read_network(validation_data / "networks/gmns_arlington")
    assert sorted(arlington.names) == ["21", "22", "31", "32", "41", "42", "51", "52", "71", "72"]
    assert arlington.places.mean(axis=0) == pytest.approx([-71.153, 42.415], abs=0.002)
    with quietly():
        roads = read_network(path := validation_data / "networks/overpass/roads.geojson")
    kinds = {each["id"]: each["properties"].get("highway") for each in json.loads(path.read_bytes())["features"]}
    assert {kinds[name].removesuffix("_link") for name in roads.names} == {
        "trunk",
        "tertiary",
        "residential",
        "service",
    }


def test_traffic_sent_to_a_cluster_has_a_version():
    assert states._TrafficWork(solver=None, states=[]).version()
