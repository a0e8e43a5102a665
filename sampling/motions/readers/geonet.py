"""GeoNet's V2A files: for each component, 16 lines of text and 10 of numbers, then acceleration in mm/s2."""

import math
import re
from itertools import pairwise

from sampling.errors import InputError
from sampling.motions.readers.channels import Channel, is_vertical
from sampling.motions.readers.common import NUMBER, RecordFile, optional_number

NAME = "GeoNet"
_TITLE = re.compile(r"\s*(UN)?CORRECTED ACCELEROGRAM\s+(\S+)", re.IGNORECASE)
_TEXT_LINES, _HEADER_LINES, _PER_LINE, _WIDTH = 16, 26, 10, 8
_FACTS = {
    "count": r"Number of points\s+(\d+)",
    "step": rf"data at\s+({NUMBER}) sec intervals",
    "channel": r"(?m)^Component\s+(\S+)",
    "peak": rf"Acceleration:\s+peak\s+({NUMBER})",
    "unit": rf"Acceleration:\s+peak\s+{NUMBER}\s+(\S+)",
    "distance": r"Dist\s+(\d+) ?km",
    "magnitude": rf"km\s+M\w?\s+({NUMBER})",
}


def matches(file: RecordFile) -> bool:
    return bool(_TITLE.match(file.lines[0][:200])) and any(line.startswith("Component ") for line in file.lines[:16])


def read(file: RecordFile) -> list[Channel]:
    if file.lines[0].strip().upper().startswith("UN"):
        raise file.uncorrected("V2A")
    starts = [i for i, line in enumerate(file.lines) if _TITLE.match(line[:200])]
    return [_component(file, first, stop) for first, stop in pairwise([*starts, len(file.lines)])]


def _component(file: RecordFile, first: int, stop: int) -> Channel:
    text = "\n".join(line[:200] for line in file.lines[first : first + _TEXT_LINES])
    facts = {name: match[1] for name, pattern in _FACTS.items() if (match := re.search(pattern, text))}
    if "channel" not in facts:
        raise InputError(f"{file.label}: is cut short within a header. Fetch it again.")
    count, start = file.header_number(facts.get("count"), "count of values"), first + _HEADER_LINES
    values = file.values(start, min(stop, start + math.ceil(count / _PER_LINE)), width=_WIDTH)
    file.check_count(values, count)
    return file.record(
        values,
        file.unit(facts.get("unit")),
        file.step(file.header_number(facts.get("step"), "time step")),
        optional_number(facts.get("peak")),
        channel=facts["channel"],
        vertical=is_vertical(facts["channel"]),
        recording=text.split()[2],
        magnitude=optional_number(facts.get("magnitude")),
        distance_km=optional_number(facts.get("distance")),
    )
