"""What the header of a plain file says of its step, its unit and its columns."""

import re

import numpy as np

from sampling.errors import Effect, InputError, by_count, warn
from sampling.files.quantities import factor
from sampling.motions.readers.channels import is_horizontal, is_vertical
from sampling.motions.readers.common import NUMBER, RecordFile, optional_number, stated_unit
from sampling.units import Floats

_GAP = r"(?: ?[(\[](?P<before>[^\n)\]]{1,12})[)\]]|_(?P<joined>m?s|hz))?(?:[^\n\d.=:]{0,8}[=:]|(?: is| of)?(?= ))"
_VALUE = rf"{_GAP}[ \t,;]*(?P<value>{NUMBER}) ?(?P<after>[a-z]*)"
_STEP = re.compile(
    rf"(?<![a-z])(?:dt|δt|delta[ _]?t?|(?:time[ _]?)?step|time[ _](?:increment|interval)|"
    rf"sampl(?:ing|e)[ _](?:interval|period|time)|時間間隔|时间间隔){_VALUE}",
    re.IGNORECASE,
)
_RATE = re.compile(rf"(?<![a-z])(?:fs|sampl(?:ing|e)[ _]?(?:rate|freq(?:uency)?)|sampled at){_VALUE}", re.IGNORECASE)
_PER_SECOND = re.compile(rf"({NUMBER}) ?(?:sps\b|samples(?:/s| per s))", re.IGNORECASE)
_ACCELERATION = re.compile(r"acc|加速度|^a[ _]?[gxyz12]?\b")
_OTHER = re.compile(
    r"(?<![a-z])(vel(?:ocity)?|dis(?:p(?:l|lacement)?)?|period|spectr\w+)(?![a-z])|(?<!加)速度|位移|変位"
    r"|\b[cm]?m/s(?:ec)?(?![/^*\w])|(?<=[(\[])(?:[cm]?m|in|ft)(?=[)\]])"
)
_CHANNEL = re.compile(
    r"\b(?:comp(?:onent)?|chan(?:nel)?|dir(?:ection)?|orientation|stream)\b[ .:=,]+([\w-]+)|<scnl>\w+\.(\w+)"
    r"|\b(vertical|up-?down|u-d) (?:comp|acc|motion|ground|record)"
)
_UPRIGHT = re.compile("垂直|豎|竖|上下|鉛直")


def stated_step(header: str) -> float | None:
    if step := _STEP.search(header):
        scale = factor(step["before"] or step["joined"] or step["after"], "s") or 1.0
        return (optional_number(step["value"]) or 0.0) * scale
    rate = _RATE.search(header)
    value = optional_number(rate["value"] if rate else next(iter(_PER_SECOND.findall(header)), None))
    return 1 / value if value else None


def stated_channel(header: str) -> str:
    """The one direction that a header in lower case names, or nothing. A bare number may only count the channels."""
    words = {"".join(groups) for groups in _CHANNEL.findall(header)}
    named = {word for word in words if is_vertical(word) or (is_horizontal(word) and not re.fullmatch(r"\d\d?", word))}
    return max(named).upper() if len({is_vertical(word) for word in named}) == 1 else ""


def refuse_other_quantity(file: RecordFile, header: str) -> None:
    """The line nearest the values that names a quantity tells theirs. A peak's line does not."""
    lines = [
        line for line in header.split("\n") if not re.search(r"\b(peak|pg[avd]|max|initial|depth|elev|vs30)", line)
    ]
    for line in reversed(lines):
        if _ACCELERATION.search(line) or stated_unit(line):
            return
        if other := _OTHER.search(_STEP.sub("", line)):
            raise file.not_acceleration(f"something that its header calls '{other[0]}'")


def unit_of(file: RecordFile, label: str, header: str) -> float:
    """A column's factor to m/s2. A unit that is stated and not known is refused, whatever the options say."""
    named = re.search(r"[(\[]([^()\[\]]+)[)\]]", label) or re.search(r"\bunits? ?[:=] ?([^\n,;]+)", header)
    unit = stated_unit(label)
    if named and factor(named[1], "m/s2"):
        unit = named[1]
    elif named and not unit and re.search(r"(?i)/|counts?|volts?|^m?v$|gal|\d ?g\b|^[uμµ]g$", named[1]):
        unit = stated_unit(named[0]) or named[1].strip()
    if (scale := re.search(rf"\bscal(?:e|ing)(?: factor)? ?[:=] ?({NUMBER})", header, re.IGNORECASE)) and (
        optional_number(scale[1]) != 1
    ):
        warn(
            f"{file.label} names a scale factor of {scale[1]}, which is not applied. Its values are used as they "
            "are. Multiply them by it if they need it.",
            Effect.MISLEADS,
        )
    return file.unit(unit or stated_unit(header))


def label_is_vertical(label: str) -> bool:
    words = re.findall(r"[A-Za-z-]+", re.sub(r"(?i)acc(el(eration)?)?|^a(?=z\b|z_)", " ", label))
    return any(map(is_vertical, words)) or bool(_UPRIGHT.search(label))


def accelerations(file: RecordFile, columns: Floats, labels: list[str]) -> dict[str, Floats]:
    """Those columns after time that hold acceleration, by their labels."""
    if not labels and columns.shape[1] == 1:
        return {"": columns[:, 0]}
    if len(set(labels)) < columns.shape[1]:
        raise InputError(f"{file.label}: has several columns after time. Give each a name, or keep only acceleration.")
    every = dict(zip(labels, columns.T, strict=True))
    if [label.lower() for label in labels] == ["a", "v", "d"]:
        return {labels[0]: columns[:, 0]}
    named = {
        label: column
        for label, column in every.items()
        if not is_other(label) and not any(_is_integral(column, other) for other in every.values())
    }
    if not named:
        raise file.not_acceleration(f"'{labels[0]}'")
    # Where some columns are called acceleration, the others cannot be trusted to be it.
    called = {
        label: column for label, column in named.items() if _ACCELERATION.search(label.lower()) or stated_unit(label)
    }
    warn_of_columns(file, [label for label in named if called and label not in called])
    return called or named


def is_other(label: str) -> bool:
    return bool(_OTHER.search(label.lower())) and not stated_unit(label)


def warn_of_columns(file: RecordFile, left_out: list[str]) -> None:
    if unknown := [
        label for label in left_out if not is_other(label) and not re.match(r"(?i)(no|n|i|index|step)\W*$", label)
    ]:
        warn(
            f"{file.label}: left out the {by_count(len(unknown), 'column')} {', '.join(unknown[:6])}. Call a column "
            "'acc' if it is acceleration."
        )


def _is_integral(series: Floats, of: Floats) -> bool:
    """Whether a series is the integral `of` another, which tells velocity and displacement whatever their labels."""
    steps, rates = np.diff(series), (of[1:], of[:-1], of[1:] + of[:-1])
    with np.errstate(all="ignore"):
        return any(steps @ rate / np.sqrt((steps @ steps) * (rate @ rate)) > 0.999 for rate in rates)
