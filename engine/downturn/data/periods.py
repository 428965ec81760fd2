"""Dates and periods as people write them.

Months are counted from year 0, so December 2008 is 2008 * 12 + 11. A period of any other length is counted likewise.
"""

import calendar
import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

ORDERS = ("day_first", "month_first")
EXCEL_EPOCH = dt.date(1899, 12, 30)
# By their first three letters, or four where French needs them: English, then German, French, Spanish, Italian, Dutch.
_MONTH_NAMES = (
    "jan jän ene gen",
    "feb fév fev",
    "mar mär mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aoû aou ago",
    "sep set",
    "oct okt ott",
    "nov",
    "dec dez déc dic",
)
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_Y, _YY = r"(?P<y>(?:18|19|2\d)\d\d)", r"(?P<y>(?:18|19|2\d)\d\d|\d\d)"
_NAME = rf"(?P<name>{'|'.join(_MONTHS)})[^\W\d]*\.?"
_TIME = r"(?:(?:[ t:]|, )\d{1,2}:\d\d.*)?"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[/.年-](?P<m>\d\d?)[/.月-](?P<d>\d\d?)日?{_TIME}",
        rf"{_Y}(?:\.0+| ?年度?| ?fy)?",
        rf"(?:\d{{4}} \[)?yr{_Y}(?:q(?P<q>[1-4])|m(?P<m>\d\d))?\]?",
        rf"{_Y}(?:q(?P<q>[1-4])|m(?P<m>\d\d)) \[(?:yr)?\d{{4}}[qm]\d+\]",
        rf"[fc]y ?-?{_YY}(?:[/-]\d\d(?:\d\d)?)?",
        rf"{_Y}[/-](?:19|2\d)\d\d",
        rf"(?:fy ?)?{_YY}[ :/_.-]*q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[ /_'-]*(?:fy ?)?{_YY}",
        rf"(?P<q>[1-4])q[ '-]?{_YY}",
        rf"{_Y}年第?(?P<q>[1-4])季度?",
        rf"{_Y}[ -]?[hs](?P<h>[12])",
        rf"h(?P<h>[12])[ -]?{_Y}",
        rf"{_Y}(?:[/-]|-?m|年)(?P<m>\d\d?)月?",
        rf"{_Y}(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)?",
        rf"(?P<m>\d\d?)[/-]{_Y}",
        rf"(?:(?P<d>\d\d?)(?:st|nd|rd|th)?\.?[ /-]?)?{_NAME}[ '/-]*{_YY}{_TIME}",
        rf"{_NAME} (?P<d>\d\d?)(?:st|nd|rd|th)?,? {_Y}{_TIME}",
        rf"{_Y}[ -]{_NAME}",
        rf"(?P<first>\d\d?)[/.-](?P<second>\d\d?)[/.-]{_YY}{_TIME}",
    )
]
Parts = dict[str, str]


def period_name(period: int, per_year: int) -> str:
    """
    >>> period_name(2008 * 4 + 3, 4), period_name(2008, 1)
    ('2008Q4', '2008')
    """
    year, part = divmod(int(period), per_year)
    return {2: f"{year}H{part + 1}", 4: f"{year}Q{part + 1}", 12: f"{year}-{part + 1:02}"}.get(per_year, str(year))


def parts_of(cell: object) -> Parts | None:
    """The year, and the half, quarter, month or day, that a value spells out."""
    if isinstance(cell, dt.date):
        return {"y": str(cell.year), "m": str(cell.month), "d": str(cell.day)}
    return _parts_in(f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).split()))


@lru_cache(maxsize=4096)
def _parts_in(text: str) -> Parts | None:
    text = unicodedata.normalize("NFKC", text).casefold().lstrip("'")
    if re.fullmatch(r"[1-7]\d{4}(?:\.\d+)?", text):  # a date as Excel stores it
        return parts_of(EXCEL_EPOCH + dt.timedelta(days=int(float(text))))
    text = re.sub(r"^([12])[,.' ](\d{3})$|^(\d{4})[.,]0+$", lambda match: match[3] or match[1] + match[2], text)
    match = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    return {name: value for name, value in match.groupdict().items() if value} if match else None


def is_period(cell: object) -> bool:
    return parts_of(cell) is not None


def _ordered(parts: Parts, order: str) -> Parts:
    if "first" not in parts:
        return parts
    day, month = ("first", "second") if order == "day_first" else ("second", "first")
    return {"y": parts["y"], "m": parts[month], "d": parts[day]}


def months_in(parts: Parts, order: str = "day_first") -> tuple[int, int] | None:
    """The first and last month that a period covers, counted from year 0. None if there is no such date."""
    parts, year = _ordered(parts, order), int(parts["y"])
    if year < 100:
        year += 1900 if year >= 50 else 2000
    span = next((size for part, size in (("q", 3), ("h", 6), ("m", 1), ("name", 1)) if part in parts), 12)
    number = _MONTHS[parts["name"]] if "name" in parts else int(parts.get("q") or parts.get("h") or parts.get("m") or 1)
    if not 1 <= number <= 12 or not 1 <= int(parts.get("d", 1)) <= calendar.monthrange(year, number)[1]:
        return None
    return 12 * year + span * (number - 1), 12 * year + span * number - 1


def day_of(parts: Parts | None, order: str) -> dt.date | None:
    """None unless the parts name one day.

    >>> str(day_of(parts_of("31DEC2008"), "day_first")), day_of(parts_of("2008Q4"), "day_first")
    ('2008-12-31', None)
    """
    parts = parts and _ordered(parts, order)
    if not parts or "d" not in parts or (span := months_in(parts)) is None:
        return None
    return dt.date(span[0] // 12, span[0] % 12 + 1, int(parts["d"]))


def orders_shown(values: Iterable[object]) -> set[str]:
    """The orders of day and month that some of these values can only be read in."""
    shown: set[str] = set()
    for text in values:
        if isinstance(text, str) and re.match(r"'?\d\d?[/.-]\d\d?[/.-]\d\d", text):
            readable = [order for order in ORDERS if day_of(parts_of(text), order)]
            shown.update(readable if len(readable) == 1 else ())
    return shown


def read_date(cell: object) -> dt.date | None:
    """One date on its own, such as a setting. None if it is no date, or reads both day first and month first."""
    readings = {day_of(parts_of(cell), order) for order in ORDERS} - {None}
    return readings.pop() if len(readings) == 1 else None


def months_of(text: str) -> tuple[int, int] | None:
    """The first and last month of a period that is typed as a setting, where the order of day and month is unknown.

    >>> months_of("FY2008"), months_of("Q2 2008"), months_of("01/02/2008")
    ((24096, 24107), (24099, 24101), None)
    """
    parts = parts_of(text)
    return months_in(parts) if parts and "first" not in parts else None


def spans(text: str) -> list[tuple[str, str, str]]:
    """Each item of a typed list of periods, with its first and its last period. An open end is "".

    >>> spans("1988-1992, 2008, 2019Q3:")
    [('1988-1992', '1988', '1992'), ('2008', '2008', '2008'), ('2019Q3:', '2019Q3', '')]
    """
    found = []
    for item in filter(None, map(str.strip, text.split(","))):
        first, colon, last = re.sub(r"^(\d{4})\s*[-–]\s*(\d{4})$", r"\1:\2", item).partition(":")
        found.append((item, first.strip(), (last if colon else first).strip()))
    return found
