"""Each link's free-flow time and capacity, in one direction."""

from dataclasses import replace

import numpy as np
import pandas as pd

from fragility.risk.network.roads.link_rules import values_of
from sampling.errors import Effect, InputError, counted, warn
from sampling.files.quantities import factor, quantity
from sampling.files.tables.table import Table
from sampling.units import Flags, Floats

_USUAL_KMH, _USUAL_LANE = 50.0, 1800.0
_LONG_MINUTES, _LONGEST_MINUTES = 30, 120
_FASTEST_KMH, _FULLEST_LANE = 200, 3000


def numbers(table: Table, column: str, usual: float = np.nan) -> Floats:
    values = table.numbers(column, required=False)
    table.refuse(values < 0, column, "is negative. Correct it")
    return np.where(np.isnan(values), usual, values)


def with_units(table: Table, measured_km: Floats) -> Table:
    """Settles the units of a length and a speed that neither their headers nor a config.csv give."""
    if "travel_time" in table and not table.stated_unit("travel_time"):
        # osmnx writes seconds.
        table = replace(table, units={**table.units, "travel_time": "s" if "highway" in table else "min"})
        if "highway" not in table and "free_flow_time" not in table:
            warn(
                f"{table.label}: its travel_time states no unit, and is read as the free-flow time in minutes. If it "
                "is in another, put that in its header.",
                Effect.MISLEADS,
            )
    timed = not np.isnan(_times(table, "ab")).any()
    if "highway" in table or {"osm_way_id", "from_biway"} & set(table.header):
        # OpenStreetMap's tools write these.
        return table.assuming(length="m", speed="km/h")
    plain = table.assuming(length="km", speed="km/h")
    if timed or "length_km" not in table or table.stated_unit("length_km"):
        return plain if timed else table
    if not (lengths := numbers(plain, "length_km")).any() or np.isnan(lengths).all():
        return plain
    if all(quantity(text).unit for text in table.texts("length_km") if text):
        return table
    ratios = measured_km / np.where(lengths > 0, lengths, np.nan)
    if np.isfinite(ratios).any():
        ratio = np.median(ratios[np.isfinite(ratios)])
        unit = min(
            ("km", "m", "mi", "ft"), key=lambda candidate: abs(np.log(1.1 * ratio / (factor(candidate, "km") or 1.0)))
        )
        why = "as the links' positions suggest"
    else:
        minutes = np.nanmedian(60 * lengths / np.maximum(numbers(plain, "free_speed_kmh", _USUAL_KMH), 1.0))
        if _LONG_MINUTES < minutes <= _LONGEST_MINUTES:
            raise InputError(
                f"{table.label}: if its lengths are in km, its usual link takes {minutes:.0f} minutes. They may be "
                "metres. Name the unit, as length_m or length_km."
            )
        unit, why = ("m", "since in km its links would take hours") if minutes > _LONG_MINUTES else ("km", "by default")
    speed = table.stated_unit("free_speed_kmh") or ("mph" if unit in ("mi", "ft") else "km/h")
    warn(
        f"{table.label}: no config.csv gives its units. Length is read in {unit}, {why}, and speed in {speed}. If "
        "that is wrong, put the units in the headers.",
        Effect.MISLEADS,
    )
    return table.assuming(length=unit, speed=speed)


def minutes(table: Table, way: str, measured_km: Floats, used: Flags) -> Floats:
    """A free-flow time, or else length over speed. `way` is ab or ba, and only the `used` rows need a value."""
    given = _times(table, way)
    if (wanted := used & np.isnan(given)).any():
        length = _first_known(numbers(table, "length_km"), measured_km)
        table.refuse(
            wanted & np.isnan(length), "length_km", "is empty. Give a length and free_speed, or a free_flow_time"
        )
        ratios = (length / measured_km)[wanted & (measured_km > 0.02)]
        if len(ratios) and not 0.5 < (ratio := np.median(ratios)) < 3:
            warn(
                f"{table.label}: its lengths are {ratio:.3g} times those of its positions. Check their unit.",
                Effect.MISLEADS,
            )
        given[wanted] = (60 * length / _speeds(table, way, wanted))[wanted]
    usual = np.median(given[used]) if used.any() else 0.0
    if usual > _LONGEST_MINUTES:
        raise InputError(f"{table.label}: its links take hours. Check the units of their lengths, speeds or times.")
    if usual > _LONG_MINUTES:
        warn(
            f"{table.label}: its usual link takes {usual:.0f} minutes. Are its lengths in metres, or its times in "
            "seconds?",
            Effect.MISLEADS,
        )
    return given


