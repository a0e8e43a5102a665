"""Readers of record files, one module per format. A file's content tells its format, not its name."""

from dataclasses import replace
from pathlib import PurePath

from sampling.files.tables import sheets
from sampling.files.text import NotText, Source
from sampling.motions.readers import at2, csmip, cwb, esm, itaca, knet, plain, smc
from sampling.motions.readers.common import NotARecord, RecordFile
from sampling.motions.record import Record

# AT2 comes late because other formats quote its header in their comments.
_FORMATS = smc, csmip, esm, itaca, knet, cwb, at2, plain


def read_channels(source: Source, name: str, dt: float | None = None, units: str | None = None) -> list[Record]:
    """Every channel of acceleration in a file. `dt` and `units` serve where the file does not state them."""
    if source.is_zip and PurePath(name).suffix.lower() in (".xlsx", ".xlsm"):
        file_format = "xlsx"
        records = plain.read(RecordFile(source.label, [], dt, units), sheets(source)[0])
    else:
        try:
            text = source.text(names_matter=False)
        except NotText as error:
            raise NotARecord(str(error)) from None
        file = RecordFile(source.label, text.split("\n"), dt, units)
        reader = next(reader for reader in _FORMATS if reader.matches(file))
        file_format, records = reader.NAME, reader.read(file)
    return [
        replace(
            record, name=f"{name} {record.channel}" if records[1:] else name, file=source.label, file_format=file_format
        )
        for record in records
    ]
