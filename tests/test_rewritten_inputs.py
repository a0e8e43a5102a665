"""Seeded properties of every reader: a rewritten input gives the same result, and a damaged one a plain message."""

import csv
import io
import re
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import shapely
from helpers import quietly, write, write_curves, write_shakemap
from pyogrio import raw
from pyproj import Transformer

import fragility
from fragility import InputError
from fragility.commands.fit.capacities import Capacities
from fragility.commands.fit.user_table import load
from fragility.risk.hazard.ground_motion_fields import GroundMotionFields
from fragility.risk.hazard.hazard_curves import read_hazard
from fragility.risk.hazard.shakemap import ShakeMap
from fragility.risk.inventory.reading import read_inventory
from fragility.risk.network.roads.reading import read_network
from fragility.risk.network.roads.trips import read_trips
from fragility.risk.plans.retrofits import read_offers
from fragility.risk.settings import Sites
from sampling.files.tables import cells
from sampling.files.text import FileContent
from sampling.motions.suite import read_records

FAULTS = Path(__file__).parent / "faults"
LENGTHS = {"m": 1, "ft": 0.3048, "mm": 0.001, "inches": 0.0254, "km": 1000}
MONEY = {"HK$": 1, "HKD million": 1e6, "HK$ k": 1e3}
ACCELERATIONS = {"g": 1, "gal": 1 / 980.665, "m/s2": 1 / 9.80665, "%g": 0.01}


def rewritten(rng, path, columns):
    """`columns` holds each one's possible names, its units by their factors, and its values."""
    style, table = rng.choice(["header", "bracket", "row", "cell"]), []
    for names, units, values in columns:
        name, unit = rng.choice(names), rng.choice(list(units or [""]))
        name = [name, name.upper(), name.replace("_", " ").title()][rng.integers(3)]
        cells = [f"{value / units[unit]:.12e}" if units else str(value) for value in values]
        name += {"header": f" {unit}", "bracket": f" ({unit})"}.get(style, "") * bool(unit)
        table.append(
            [name, *[unit] * (style == "row"), *(f"{c} {unit}".strip() if style == "cell" else c for c in cells)]
        )
    for name in rng.choice(["remarks", "Owner", "inspected", "備註"], rng.integers(3), replace=False):
        table.append([name, *[""] * (style == "row"), *rng.choice(["see, file", "7", "n/a"], len(columns[0][2]))])
    text = io.StringIO()
    text.write("Made for a test\n" * rng.integers(2))
    csv.writer(text, delimiter=rng.choice(list(",;\t"))).writerows(
        zip(*(table[i] for i in rng.permutation(len(table))), strict=True)
    )
    path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    return path


@pytest.mark.parametrize("seed", range(40))
def test_an_inventory_in_other_words_and_units_is_the_same_without_a_warning(tmp_path, seed):
    rng = np.random.default_rng(seed)
    columns = {
        "id": (["id", "bridge_id", "structure_no", "guid"], None, ["A1", "007", "C 3"]),
        "lon": (["lon", "longitude"], None, [114.1, 114.2, 114.25]),
        "lat": (["lat", "latitude"], None, [22.3, 22.35, 22.4]),
        "pier_height_m": (["pier_height", "column_height"], LENGTHS, rng.uniform(5, 15, 3)),
        "max_span_m": (["max_span", "longest_span"], LENGTHS, rng.uniform(20, 40, 3)),
        "gap_mm": (["gap"], {unit: 1000 * size for unit, size in LENGTHS.items()}, rng.uniform(20, 80, 3)),
        "steel_ratio": (["steel_ratio"], {"%": 0.01}, rng.uniform(0.01, 0.03, 3)),
        "replacement_cost": (["replacement_cost", "replacement_value"], MONEY, rng.uniform(1e6, 1e8, 3)),
    }
    inventory = read_inventory(rewritten(rng, tmp_path / "b.csv", list(columns.values())))
    assert not inventory.notes.reasons
    assert not inventory.counted(inventory.notes.cautions)
    for name, (_, _, values) in columns.items():
        assert inventory.table[name].tolist() == (values if name == "id" else pytest.approx(list(values)))


