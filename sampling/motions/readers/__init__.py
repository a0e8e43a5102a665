"""Readers of record files, one module per format. A file's content tells its format, not its name."""

import re
from dataclasses import replace
from pathlib import PurePath

from sampling.errors import Effect, warn
from sampling.files.formats import name_of_format, refuse_foreign
from sampling.files.tables.cells import check_counts
from sampling.files.tables.sheets import sheets
from sampling.files.text import FileContent, NotText
from sampling.motions.readers import afad, at2, cosmos, csmip, cwb, esm, geonet, itaca, knet, plain, smc
from sampling.motions.readers.channels import Channel, channel_in_name, is_horizontal, is_vertical
from sampling.motions.readers.common import NotARecord, RecordFile

# AT2 comes late because other formats quote its header in their comments.
_FORMATS = smc, cosmos, geonet, csmip, afad, esm, itaca, knet, cwb, at2, plain
_HEADER_BYTES = 2500


def read_channels(source: FileContent, name: str, dt: float | None = None, units: str | None = None) -> list[Channel]:
    """Every channel of acceleration in a file. `dt` and `units` serve where the file does not state them."""
    if source.is_zip and PurePath(name).suffix.lower() in (".xlsx", ".xlsm"):
        file_format = "xlsx"
        records = plain.read(RecordFile(source.label, [], dt, units), sheets(source)[0])
    else:
        try:
            file = RecordFile(source.label, _lines(source), dt, units)
            reader = next(reader for reader in _FORMATS if reader.matches(file))
            file_format, records = reader.NAME, reader.read(file)
        except NotARecord:
            if what := name_of_format(source, besides="table"):
                raise NotARecord(f"{source.label}: is {what}. Give a record in a format of docs/motions.md.") from None
            raise
    if not any(record.vertical for record in records):
        records = [_with_named_direction(record, source.label) for record in records]
    return [
        replace(
            record, name=f"{name} {record.channel}" if records[1:] else name, file=source.label, file_format=file_format
        )
        for record in records
    ]


def _with_named_direction(record: Channel, path: str) -> Channel:
    """The file's name tells the direction and the recording where its header does not."""
    if (named := channel_in_name(path)) is None:
        return record
    if not is_horizontal(record.channel):
        record = replace(record, vertical=is_vertical(named.channel), channel=record.channel or named.channel)
    elif is_vertical(named.channel) and len(named.channel) > 1:
        warn(
            f"{path}: is named as vertical, but is read as the horizontal channel {record.channel} that its header "
            "states. Remove the file if it is vertical.",
            Effect.MISLEADS,
        )
    return replace(record, recording=record.recording or named.recording)


def _lines(source: FileContent) -> list[str]:
    refuse_foreign(source)
    try:
        text = source.text(names_matter=False)
    except NotText as error:
        # Old programs pad a name in the header, or the end of the file, with zeros.
        data = source.data.rstrip(b"\0\x1a")
        header = re.sub(
            rb"(?m)^(?=.*[A-DF-Za-df-z]).*", lambda line: line[0].replace(b"\0", b" "), data[:_HEADER_BYTES]
        )
        if b"\0" in (data := header + data[_HEADER_BYTES:]):
            raise NotARecord(str(error)) from None
        text = FileContent(source.label, data).text(names_matter=False)
    check_counts(source.label, text.count("\n"), 0)
    return text.replace("\u00a0", " ").split("\n")
