"""Formats that users hold and that are not read, by their first bytes."""

import re

from sampling.errors import InputError
from sampling.files.text import FileContent

_OBSPY = "Convert it to acceleration in a column of text, as ObsPy can, and give --dt and --units"
_FORMATS = {
    rb"\xd0\xcf\x11\xe0": ("an old or protected Excel file", "Save it as xlsx or CSV"),
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|.{257}ustar": ("an archive other than zip", "Unpack it first"),
    rb"%PDF-": ("a PDF file", "Give the data that it was made from"),
    rb"MATLAB \d": ("a MATLAB file", "Write it as CSV, with writematrix or writetable"),
    rb"\x93NUMPY": ("a numpy file", "Write it as text, with savetxt"),
    rb"PAR1": ("a Parquet file", "Write it as CSV or as a GeoPackage"),
    rb"\x89HDF": ("an HDF5 file", "Export what you need of it as CSV"),
    rb"II\*\0|MM\0\*": ("a TIFF raster", "Give a table, or a ShakeMap's grid.xml"),
    rb".{4}\n\tOSMHeader|.{0,200}<osm\b": ("OpenStreetMap's own format", "Convert it with osm2gmns or osmnx"),
    rb".{0,200}<kml\b": ("a KML file", "Export it as GeoJSON or as a GeoPackage"),
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", "Export the table as CSV"),
    rb"[\d \0]{6}[DRQMV][ \0*][A-Z\d ]{5}.*\0|MS\x03": ("a miniSEED file", _OBSPY),
    # The version of a SAC header, in either order of bytes, and then its many unset values.
    rb".{304}(?:[\6\7]\0\0\0|\0\0\0[\6\7]).*-12345|(?:\s+[-\d.eE+]+){70}\s.*-12345 +-12345": ("a SAC file", _OBSPY),
}


class NotRead(InputError):
    """A file of a known kind that cannot be used as it is."""

    def __init__(self, label: str, what: str, cure: str) -> None:
        super().__init__(f"{label}: is {what}, which is not read. {cure}.")
        self.what, self.cure = what, cure


def refuse_foreign(source: FileContent) -> None:
    for pattern, (what, cure) in _FORMATS.items():
        if re.match(pattern, source.data[:2000], re.DOTALL):
            raise NotRead(source.label, what, cure)
