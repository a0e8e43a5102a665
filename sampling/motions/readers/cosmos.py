"""COSMOS files: for each channel, lines of text, a block of integers and one of reals, comments, and the values."""

import re
from itertools import pairwise

import numpy as np

from sampling.errors import InputError
from sampling.motions.readers.channels import Channel, Sensor, is_vertical
from sampling.motions.readers.common import RecordFile
from sampling.units import Floats

NAME = "COSMOS"
_TITLE = re.compile(r"\s*([A-Z][A-Z ]+?)\s*\(Format v\s?\d+\.\d+ with", re.IGNORECASE)
_BLOCK = re.compile(
    r"\s*\d+ (Integer|Real)[- ]header values follow on\s+(\d+) line.*?[IFE](\d+)[.\d]*\)", re.IGNORECASE
)
_DATA = re.compile(r"\s*(\d+)\s+[\w. ]+ (?:pts|points),.*units=\s*([^\s(,]+).*?[FEI](\d+)[.\d]*\)", re.IGNORECASE)
# A comment that holds the station, channel, network and location.
_SCNL = re.compile(r"<SCNL>\s*([\w-]+)\.(\w{3})\.([\w.-]*)", re.IGNORECASE)
# Places among the integers, and then among the reals.
_STATION_TYPE, _AZIMUTH = 18, 53
_MAGNITUDE, _DISTANCE, _STEP_MS, _PEAK = 12, 16, 61, 63
_VERTICAL = 400, 401, 402


def matches(file: RecordFile) -> bool:
    return bool(_TITLE.match(file.lines[0][:200]))


def read(file: RecordFile) -> list[Channel]:
    titles = {
        i: match[1].lower() for i, line in enumerate(file.lines) if "(" in line and (match := _TITLE.match(line[:200]))
    }
    spans = [span for span in pairwise([*titles, len(file.lines)]) if titles[span[0]] == "corrected acceleration"]
    if not spans:
        raise file.uncorrected("V2c") if "acc" in titles[0] else file.not_acceleration(titles[0].split(" data")[0])
    return [_channel(file, first, stop) for first, stop in spans]


def _channel(file: RecordFile, first: int, stop: int) -> Channel:
    top = range(first, min(stop, first + 500))
    blocks = [(i, match) for i in top if (match := _BLOCK.match(file.lines[i][:200]))]
    start, data = next(((i, match) for i in top if (match := _DATA.match(file.lines[i][:200]))), (0, None))
    if len(blocks) != 2 or data is None:
        raise InputError(f"{file.label}: its header is cut short or has been edited. Fetch it again.")
    integers, reals = (_known(file.values(i + 1, i + 1 + int(block[2]), int(block[3]))) for i, block in blocks)
    end = next((i for i in range(start, stop) if file.lines[i][:11].lower() == "end-of-data"), stop)
    values = file.values(start + 1, end, width=int(data[3]))
    file.check_count(values, int(data[1]))
    text = "\n".join(file.lines[first : blocks[0][0]])
    named = re.search(r"(?i)Sta Chan?:? *(\d+): *(\w+(?: deg)?)", text)
    location, recording = (
        re.search(pattern, text) for pattern in (r"(?i)Location:(.*)", r"(?i)Statn No:.*?Code: ?(\S+)")
    )
    scnl = _SCNL.search("\n".join(line[:200] for line in file.lines[first:start]))
    code, azimuth = scnl[2].upper() if scnl else "", integers.get(_AZIMUTH, -1)
    channel = f"CHAN {named[1]}: {named[2].upper()}" if named else code or f"{azimuth:.0f} DEG" * (0 <= azimuth <= 360)
    station = recording[1] if recording else scnl and f"{scnl[1]} {code[:2]} {scnl[3]}"
    kind = integers.get(_STATION_TYPE, 0)
    usual: Sensor = "base" if kind == 5 else "structure" if 10 <= kind <= 20 else "ground"
    return file.record(
        values,
        file.unit(data[2]),
        file.step(file.header_number(str(reals.get(_STEP_MS, 0) / 1000), "time step")),
        reals.get(_PEAK),
        channel=channel,
        vertical=azimuth in _VERTICAL or is_vertical(code) or bool(named and is_vertical(named[2])),
        recording=f"{file.lines[first + 1].strip()} {station}" if station else "",
        magnitude=reals.get(_MAGNITUDE),
        distance_km=reals.get(_DISTANCE),
        **file.located(location[1].strip() if location else "", usual),
    )


def _known(values: Floats) -> dict[int, float]:
    return {i: value for i, value in enumerate(values.tolist()) if value != -999 and np.isfinite(value)}
