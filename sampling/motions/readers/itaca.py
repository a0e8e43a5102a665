"""ITACA's earlier files: nine named lines, one that names the quantity and its unit, then five values a line."""

import re

from sampling.errors import InputError
from sampling.motions.readers.channels import Channel
from sampling.motions.readers.common import RecordFile, optional_number

NAME = "ITACA"
_HEADER_LINES = 30


def matches(file: RecordFile) -> bool:
    return {"EVENT DATE & TIME", "ORIENTATION"} <= file.fields(":", _HEADER_LINES).keys()


def read(file: RecordFile) -> list[Channel]:
    header = file.fields(":", _HEADER_LINES)
    titles = (re.match(r"\s*(\w+) time series in (\S+)", line, re.IGNORECASE) for line in file.lines[:_HEADER_LINES])
    number, title = next(((i, match) for i, match in enumerate(titles) if match), (0, None))
    if title is None:
        if "TIME INCREMENT (S)" in header:
            raise InputError(f"{file.label}: its header is cut short. Fetch it again.")
        raise file.not_acceleration("a spectrum")
    # The files spell it "Accelaration".
    if not title[1].lower().startswith("accel"):
        raise file.not_acceleration(title[1])
    values = file.values(number + 1)
    file.check_count(values, file.header_number(header.get("NUMBER OF DATA"), "count of values"))
    record = file.record(
        values,
        file.unit(title[2]),
        file.step(file.header_number(header.get("TIME INCREMENT (S)"), "time step")),
        optional_number(header.get(f"PGA ({title[2].upper()})")),
        channel=header["ORIENTATION"],
        recording=f"{header['EVENT DATE & TIME']} {header.get('STATION CODE / NAME')}",
    )
    return [record]
