"""The columns of links, as GMNS, AequilibraE, OpenStreetMap and its tools name them."""

from sampling.files.tables.headers import Column


def _each_way(name: str, unit: str, forward: str = "", backward: str = "") -> dict[str, Column]:
    return {
        f"{name}_ab": Column(f"ab_{name} {forward}", unit, minor=True),
        f"{name}_ba": Column(f"ba_{name} {backward}", unit, minor=True),
    }


COLUMNS = {
    "link_id": Column("id osmid", minor=True),
    "from_node_id": Column("from_node init_node a_node start_node u", minor=True),
    "to_node_id": Column("to_node term_node b_node end_node v", minor=True),
    # osmnx keeps the direction of travel in these, once it has merged the two ways of each road.
    "from": Column(minor=True),
    "to": Column(minor=True),
    "directed": Column("oneway", hint=r"\b(dir|direction|way|oneway|twoway|bidirectional)\b"),
    "dir_flag": Column(minor=True),
    "direction": Column("dir", minor=True),
    "length_km": Column("length_m distance_km", "km", minor=True),
    "free_speed_kmh": Column("speed_kmh speed_kph speed_limit_kmh", "km/h", minor=True),
    "maxspeed": Column(minor=True),
    "free_flow_time": Column(
        "free_flow_time_min vdf_fftt:min vdf_fftt1:min fftt:min fft:min", "min", r"\b(time|fftt)\b"
    ),
    "travel_time": Column(unit="min", minor=True),
    "capacity": Column("lane_capacity capacity_per_lane", "veh/h", r"\bcap"),
    "link_capacity": Column("vdf_cap1 vdf_cap", "veh/h", minor=True),
    "lanes": Column("number_of_lanes num_lanes", hint=r"^(no |n |num\w* |nb )?lanes?\b"),
    "b": Column("vdf_alpha vdf_alpha1 bpr_alpha alpha", hint="alpha"),
    "power": Column("vdf_beta vdf_beta1 bpr_beta beta", hint="beta"),
    "toll": Column("vdf_toll", minor=True),
    "allowed_uses": Column("allowed_use", hint=r"\b(modes?|uses?)\b"),
    "modes": Column("mode", minor=True),
    "highway": Column(minor=True),
    "facility_type": Column("link_type_name link_type road_type fclass", minor=True),
    "access": Column(minor=True),
    "motor_vehicle": Column("motorcar", minor=True),
    "junction": Column(minor=True),
    **_each_way("capacity", "veh/h"),
    **_each_way("lanes", "", "lanes_forward", "lanes_backward"),
    **_each_way("speed", "km/h"),
    **_each_way("travel_time", "min", "free_flow_time_ab", "free_flow_time_ba"),
}
