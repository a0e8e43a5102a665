"""What a hazard table says of its own curves: which statistic they are, and on what ground."""

import re
from collections import defaultdict
from collections.abc import Collection
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from fragility.risk.hazard.hazard_tables import HOW_OFTEN
from sampling.errors import InputError, first_few
from sampling.files.maps.layers import PlacedTable
from sampling.files.tables.table import Table
from sampling.files.tables.vocabulary import is_missing

_MEAN = r"(?:weighted[ _])?(?:mean|average)"
_SHARE, _ORDINAL = r"\d*\.?\d+", r"(?:st|nd|rd|th)"
_QUANTILE = r"(?:quantile|fractile|percentile|perc|pctl|%ile)"
_NOT_MEAN = (
    rf"{_QUANTILE}(?:[ _]curve|[ _]map)?[ _=:-]*{_SHARE}%?|{_SHARE} ?(?:{_ORDINAL}|%|°)?[ _-]*{_QUANTILE}|{_QUANTILE}"
    rf"|(?:rlz|reali[sz]ation|branch)[ _=-]*\d+|median|(?:upper|lower)[ _]bound"
)
_SCATTER = r"std(?:ev)?|sd|sigma"
# In a title or a file's name, these could mean anything.
_BRIEF = rf"[pq]{_SHARE}(?![ _]?(?:in[ _]?)?50)|\d+{_ORDINAL}|upper|lower|{_SCATTER}"
_IN_TITLE, _IN_NAME = (
    re.compile(rf"(?<![a-z\d.])(?:{words})(?![a-z\d])", re.IGNORECASE)
    for words in (f"{_MEAN}(?![ _](?:return|annual))|{_NOT_MEAN}", f"{_MEAN}|{_NOT_MEAN}|{_BRIEF}")
)
# Canada's code writes X450 for a Vs30 of 450 m/s, and XD for a site class.
_GROUND = re.compile(
    r"(?<![a-z\d])(?:x_?(?:\d{3,4}|[a-f])|(?:site[ _]?class|ground[ _]type|soil(?:[ _]type)?|class)[ _=:]*[a-f]/?[a-f]?"
    r"|vs_?30[ _=:]*\d{3,4}(?: ?m/s)?|(?:bed)?rock)(?![a-z\d])",
    re.IGNORECASE,
)
# Where the rows say how often, a percentage in a header is a percentile, unless it is a spectrum's damping.
_PERCENTILE = re.compile(r"(?i)(?<![\d.])(?:(?!5 ?%)\d+|(?<=pg[av][ _])5|(?<=pg[av] \()5) ?%(?! ?(?:damp|g))")
_ROW_LABELS = "statistic", "quantile", "realisation"


class HazardLabels(NamedTuple):
    """`names` are the headers of the columns to read, by place, without their statistic and ground.

    `statistic` is empty for the mean, and `ground` where the file does not say.
    """

    names: dict[int, str]
    statistic: str
    ground: str


def mean_hazard(placed: PlacedTable) -> tuple[PlacedTable, HazardLabels]:
    """The rows and columns of the mean, or else those of the table's one other statistic."""
    if "_bin_edges" in (table := placed.table).comment:
        raise InputError(f"{table.label}: is OpenQuake's disaggregation. Give its hazard curves or its hazard map.")
    of_rows = _of_rows(table)
    statistics = [_chosen(table, set(of_rows))]
    placed = placed.leaving_out(
        np.array(of_rows) != statistics[0], "row of another statistic|rows of another statistic"
    )
    alike, grounds = defaultdict[str, dict[int, str]](dict), set(placed.table.texts("ground"))
    for place, cell in table.unread.items():
        statistic, name = _parted(_IN_NAME, cell)
        if not statistic and any(column in table for column in HOW_OFTEN.split("|")):
            statistic, name = _parted(_PERCENTILE, name)
        ground, name = _parted(_GROUND, name)
        # Any other column, such as one of remarks, says nothing of the curves.
        if re.search(r"(?i)\d|pg[av]|peak|acc|intensity|im|level|motion|value", name) or not (statistic or ground):
            alike[name][place] = _plain(statistic)
            grounds.add(ground)
    names: dict[int, str] = {}
    for name, by_place in alike.items():
        statistics.append(chosen := _chosen(table, set(by_place.values())))
        names |= {place: name for place, statistic in by_place.items() if statistic == chosen}
    stated = [statistic for statistic in statistics if statistic] or [_of_file(table)]
    if len(grounds := grounds - {""}) > 1 and "ground" not in table:
        raise InputError(f"{table.label}: gives its hazard on {first_few(sorted(grounds))}. Keep one ground's columns.")
    ground = first_few(sorted(grounds)) or _parted(_GROUND, table.comment)[0]
    statistic = next((statistic for statistic in stated if statistic != "mean"), "")
    if re.fullmatch(f"(?i){_SCATTER}", statistic):
        raise InputError(f"{table.label}: is '{statistic}', the scatter of a hazard. Give the mean hazard.")
    return placed, HazardLabels(names, statistic, ground)


def _of_rows(table: Table) -> list[str]:
    """A column called kind may be about something else, and then none of its cells is a statistic."""
    for column in (column for column in _ROW_LABELS if column in table):
        texts = ["" if is_missing(text) else _plain(text) for text in table.texts(column)]
        if column != "statistic":
            return [f"{column} {text}" if text[:1].isdigit() else text for text in texts]
        if any(_IN_NAME.search(text) or re.fullmatch(r"0?\.\d+|\d+%|max|min|branch .*", text) for text in set(texts)):
            return texts
    return [""] * len(table.rows)


def _of_file(table: Table) -> str:
    """OpenQuake states it in the first line, and in the file's name."""
    if kind := re.search(r"(?i)\bkind ?= ?['\"]?([\w.-]+)", table.comment):
        return _plain(kind[1])
    for text in (table.comment, PurePath(table.label.partition(", sheet '")[0]).stem):
        if mentions := [_plain(mention) for mention in _IN_TITLE.findall(re.sub(r"(?i)geometric.mean", "", text))]:
            return next((mention for mention in mentions if mention != "mean"), "mean")
    return ""


def _chosen(table: Table, statistics: Collection[str]) -> str:
    for usual in ("mean", ""):
        if usual in statistics:
            return usual
    if len(statistics) > 1:
        raise InputError(f"{table.label}: has {first_few(sorted(statistics))}, but no mean. Give the mean hazard.")
    return next(iter(statistics))


def _plain(statistic: str) -> str:
    return "mean" if re.fullmatch(_MEAN, statistic, re.IGNORECASE) else statistic


def _parted(pattern: re.Pattern[str], text: str) -> tuple[str, str]:
    """What the pattern finds in the text, and the text without that."""
    if not (match := pattern.search(text)):
        return "", text
    rest = text[: match.start()].rstrip(" _~,;-") + re.sub(r"^\s+", " ", text[match.end() :])
    rest = re.sub(r"\s*[(\[][\s,;]*[)\]]", "", re.sub(r"(?<=[(\[])[,;]\s*", "", rest))
    return match[0], rest.strip(" _~,;-")
