"""PEER's AT2 files: a few lines of text, a line with the count and time step, then acceleration in g."""

import re

from sampling.motions.readers.channels import Channel
from sampling.motions.readers.common import NUMBER, RecordFile, stated_unit

NAME = "PEER AT2"
_SIZE_LINES = (
    re.compile(rf"NPTS\s*=\s*(\d+)[\s,]*DT\s*=\s*({NUMBER})", re.IGNORECASE),
    re.compile(rf"^\s*(\d+)[\s,]+({NUMBER})[\s,]+NPTS[\s,]+DT", re.IGNORECASE),
)
_HEADER_LINES = 30


def matches(file: RecordFile) -> bool:
    return _size_line(file) is not None


def read(file: RecordFile) -> list[Channel]:
    size_line = _size_line(file)
    assert size_line is not None
    number, size = size_line
    header = [line.strip() for line in file.lines[:number] if line.strip()]
    text = "\n".join(header).upper()
    if other := re.search(r"(VELOCITY|DISPLACEMENT)\s+(TIME|IN |\()", text):
        raise file.not_acceleration(other[1])
    named = re.search(
        r"(?:UNITS\s*(?:OF|ARE|[:=])|TIME (?:SERIES|HISTORY),? (?:IN(?! UNITS)|\())\s*\(?([^\s,)]+)", text
    )
    unit = file.unit(stated_unit(text) or (named[1] if named else "g" if "PEER" in text else None))
    dt = file.step(file.header_number(size[2], "time step"))
    values = file.values(number + 1)
    file.check_count(values, int(size[1]))

    # The second line names the event and the station, then the component.
    recording, _, channel = re.sub(r"\([^()]*\)?\s*$", "", header[1] if header[1:] else "").rpartition(",")
    channel = channel.strip() if recording else ""
    sequence = re.match(r"RSN\d+", file.stem, re.IGNORECASE)
    recording = sequence[0].upper() if sequence else recording
    return [file.record(values, unit, dt, None, channel=channel, recording=recording)]


def _size_line(file: RecordFile) -> tuple[int, re.Match[str]] | None:
    for number, line in enumerate(file.lines[:_HEADER_LINES]):
        for pattern in _SIZE_LINES:
            if match := pattern.search(line[:200]):
                return number, match
    return None
