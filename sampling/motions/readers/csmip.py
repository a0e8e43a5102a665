"""CSMIP's volume 2 files: for each channel a header, then blocks of acceleration, velocity and displacement."""

import re

from sampling.errors import InputError
from sampling.motions.readers.channels import Channel, is_vertical
from sampling.motions.readers.common import NUMBER, RecordFile, optional_number

NAME = "CSMIP V2"
_START = re.compile(r"\s*(UN)?CORRECTED ACCELEROGRAM\s.*CHAN\s*(\d+):\s*(.*?)\s*(?:FROM.*)?$", re.IGNORECASE)
_SPECTRA = re.compile(r"\s*RESPONSE (AND FOURIER AMPLITUDE )?SPECTRA\b", re.IGNORECASE)
_RAW = re.compile(r"\s*(UNCORRECTED|RAW) ACCELEROGRAM", re.IGNORECASE)
_LOCATION = re.compile(r"LOCATION:(.*)", re.IGNORECASE)
_BLOCK = re.compile(rf"\s*(\d+)\s+POINTS OF (\w+) DATA EQUALLY SPACED AT\s+({NUMBER})\s*SEC(.*)", re.IGNORECASE)
_UNIT = re.compile(r"(?:UNITS:|\bIN)\s+([A-Z][A-Z/^*\d]*)", re.IGNORECASE)
_PEAK = re.compile(r"\s*PEAK ACCELERATION\s*=\s*(\S+)", re.IGNORECASE)


def matches(file: RecordFile) -> bool:
    return any(_START.match(line[:200]) or _SPECTRA.match(line) for line in file.lines[:5]) or bool(
        _RAW.match(file.lines[0])
    )


def read(file: RecordFile) -> list[Channel]:
    if any(_SPECTRA.match(line) for line in file.lines[:5]):
        raise file.not_acceleration("spectra")
    starts = [(i, match) for i, line in enumerate(file.lines) if (match := _START.match(line[:200])) and not match[1]]
    if not starts:
        raise file.uncorrected("V2")
    stops = [*(number for number, _ in starts[1:]), len(file.lines)]
    return [_channel(file, title, first, stop) for (first, title), stop in zip(starts, stops, strict=True)]


def _channel(file: RecordFile, title: re.Match[str], first: int, stop: int) -> Channel:
    blocks = [(i, match) for i in range(first, stop) if (match := _BLOCK.match(file.lines[i]))]
    ended = any("END OF DATA" in line.upper() for line in file.lines[first:stop])
    # Without the closing line, later channels may be missing too.
    if not ended or not blocks or not blocks[0][1][2].upper().startswith("ACC"):
        raise InputError(f"{file.label}: is cut short in channel {title[2]}. Fetch it again.")
    number, block = blocks[0]
    values = file.values(number + 1, blocks[1][0] if blocks[1:] else stop, width=10)
    file.check_count(values, int(block[1]))
    unit, direction = _UNIT.search(block[4]), " ".join(title[3].split())
    peak = next((match[1] for line in file.lines[first:number] if (match := _PEAK.match(line))), None)
    places = (match[1] for line in file.lines[first:number] if (match := _LOCATION.search(line)))
    return file.record(
        values,
        file.unit(unit and unit[1]),
        file.step(file.header_number(block[3], "time step")),
        optional_number(peak),
        channel=f"CHAN {title[2]}: {direction}",
        vertical=is_vertical(direction.split(" ")[0]),
        # Channels may come in files of their own, which share the record's identifier.
        recording=title[0].split()[2],
        **file.located(next(places, "").strip()),
    )
