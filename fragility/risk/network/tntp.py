"""The TNTP files of Transportation Networks for Research."""

import re

import numpy as np

from fragility.risk.network.roads import Network, Trips
from sampling.errors import InputError, warn
from sampling.files.tables import number
from sampling.files.text import Source

_COLUMNS = "tail, head, capacity, length, free-flow time, b and power"


def is_tntp(source: Source) -> bool:
    return not source.is_zip and "<END OF METADATA>" in source.text(names_matter=False)[:20_000].upper()


def read_network(source: Source) -> Network:
    facts, lines = _parts(source)
    rows = []
    for line, text in lines:
        place, words = f"{source.label}, line {line}", text.replace(";", " ").split()
        if len(words) < 7:
            raise InputError(f"{place}: a link needs its {_COLUMNS}. Check that this is the network's file.")
        tail, head, capacity, _, time, b, power = (number(word, {"."}, place) for word in words[:7])
        if (
            min(tail, head) < 1
            or tail % 1
            or head % 1
            or min(time, b, capacity) < 0
            or (b and (power < 1 or not capacity))
        ):
            raise InputError(f"{place}: needs nodes from 1, no negative value, and a capacity and power of 1 or more.")
        rows.append((tail, head, capacity or 1.0, time, b, max(power, 1.0)))
    if not rows or facts.get("NUMBER OF LINKS", len(rows)) != len(rows):
        raise InputError(
            f"{source.label}: announces {facts.get('NUMBER OF LINKS', 0):g} links and has {len(rows)}. Correct it."
        )
    table = np.array(rows)
    numbers, ends = np.unique(table[:, :2].astype(np.intp), return_inverse=True)
    nodes, (tails, heads) = list(map(str, numbers)), np.ascontiguousarray(ends.T)
    zones = {name: i for i, name in enumerate(nodes) if int(name) <= facts.get("NUMBER OF ZONES", np.inf)}
    capacities, times, bs, powers = np.ascontiguousarray(table[:, 2:].T)
    through, places = numbers >= facts.get("FIRST THRU NODE", 1), np.full((len(nodes), 2), np.nan)
    return Network(
        source.label,
        nodes,
        through,
        zones,
        places,
        [""] * len(rows),
        tails,
        heads,
        times,
        capacities,
        bs,
        powers,
        False,
    )


def read_trips(source: Source, network: Network) -> Trips:
    facts, lines = _parts(source)
    origin, rows, total = "", [], 0.0
    for line, text in lines:
        place = f"{source.label}, line {line}"
        if heading := re.match(r"(?i)origin\s*(\d+)", text):
            origin, text = heading[1], text[heading.end() :]
        for entry in filter(str.strip, text.split(";")):
            pair = re.fullmatch(r"\s*(\d+)\s*:\s*(\S+)\s*", entry)
            if not (pair and origin) or (count := number(pair[2], {"."}, place)) < 0:
                raise InputError(f"{place}: '{entry.strip()[:30]}' is not 'zone : trips' under an Origin. Correct it.")
            total += count
            ends = [network.zones.get(str(int(zone))) for zone in (origin, pair[1])]
            if count and None in ends:
                raise InputError(
                    f"{place}: {origin} to {pair[1]} is not between zones of {network.label}. Check both files."
                )
            rows += [(*ends, count)] if count else []
    announced = facts.get("TOTAL OD FLOW", total)
    if abs(total - announced) > 1e-4 * announced + 0.5:
        warn(f"{source.label}: announces {announced:,.0f} trips and has {total:,.0f}. It may be cut short.")
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return Trips.gathered(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2])


def _parts(source: Source) -> tuple[dict[str, float], list[tuple[int, str]]]:
    facts, lines = dict[str, float](), []
    for line, text in enumerate(source.text(names_matter=False).split("\n"), 1):
        if fact := re.match(r"\s*<([^>]*)>\s*(\d[\d.eE+]*)?", text):
            facts |= {fact[1].upper(): number(fact[2], {"."}, f"{source.label}, line {line}")} if fact[2] else {}
        elif text := text.partition("~")[0].strip():
            lines.append((line, text))
    return facts, lines