@pytest.mark.parametrize("seed", range(20))
def test_links_hazards_and_results_in_other_words_and_units_are_the_same(tmp_path, seed):
    rng = np.random.default_rng(seed)
    metres, kmh = rng.uniform(200, 3000, 3), rng.uniform(30, 90, 3)
    links = [
        (["from_node_id", "a_node"], None, "123"),
        (["to_node_id", "b_node"], None, "231"),
        (["length"], LENGTHS, metres),
        (["free_speed", "speed"], {"km/h": 1, "mph": 1.609344, "m/s": 3.6}, kmh),
        (["capacity"], None, [900] * 3),
    ]
    assert read_network(rewritten(rng, tmp_path / "l.csv", links)).free_time == pytest.approx(0.06 * metres / kmh)

    hazard = [(["return_period", "RP"], {"years": 1}, [100, 475, 2500]), (["PGA"], ACCELERATIONS, [0.06, 0.12, 0.3])]
    bridge = read_inventory(FAULTS / "rating/one_bridge.csv")
    found = read_hazard([rewritten(rng, tmp_path / "h.csv", hazard)], None, bridge, Sites()).site_hazard("PGA")
    assert found.reference == pytest.approx([0.12], rel=0.005)

    pga, demand = rng.lognormal(-1, 0.6, 30), rng.lognormal(-4, 0.3, 30)
    results = [(["pga"], {"g": 1}, pga), (["shift"], LENGTHS, demand * pga)]
    path = rewritten(rng, tmp_path / "r.csv", results)
    im, shift = (re.search(rf"(?i){word}( \w+)?", FileContent.at(path).text())[0] for word in ("pga", "shift"))
    with quietly():
        own = fragility.fit_cloud(path, im=im, demand=shift, bootstraps=0)
    assert own.b == pytest.approx(np.polyfit(np.log(pga), np.log(demand * pga), 1)[0])


def write_map(path, crs="EPSG:2326", layer=None, count=2, **options):
    lon, lat = np.linspace(114.1, 114.2, count), np.linspace(22.3, 22.4, count)
    points = shapely.points(*Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat))
    fields = {"bridge_id": [f"橋{i}" for i in range(count)], "bridge_class": ["MSSB"] * count}
    values = [np.array(own, dtype=object) for own in fields.values()] + [np.full(count, 1234.5)]
    names = [name[: 10 if path.suffix == ".shp" else 99] for name in (*fields, "replacement_cost")]
    raw.write(path, shapely.to_wkb(points), values, names, crs=crs, geometry_type="Point", layer=layer, **options)
    return path


def zipped(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"folder/{file.name}")
    return path


@pytest.mark.parametrize("crs", ["EPSG:2326", "EPSG:32650", "EPSG:3857", "EPSG:4326"])
@pytest.mark.parametrize("kind", ["gpkg", "shp", "zip", "geojson"])
def test_a_map_in_any_format_and_system_gives_the_same_bridges(tmp_path, kind, crs):
    path = write_map(tmp_path / f"b.{kind.replace('zip', 'shp')}", crs)
    table = read_inventory(zipped(tmp_path / "z.zip", *tmp_path.glob("b.*")) if kind == "zip" else path).table
    assert table[["id", "bridge_class", "replacement_cost"]].to_numpy().tolist()[1] == ["橋1", "MSSB", 1234.5]
    assert table[["lon", "lat"]].to_numpy() == pytest.approx(np.array([[114.1, 22.3], [114.2, 22.4]]), abs=1e-6)


def test_a_map_that_lacks_a_part_or_has_two_layers_says_so(tmp_path):
    shapes = write_map(tmp_path / "b.shp")
    shapes.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="--crs EPSG:2326"):
        read_inventory(shapes)
    shapes.with_suffix(".dbf").unlink()
    with pytest.raises(InputError, match=r"lacks its \.dbf"):
        read_inventory(shapes)
    for layer in ("north", "south"):
        write_map(tmp_path / "b.gpkg", layer=layer)
    with pytest.raises(InputError, match="several layers"):
        read_inventory(tmp_path / "b.gpkg")
    with pytest.warns(fragility.FragilityWarning, match="is not read, because"):
        assert len(read_inventory(write_map(tmp_path / "b.gpkg", layer="bridges", count=3))) == 3


def write_omx(path, shape=(2, 2), **matrices):
    with h5py.File(path, "w") as file:
        for name, values in matrices.items():
            file.create_dataset(f"data/{name}", shape, "f8", values, chunks=True, compression="gzip")
        file["lookup/taz"] = [2, 1]
    return path


def test_an_omx_matrix_follows_its_list_of_zones(tmp_path):
    network = read_network(FAULTS / "rating/gmns_vdf1")
    path = write_omx(tmp_path / "t.omx", cars=[[0, 80], [120, 0]], minutes=[[0, 1], [1, 0]])
    with pytest.raises(InputError, match="are cars, minutes"):
        read_trips(path, network)
    trips = read_trips(path, network, "cars")
    assert dict(zip(np.array(network.nodes)[trips.origin], trips.count, strict=True)) == {"1": 120, "2": 80}