def _times(table: Table, way: str) -> Floats:
    return _first_known(*(numbers(table, column) for column in (f"travel_time_{way}", "free_flow_time", "travel_time")))


def _speeds(table: Table, way: str, wanted: Flags) -> Floats:
    stated = [numbers(table, column) for column in (f"speed_{way}", "free_speed_kmh")]
    speed = _first_known(*stated, _tagged(table, "maxspeed", "km/h"))
    for column, values in zip((f"speed_{way}", "free_speed_kmh"), stated, strict=True):
        table.refuse(wanted & (values == 0), column, "is zero. Correct it, or remove the link")
    if (wanted & np.isnan(speed)).any():
        kind = "highway" if "highway" in table else "facility_type"
        kinds = pd.Series(speed).groupby(np.array(table.texts(kind))).transform("median").to_numpy()
        alike = "the median of their kind of road, or else " * (kind in table)
        warn(
            f"{table.label}: the speed is missing for {counted(np.isnan(speed).sum(), 'link')}, and is taken as "
            f"{alike}{_USUAL_KMH:g} km/h. Fill it in where you know it."
        )
        speed = _first_known(speed, kinds if alike else speed, np.full(len(speed), _USUAL_KMH))
    if not 5 <= (usual := np.median(speed[wanted])) <= _FASTEST_KMH:
        warn(f"{table.label}: its usual speed is {usual:.3g} km/h. Check the unit.", Effect.MISLEADS)
    return speed


def capacities(table: Table, way: str, used: Flags, two_way: Flags) -> Floats:
    lanes = _tagged(table, "lanes") if "highway" in table else numbers(table, "lanes")
    if "highway" in table:
        # OpenStreetMap counts the lanes of both directions together.
        other = _tagged(table, "lanes_ba" if way == "ab" else "lanes_ab")
        lanes = np.where(two_way, _first_known(np.where(lanes > other, lanes - other, np.nan), lanes / 2), lanes)
    if "lanes" in table and table.account:
        note = "of both directions together" if "highway" in table else "of each direction"
        table.account.annotate(table.label, table.name("lanes"), note)
    lanes = _first_known(_tagged(table, f"lanes_{way}"), lanes, np.ones(len(lanes)))
    whole = _first_known(numbers(table, f"capacity_{way}"), numbers(table, "link_capacity"))
    per_lane = numbers(table, "capacity")
    table.refuse(used & (whole == 0), f"capacity_{way}", "is zero. Correct it, or make the link one-way")
    if (used & (gaps := np.isnan(whole) & np.isnan(per_lane))).any():
        warn(
            f"{table.label}: the capacity is missing for {counted(gaps.sum(), 'link')}, and is taken as "
            f"{_USUAL_LANE:g} a lane. Fill it in where you know it."
        )
    several = per_lane[used & np.isnan(whole) & (lanes > 1) & np.isfinite(per_lane)]
    if len(several) and np.median(several) > _FULLEST_LANE:
        warn(
            f"{table.label}: its capacity is taken for one lane's, yet no lane carries {np.median(several):,.0f} an "
            "hour. If it is the link's, call it link_capacity.",
            Effect.MISLEADS,
        )
    return _first_known(whole, np.nan_to_num(per_lane, nan=_USUAL_LANE) * lanes)


def _tagged(table: Table, column: str, to: str = "") -> Floats:
    """The least of a tag's values above 0. A word, such as a speed of 'signals', tells nothing."""
    least = {}
    for text in set(table.texts(column)):
        readings = (
            (values.get("."), factor(unit, to) if unit and to else not unit)
            for values, unit in map(quantity, values_of(text))
        )
        least[text] = min((value * scale for value, scale in readings if value and scale and value > 0), default=np.nan)
    return np.array([least[text] for text in table.texts(column)], dtype=float)


def _first_known(*choices: Floats) -> Floats:
    """For each row, the first of the choices that is not NaN."""
    known = choices[0].copy()
    for other in choices[1:]:
        known = np.where(np.isnan(known), other, known)
    return known
