"""The words that mean the same in every table."""

import re

from sampling.files.quantities import is_unit
from sampling.files.tables.headers import TableColumn, name_and_unit

BRIDGE_ID = TableColumn(
    "bridge_id structure_number structure_no structure_num structure_id struct_no struct_num bridge_no bridge_number "
    "bridge_ref asset_id asset_no asset_number BID01 guid 橋樑編號 編號",
    hint=r"\b(id|no|num|number|ref|reference|code)\b",
    minor=True,
)
BRIDGE_CLASS = TableColumn(
    "class hazus_class hwb_class fragility_class", hint=r"^(bridge|hazus|nbi) (type|class|typology)|taxonomy"
)
PLACE = {
    "lon": TableColumn("longitude long lng longdd lon_dd BL06 經度 经度", "lon", minor=True),
    "lat": TableColumn("latitude latdd lat_dd BL05 緯度 纬度", "lat", minor=True),
    "easting": TableColumn("x x_coord east eastings easting_m x_m point_x coord_x hk80_e", minor=True),
    "northing": TableColumn("y y_coord north northings northing_m y_m point_y coord_y hk80_n", minor=True),
    "geometry": TableColumn("wkt geom the_geom shape_wkt", minor=True),
}
HAS_PLACE = "lon|easting|geometry", "lat|northing|geometry"
MISSING = {"", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "unknown", "tbc"}
YES = {"1", "1.0", "true", "t", "yes", "y", "是"}
NO = {"0", "0.0", "false", "f", "no", "n", "否"}
TOTALS = re.compile(r"(grand ?|sub-? ?)?totals?|sum|合計|總計|合计|总计", re.IGNORECASE)
STATISTICS = re.compile(r"mean|average|avg|median|geomean|std|stdev|std\.? dev\.?|min(imum)?|max(imum)?", re.IGNORECASE)

_PEAKS = {"PGA": "pga|peak[ _]?ground[ _]?acc[a-z]*", "PGV": "pgv|peak[ _]?ground[ _]?vel[a-z]*"}
_SPECTRAL = (
    r"(?:p?sa|spectral[ _]?acc[a-z]*)[ _(\[|@-]*(?:t ?= ?)?(\d+(?:[.,p_]\d+)?|\.\d+) ?(?:s(?:ec)?(?![a-z]))?[)\]]?"
)


def is_missing(text: str) -> bool:
    return text.casefold() in MISSING


def measure_in(text: str) -> tuple[str, str] | None:
    """The one measure of shaking that a name holds, as PGA, PGV or Sa(T), and the rest of the name."""
    patterns = {name: f"(?:{words})()" for name, words in _PEAKS.items()} | {"Sa": _SPECTRAL}
    mentions = [
        (name, match)
        for name, pattern in patterns.items()
        for match in re.finditer(rf"(?<![a-z])(?<!avg[ _]){pattern}(?![a-z])", text[:200], re.IGNORECASE)
    ]
    # PSA10 is ShakeMap's 1.0 s, and other people's 10 s.
    if len(mentions) != 1 or re.fullmatch(r"\d\d+", mentions[0][1][1]):
        return None
    name, match = mentions[0]
    period = f"({float(re.sub('[,pP_]', '.', match[1]))})" if match[1] else ""
    return name + period, f"{text[: match.start()]} {text[match.end() :]}".strip(" _-~,")


def unit_in(rest: str) -> tuple[str, str]:
    """What is left of a name without the unit at its end, and that unit. A bracket counts as one, known or not."""
    for stem, unit in name_and_unit(f"x {rest}"):
        if is_unit(unit) or rest.endswith((")", "]")):
            return stem[1:].strip(" _-~,"), unit
    return rest, ""
