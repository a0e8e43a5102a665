"""The columns of links, as GMNS, AequilibraE, OpenStreetMap and its tools name them."""

from sampling.files.tables.headers import TableColumn


def _by_direction(name: str, unit: str, forward: str = "", backward: str = "") -> dict[str, TableColumn]:
    return {
        f"{name}_ab": TableColumn(f"ab_{name} {forward}", unit, minor=True),
        f"{name}_ba": TableColumn(f"ba_{name} {backward}", unit, minor=True),
    }


COLUMNS = {
    "link_id": TableColumn("id osmid", minor=True),
    "from_node_id": TableColumn("from_node init_node a_node start_node u", minor=True),
    "to_node_id": TableColumn("to_node term_node b_node end_node v", minor=True),
    # osmnx keeps the direction of travel in these, once it has merged the two ways of each road.
    "from": TableColumn(minor=True),
    "to": TableColumn(minor=True),
    "directed": TableColumn(
        "oneway is_oneway dir_travel travel_direction", hint=r"\b(dir|direction|way|oneway|twoway|bidirectional)\b"
    ),
    "dir_flag": TableColumn(minor=True),
    "direction": TableColumn("dir", minor=True),
    "length_km": TableColumn("length_m distance_km", "km", minor=True),
    "free_speed_kmh": TableColumn("speed_kmh speed_kph speed_limit_kmh", "km/h", minor=True),
    "maxspeed": TableColumn(minor=True),
    "free_flow_time": TableColumn(
        "free_flow_time_min vdf_fftt:min vdf_fftt1:min fftt:min fft:min", "min", r"\b(time|fftt)\b"
    ),
    "travel_time": TableColumn(unit="min", minor=True),
    "capacity": TableColumn("lane_capacity capacity_per_lane", "veh/h", r"\bcap"),
    "link_capacity": TableColumn("vdf_cap1 vdf_cap", "veh/h", minor=True),
    "lanes": TableColumn("number_of_lanes num_lanes", hint=r"^(no |n |num\w* |nb )?lanes?\b"),
    "b": TableColumn("vdf_alpha vdf_alpha1 bpr_alpha alpha", hint="alpha"),
    "power": TableColumn("vdf_beta vdf_beta1 bpr_beta beta", hint="beta"),
    "toll": TableColumn("vdf_toll", minor=True),
    "allowed_uses": TableColumn("allowed_use", hint=r"\b(modes?|uses?)\b"),
    "modes": TableColumn("mode", minor=True),
    "highway": TableColumn(minor=True),
    "facility_type": TableColumn("link_type_name link_type road_type fclass", minor=True),
    "access": TableColumn(minor=True),
    "motor_vehicle": TableColumn("motorcar", minor=True),
    "junction": TableColumn(minor=True),
    **_by_direction("capacity", "veh/h"),
    **_by_direction("lanes", "", "lanes_forward", "lanes_backward"),
    **_by_direction("speed", "km/h"),
    **_by_direction("travel_time", "min", "free_flow_time_ab", "free_flow_time_ba"),
}
