"""The TNTP files of Transportation Networks for Research."""

import re
from typing import TypeAlias

import numpy as np

from fragility.risk.network.roads.road_network import Network, Trips
from sampling.errors import Effect, InputError, counted, warn
from sampling.files.account import LEFT_OUT, Account
from sampling.files.numerals import readings
from sampling.files.tables.cells import check_counts
from sampling.files.tables.table import number
from sampling.files.text import FileContent

# Of a link's toll and of its length.
Weights: TypeAlias = tuple[float | None, float | None]
_COLUMNS = "tail, head, capacity, length, free-flow time, b and power"


def is_tntp(source: FileContent) -> bool:
    return b"<END OF METADATA>" in source.data[:40_000].replace(b"\0", b"").upper()


def read_network(source: FileContent, weights: Weights = (None, None), account: Account | None = None) -> Network:
    """A link's cost is its time, with its toll and its length at the `weights` given here or else in the file."""
    facts, lines = _parts(source)
    on_toll, on_length = (
        facts.get(f"{name} FACTOR", 0.0) if given is None else given
        for name, given in zip(("TOLL", "DISTANCE"), weights, strict=True)
    )
    if not (0 <= on_toll < np.inf and 0 <= on_length < np.inf):
        raise InputError(f"{source.label}: the weights of toll and distance must be 0 or more. Correct them.")
    if facts.get("NUMBER OF LINKS", len(lines)) != len(lines) or not lines:
        announced = facts.get("NUMBER OF LINKS", 0)
        raise InputError(f"{source.label}: announces {announced:g} links and has {len(lines)}. Correct it.")
    rows, tolled, closed = [], False, 0
    for line, text in lines:
        place, words = f"{source.label}, line {line}", text.replace(";", " ").split()
        if len(words) < 7:
            raise InputError(f"{place}: a link needs its {_COLUMNS}. Check that this is the network's file.")
        if readings(words[2]).get(".") == 0 and readings(words[5]).get("."):
            closed += 1
            continue
        tail, head, capacity, length, time, b, power = (number(word, {"."}, place) for word in words[:7])
        if (
            min(tail, head) < 1
            or tail % 1
            or head % 1
            or min(time, b, capacity, length) < 0
            or max(tail, head) > 1e15
            or (b and power < 1)
        ):
            raise InputError(f"{place}: needs nodes from 1, no negative value, and a power of 1 or more.")
        toll = max(readings("".join(words[8:9])).get(".", 0.0), 0.0)
        # A fixed cost is the same as a longer free-flow time of which less is slowed.
        cost, tolled = time + on_toll * toll + on_length * length, tolled or toll > 0
        rows.append((tail, head, capacity or 1.0, cost, b * time / cost if cost > time else b, max(power, 1.0)))
    if not rows:
        raise InputError(f"{source.label}: has no link with a capacity. Correct it.")
    if closed:
        warn(
            f"{source.label}: {counted(closed, 'link has no capacity, and is|links have no capacity, and are')} "
            "taken as closed. Give a capacity to any that is open."
        )
    if tolled and not on_toll and weights[0] is None:
        warn(f"{source.label}: has tolls and no TOLL FACTOR, so they are left out. Add it, or give --toll-weight.")
    for item, weight in (("toll", on_toll), ("length", on_length)):
        use = ("part of a link's cost", f"at a weight of {weight:g}") if weight else (LEFT_OUT, "it has no weight")
        if account:
            account.enter(source.label, item, *use)
    table = np.array(rows)
    numbers, ends = np.unique(table[:, :2].astype(np.intp), return_inverse=True)
    nodes, (tails, heads) = list(map(str, numbers)), np.ascontiguousarray(ends.T)
    count = facts.get("NUMBER OF ZONES", np.inf)
    zones = {name: i for i, name in enumerate(nodes) if int(name) <= count or count >= len(nodes)}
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


def read_trips(source: FileContent, network: Network) -> Trips:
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
        warn(
            f"{source.label}: announces {announced:,.0f} trips and has {total:,.0f}. Check that it is not cut short.",
            Effect.MISLEADS,
        )
    table = np.array(rows, dtype=float).reshape(-1, 3)
    return Trips.gathered(table[:, 0].astype(np.intp), table[:, 1].astype(np.intp), table[:, 2])


def _parts(source: FileContent) -> tuple[dict[str, float], list[tuple[int, str]]]:
    facts, lines = dict[str, float](), []
    check_counts(source.label, source.data.count(b"\n"), 0)
    for line, text in enumerate(source.text(names_matter=False).split("\n"), 1):
        if fact := re.match(r"\s*<([^>]*)>\s*(\d[\d.eE+]*)?", text):
            facts |= {fact[1].upper(): number(fact[2], {"."}, f"{source.label}, line {line}")} if fact[2] else {}
        elif text := text.partition("~")[0].strip():
            lines.append((line, text))
    return facts, lines