def test_files_past_a_limit_are_refused_from_their_headers(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="over the limit"):
        read_trips(write_omx(tmp_path / "t.omx", (100_000, 100_000), cars=None), None)
    inner = zipped(tmp_path / "0.zip", FAULTS / "records/cosmos.V2c")
    for depth in range(1, 4):
        inner = zipped(tmp_path / f"{depth}.zip", inner)
    with pytest.raises(InputError, match="zips within zips"):
        read_records(inner)
    # The archive's directory claims 200 MB for a file of a few bytes.
    data = bytearray(zipped(tmp_path / "big.zip", write_map(tmp_path / "b.shp")).read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\1\2") + 24, 200_000_000)
    (tmp_path / "big.zip").write_bytes(data)
    for read in (read_inventory, read_records, lambda path: ShakeMap(path, None, np.zeros((1, 2)))):
        with pytest.raises(InputError, match="larger than the limit"):
            read(tmp_path / "big.zip")
    monkeypatch.setattr(cells, "MOST_ROWS", 2)
    monkeypatch.setattr(raw, "read", None)
    with pytest.raises(InputError, match="over the limit"):
        read_inventory(write_map(tmp_path / "b.gpkg", count=3))


@pytest.fixture(scope="module")
def readers(tmp_path_factory):
    """Each sample with what reads it."""
    folder, rating, records = tmp_path_factory.mktemp("samples"), FAULTS / "rating", FAULTS / "records"
    bridge, network = read_inventory(rating / "one_bridge.csv"), read_network(rating / "gmns_vdf1")
    sites = write(folder / "sites.csv", "site_id,lon,lat", "0,114.1,22.4")
    fields = write(folder / "gmf.csv", "event_id,gmv_PGA,gmv_MMI,site_id", "0,0.1,5,0", "2,0.3,7,0")
    tntp = write(
        folder / "n.tntp", "<NUMBER OF LINKS> 2", "<END OF METADATA>", "1 2 9 1 2 .15 4 0 3 1 ;", "2 1 9 1 2 0 0 ;"
    )
    limits = write(folder / "c.csv", "component,slight,moderate,unit,beta", "drift,1%,2%,,0.3", "bearing,5,9,cm,0.2")
    grid, _ = write_shakemap(folder / "grid.xml", 0.3), write_map(folder / "b.shp")
    with quietly():
        fragility.export_curves(write_curves(folder / "c.json", A=(1, 2, 3, 4)), folder / "c.xml", format="openquake")

    results = records / "cloud_spaced_units.txt"

    inventories = [*rating.glob("nbi_*"), *rating.glob("r2d_*"), rating / "typed_values.csv", rating / "bridges.gpkg"]
    groups = {
        read_inventory: [*inventories, rating / "state_words.csv", zipped(folder / "b.zip", *folder.glob("b.*"))],
        read_network: [*rating.glob("*/link.csv"), *rating.glob("roads_osm*"), tntp],
        read_offers: rating.glob("retrofits_*"),
        fragility.read_curves: [folder / "c.xml"],
        lambda path: read_hazard([path], "PGA", bridge, Sites(farthest_site_km=1e5)): rating.glob("hazard_*"),
        lambda path: read_trips(path, network): [
            rating / "od_square.csv",
            write_omx(folder / "t.omx", a=np.ones((2, 2))),
        ],
        lambda path: ShakeMap(path, None, bridge.places).site_hazard("PGA"): [grid, zipped(folder / "g.zip", grid)],
        lambda path: GroundMotionFields(path, sites, None, None, bridge.places, 25): [fields],
        lambda path: read_records(path, 0.01, "g"): [
            path for path in records.rglob("*.*") if not path.name.startswith(("cloud", "ida", "stripes"))
        ],
        lambda path: fragility.fit_cloud(path, im="pga", demand="drift", bootstraps=0): records.glob("cloud_*"),
        lambda path: fragility.fit_ida(
            path, im="sa_g", record="record", demand="drift_pct", capacity="4%", bootstraps=0
        ): [records / "ida_long.csv"],
        lambda path: (own := Capacities(path)).against(load(results, {row[2] for row in own.rows}, None)): [limits],
    }
    return [(path, read) for read, paths in groups.items() for path in sorted(paths)]


def damaged(rng, data):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        at = rng.integers(len(data) + 1) if rng.random() < 0.6 else rng.integers(min(len(data), 300) + 1)
        span = rng.choice([0, 1, 1, 3, 20, len(data)], p=[0.25, 0.25, 0.2, 0.15, 0.1, 0.05])
        inserts = (
            b"",
            rng.bytes(1),
            data[max(at - 20, 0) : at],
            *b'0 -1 , \n\n " 1e999 nan ; . ( 99999999999 null []'.split(b" "),
        )
        data[at : at + span] = inserts[rng.integers(len(inserts))]
    return bytes(data)


@pytest.mark.parametrize("seed", range(12))
def test_a_damaged_file_is_read_or_refused_and_never_crashes(readers, tmp_path, seed):
    rng, messages = np.random.default_rng(seed), []
    for sample, read in readers:
        (path := tmp_path / sample.name).write_bytes(damaged(rng, sample.read_bytes()))
        try:
            with quietly():
                read(path)
        except InputError as error:
            messages.append((sample.name, str(error)))
    assert len(messages) > len(readers) / 5
    assert [message for name, message in messages if name not in message and "cloud_" not in message] == []
