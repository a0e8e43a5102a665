"""The formats that users hold, by their first bytes, so that a file in the wrong one is called by its name."""

import re
from typing import Literal, NamedTuple, TypeAlias

from sampling.errors import InputError
from sampling.files.text import FileContent

Syntax: TypeAlias = Literal["table", "json", "xml", "toml", "other"]

_OBSPY = "Convert it to acceleration in a column of text, as ObsPy can, and give --dt and --units"
# No option reads these.
_FOREIGN = {
    rb"\xd0\xcf\x11\xe0": ("an old or protected Excel file", "Save it as xlsx or CSV"),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", "Save it as xlsx or CSV"),
    rb"PK\x03\x04.{26}\w+\.kml": ("a KMZ file", "Export it as GeoJSON or as a GeoPackage"),
    rb"\x1f\x8b|7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|.{257}ustar": ("an archive other than zip", "Unpack it first"),
    rb"%PDF-": ("a PDF file", "Give the data that it was made from"),
    rb"MATLAB \d": ("a MATLAB file", "Write it as CSV, with writematrix or writetable"),
    rb"\x93NUMPY": ("a numpy file", "Write it as text, with savetxt"),
    rb"PAR1": ("a Parquet file", "Write it as CSV or as a GeoPackage"),
    rb"\x89HDF": ("an HDF5 file", "Export what you need of it as CSV"),
    rb"CDF[\1\2\5]": ("a NetCDF file", "Export what you need of it as CSV"),
    rb"II\*\0|MM\0\*": ("a TIFF raster", "Give a table, or a ShakeMap's grid.xml"),
    rb"(?i)ncols\s+\d+\s+nrows": ("an ASCII raster", "Give a table, or a ShakeMap's grid.xml"),
    rb".{4}\n\tOSMHeader|.{0,200}<osm\b": ("OpenStreetMap's own format", "Convert it with osm2gmns or osmnx"),
    rb".{0,200}<kml\b": ("a KML file", "Export it as GeoJSON or as a GeoPackage"),
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", "Export the table as CSV"),
    rb"[\d \0]{6}[DRQMV][ \0*][A-Z\d ]{5}.*\0|MS\x03": ("a miniSEED file", _OBSPY),
    # The version of a SAC header, in either order of bytes, and then its many unset values.
    rb".{304}(?:[\6\7]\0\0\0|\0\0\0[\6\7]).*-12345|(?:\s+[-\d.eE+]+){70}\s.*-12345 +-12345": ("a SAC file", _OBSPY),
}


class _Format(NamedTuple):
    pattern: bytes
    syntax: Syntax
    what: str
    hint: str = ""


_AS_CSV = "Export its table as CSV."
# The first that matches names the file.
_KNOWN = (
    _Format(rb"PK\x03\x04.*xl/workbook\.bin", "other", "a binary Excel workbook", "Save it as xlsx."),
    _Format(rb"PK\x03\x04.*xl/work", "table", "an Excel workbook"),
    _Format(rb"PK\x03\x04.*word/document", "other", "a Word document"),
    _Format(rb"PK\x03\x04", "table", "a zip archive"),
    _Format(rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "other", "a picture"),
    _Format(rb"SQLite format 3\0", "other", "a GeoPackage or other SQLite database"),
    _Format(rb"\0\0\x27\x0a", "other", "a shapefile"),
    _Format(rb"\x03.[\1-\x0c][\1-\x1f].{3}\0", "other", "a dBase table", "For a shapefile, give its .shp file."),
    _Format(rb"PEER (NGA )?STRONG MOTION", "other", "a PEER ground-motion record"),
    _Format(rb"<NUMBER OF ZONES>.*<NUMBER OF LINKS>", "other", "a TNTP network", "It goes with --network."),
    _Format(rb"<NUMBER OF ZONES>", "other", "a TNTP table of trips", "It goes with --trips."),
    _Format(rb"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table)\b", "other", "a web page", "Save the data itself."),
    _Format(rb"<.*<shakemap_grid\b", "xml", "a ShakeMap's grid, in XML", "It goes with --shakemap."),
    _Format(rb"<.*<(shakemap-data|stationlist)\b", "xml", "a ShakeMap's list of stations, in XML"),
    _Format(rb"<.*<fragilityModel\b", "xml", "a fragility model in OpenQuake's NRML", "It goes with --curves."),
    _Format(rb"<.*<hazard(Curves|Map)\b", "xml", "a hazard in OpenQuake's NRML", "It goes with --hazard."),
    _Format(rb"<.*<nrml\b", "xml", "XML in OpenQuake's NRML", "Export OpenQuake's results as CSV."),
    _Format(rb"<\?xml|<[\w:]+( [^<>]*=[^<>]*)?>\s*<[\w!]", "xml", "an XML file", _AS_CSV),
    _Format(rb'\{.*"(hazardCurves|[xy]val(ue)?s)"', "json", "the USGS's hazard JSON", "It goes with --hazard."),
    _Format(rb'\{.*"status".*"response"', "json", "a web service's answer, in JSON"),
    _Format(rb'\{.*"Coverage(Collection)?"', "json", "a CoverageJSON grid"),
    _Format(rb'\{.*"Feature(Collection)?"', "json", "a GeoJSON map"),
    _Format(rb'[{\[].*"fragilityCurves"', "json", "a set of IN-CORE's curves", "It goes with --curves."),
    _Format(rb'\{.*"format_version"', "json", "a JSON file of this program's results"),
    _Format(rb'(\[\s*)?\{\s*("[^"\n]*"\s*:|\})|\[\s*\[[-\d\s"]', "json", "a JSON file"),
    _Format(rb"(#[^\n]*\n\s*)*([\w.]+ = [^\n]+\n\s*(#[^\n]*\n\s*)*)*\[[a-z_.]+\]\s*\n", "toml", "a TOML file"),
    _Format(rb"(#[^\n]*\n)*([^\n=,;\t{\[<]*[,;\t][^\n=]*(\n|$)){2}", "table", "a table of text, such as CSV"),
)


class NotRead(InputError):
    """A file of a known kind that cannot be used as it is."""

    def __init__(self, label: str, what: str, cure: str) -> None:
        super().__init__(f"{label}: is {what}, which is not read. {cure}.")
        self.what, self.cure = what, cure


def refuse_foreign(source: FileContent) -> None:
    """Stops at a format that no option reads."""
    for pattern, (what, cure) in _FOREIGN.items():
        if re.match(pattern, source.data[:2000], re.DOTALL):
            raise NotRead(source.label, what, cure)


def refuse_other(source: FileContent, wanted: str, syntax: Syntax | None = None) -> None:
    """Stops at any known format that is not of this `syntax`, and says what it is and what is `wanted`."""
    try:
        refuse_foreign(source)
    except NotRead as error:
        if syntax == "table":
            raise
        raise InputError(f"{source.label}: is {error.what}. Give {wanted}.") from None
    known = _known_format(source)
    if known and known.syntax != syntax:
        raise InputError(f"{source.label}: is {known.what}. {known.hint} Give {wanted} here.".replace(".  ", ". "))


def name_of_format(source: FileContent, besides: Syntax | None = None) -> str:
    """Such as "a GeoJSON map", or empty if it is not known or has the syntax `besides`."""
    return known.what if (known := _known_format(source)) and known.syntax != besides else ""


def _known_format(source: FileContent) -> _Format | None:
    # A zip lists its files at its end.
    start = source.data[:4] + source.data[-20_000:] if source.is_zip else source.opening
    return next((known for known in _KNOWN if re.match(known.pattern, start, re.DOTALL)), None)
