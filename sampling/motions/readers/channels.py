"""What a channel's name and place say: its direction, and whether it is the ground's motion."""

import re
from dataclasses import dataclass
from typing import Literal, TypeAlias

from sampling.motions.record import Record

Sensor: TypeAlias = Literal["ground", "base", "structure", "borehole"]
# The last is a SEED code, which NGA-East follows with two digits for the location.
_VERTICAL = r"UP|U|DN|DWN|DOWN|V|VER|VRT|VERT|VERTICAL|Z|UD[12]?|U-D|[BCEHS][HLNGP]Z[-_. ]?(?:\d\d|--)?"
_SENSORS: dict[Sensor, str] = {
    "borehole": r"down ?hole|bore ?hole|\bdepth\b|below (the )?(ground|surface|grade)|\d ?(m|ft) deep",
    "ground": r"free[- ]?field|\bff\b|reference|^(on )?(the )?(ground|surface)( level| surface)?\W*$",
    "base": r"\bbase(ment)?\b|(ground|1st|first) (floor|level)|footing|foundation|pile ?cap|\btoe\b",
    "structure": r"deck|roof|floor|level|span|top|crest|abut|bent|pier|col(umn)?\b|tower|girder|beam|truss|wall|cable"
    r"|hinge|bridge|\bdam\b|mezz|penthouse|stor(e?y)|wharf|embankment|slab",
}


@dataclass(frozen=True, eq=False)
class Channel(Record):
    """A record with what its file says of it. `left_out` names the other columns of a plain file."""

    sensor: Sensor = "ground"
    location: str = ""
    corrected: bool = True
    left_out: str = ""

    @property
    def azimuth(self) -> float | None:
        match = re.fullmatch(r"(?:CHAN \d+: )?(\d{1,3}) DEG|(\d{3})", self.channel.upper())
        return float(match[1] or match[2]) if match and self.file_format != "plain text" else None


def sensor_at(location: str) -> Sensor | None:
    """The kind of sensor that a location names, or None where the words do not tell."""
    sensors = (sensor for sensor, words in _SENSORS.items() if re.search(words, location, re.IGNORECASE))
    return next(sensors, None if location.strip() else "ground")


def is_vertical(channel: str) -> bool:
    return bool(re.fullmatch(_VERTICAL, channel.strip(), re.IGNORECASE))


def named_vertical(stem: str) -> bool:
    """Whether a file's name marks it as vertical, for files that do not say."""
    pattern = rf"(?:[-_. ](?:{_VERTICAL})|DWN|^RSN\d+_.*[BEH][HLNG]Z)$|\.[BEH][HLNG]Z\."
    return bool(re.search(pattern, stem, re.IGNORECASE))
