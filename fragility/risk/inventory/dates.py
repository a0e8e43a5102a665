"""The years and dates of an inventory's records, as far as they can be put in order."""

import re
from datetime import date, timedelta

_MONTHS = "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"
_TIME = re.compile(r"[ t,]+(\d\d?):(\d\d)[\d:.]* ?(am|pm)?.*")
_NUMERIC = re.compile(r"(\d{1,4})(?:\.0+|[-/.](\d\d?)(?:[-/.](\d{1,4}))?)?")
_SPREADSHEET_DAY_0 = date(1899, 12, 30)


def dates_of(texts: set[str]) -> dict[str, tuple[int, ...]]:
    """Each text that is a year or a date, as its numbers from the year down.

    Where day and month could be either way round, only the year counts.
    """
    numbers = {text: parts for text in texts if (parts := _numbers(text.casefold()))}
    year_last = {text: parts for text, parts in numbers.items() if parts[2] > 1000}
    day_first, month_first = (any(parts[place] > 12 for parts in year_last.values()) for place in (0, 1))
    # Within one month, or on one day of it, both ways give the same order.
    same_order = any(len({parts[place] for parts in year_last.values()}) == 1 for place in (0, 1))
    dates = {text: tuple(parts) for text, parts in numbers.items() if parts[0] > 1000}
    for text, (first, second, year, *time) in year_last.items():
        month_and_day = (second, first) if day_first else (first, second)
        dates[text] = (year, *month_and_day, *time) if day_first != month_first or same_order else (year,)
    return dates


def _numbers(text: str) -> list[int]:
    """A date's three numbers, with the year first wherever the order is sure, and then its hour and minute."""
    clock = [0, 0]
    if time := _TIME.search(text):
        hour = int(time[1]) % 12 + 12 * (time[3] == "pm") if time[3] else int(time[1])
        text, clock = text[: time.start()], [hour, int(time[2])]
    if re.fullmatch(r"[2-6]\d{4}(\.0+)?", text):
        return [*(_SPREADSHEET_DAY_0 + timedelta(int(text[:5]))).timetuple()[:3], *clock]
    month = next((number for number, name in enumerate(_MONTHS, 1) if name in text), None)
    if month and (year := re.search(r"\b\d{4}\b", text)):
        day = re.search(r"\b\d\d?(?!\d)", text)
        return [int(year[0]), month, int(day[0]) if day else 0, *clock]
    numeric = _NUMERIC.fullmatch(text)
    return [*map(int, numeric.groups("0")), *clock] if numeric else []
