"""Read one label as a point in time, in every way that it allows."""

import datetime as dt
import re
from functools import lru_cache

from mipc_gym.tables.vocabulary import QUANTITY, WORDS, by_word, fold

Readings = dict[str, int]
"""A label's position on each scale that it fits.

``dmy``, ``mdy`` and ``ymd`` count days, under that order of the date's parts. ``month``, ``week``,
``quarter`` and ``year`` count from the start of the era. The scales ``… of year`` start again
each year, ``step`` is a named count such as ``Day 3``, and ``code`` one like ``P3`` or ``3`` that
may as well be a product.
"""

MONTHS = {
    name[:length]: month
    for month, names in enumerate(WORDS["months"].values(), start=1)
    for name in map(fold, names)
    for length in (3, 4, len(name))
    if name[:length] != "jui"  # Both juin and juillet.
}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
WEEKDAYS = {day[:length] for day in _WEEKDAYS.split() for length in (3, 9)}
_NOISE = QUANTITY | {
    *WEEKDAYS,
    *("st", "nd", "rd", "th", "er", "of", "de", "fy", "cy", "ending", "年", "月", "日"),
}
_UNITS = by_word("numbered")
_CLOCK = re.compile(
    r"[ T,]+(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?(?:Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_SERIAL_ORIGIN = dt.date(1899, 12, 30).toordinal()
DAY_SCALES = ("dmy", "mdy", "ymd")
SWAPPED = "swapped "  # Before a scale, marks the reading with the larger unit first.


def split_clock(label: str) -> tuple[str, int]:
    """The label without its time of day, and that time in seconds."""
    if ":" not in label or not (clock := _CLOCK.search(label)):
        return label, 0
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    return label[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)


def read_label(label: str) -> Readings:
    """Every reading of the label; none if it does not name a period."""
    return _read(split_clock(label)[0]) if len(label) < 60 else {}


def first_day(scale: str, position: int) -> int | None:
    """The ordinal of the day on which a position begins; ``None`` for a scale without dates."""
    if months := {"month": 1, "quarter": 3, "year": 12}.get(scale):
        year, month = divmod(position * months, 12)
        return dt.date(year, month + 1, 1).toordinal() if 0 < year < 10_000 else None
    return 7 * position + 1 if scale == "week" else position if scale == "day" else None


def month_of(day: int) -> int:
    date = dt.date.fromordinal(day)
    return 12 * date.year + date.month - 1


def is_period(label: str) -> bool:
    """Whether the label names a period, and could not be a plain number or a product code."""
    found = read_label(label)
    return bool(found) and "code" not in found


@lru_cache(maxsize=2**17)
def _read(label: str) -> Readings:
    text = re.sub(r"^x(?=\d{4})|(?<=^\d)\.0$|(?<=\d\d)\.0$", "", fold(label))
    if not re.fullmatch(r"[\w\s.,/'’-]+", text) or text.startswith("-"):
        return {}
    tokens = [token for token in re.findall(r"\d+|[^\W\d_]+", text) if token not in _NOISE]
    digits = [token for token in tokens if token.isdecimal()]
    letters = [token for token in tokens if not token.isdecimal()]
    if any(len(number) > 12 for number in digits):
        return {}  # A barcode, and too long to count periods with.
    match letters:
        case []:
            found = _numeric(digits, dotted="." in text)
            if re.fullmatch(r"\d+[.,]\d+", text) and found:  # 2024.10 may be a quantity.
                return found | {"code": int(digits[0]) * 100 + int(digits[1])}
            return found
        case [word] if word in MONTHS:
            return _with_month(MONTHS[word], digits)
        case [word] if digits:
            return _with_unit(word, digits, leading=tokens[0] == word)
    return {}


def _numeric(digits: list[str], dotted: bool) -> Readings:
    match digits:
        case [number]:
            return _compact(number)
        case [year, part] | [part, year] if len(year) == 4 and len(part) <= 2 and _is_year(year):
            return _month(year, int(part)) | _week(year, int(part))
        case [year, month, day] if len(year) == 4:
            return _day(year, month, day, *DAY_SCALES)
        case [first, second, year] if len(year) in (2, 4):
            found = _day(year, second, first, "dmy") | _day(year, first, second, "mdy")
            if len(year) == len(first) == 2 and not dotted:
                found |= _day(first, second, year, "ymd")
            return found
        case [first, second] if len(first) <= 2 and len(second) <= 2:
            return _short_pair(first, second) if not dotted else {}
    return {}


def _short_pair(first: str, second: str) -> Readings:
    """Such as 1-02: a month and a year, or a day and a month, either way round."""
    found = _day_of_year(int(second), first)
    if len(second) == 2:
        found |= _month(second, int(first))
    swapped = _month(first, int(second)) | _day_of_year(int(first), second)
    return found | {SWAPPED + scale: position for scale, position in swapped.items()}


def _compact(number: str) -> Readings:
    """A bare number: a count, a year, 202401, 20240131 or a spreadsheet's serial date."""
    value = int(number)
    found = {"code": value}
    if len(number) == 4 and _is_year(number):
        found["year"] = value
    elif len(number) == 5 and 20_000 < value < 60_000:
        found |= dict.fromkeys(DAY_SCALES, _SERIAL_ORIGIN + value)
    elif len(number) == 6 and _is_year(number[:4]):
        found |= _month(number[:4], value % 100) | _week(number[:4], value % 100)
    elif len(number) == 8 and _is_year(number[:4]):
        found |= _day(number[:4], number[4:6], number[6:], *DAY_SCALES)
    return found


def _with_month(month: int, digits: list[str]) -> Readings:
    match digits:
        case []:
            return {"month of year": month}
        case [number] if len(number) in (1, 2, 4):
            return _month(number, month) | _day_of_year(month, number)
        case [year, day] if len(year) == 4:
            return _day(year, str(month), day, *DAY_SCALES)
        case [day, year]:
            return _day(year, str(month), day, *DAY_SCALES)
    return {}


def _with_unit(word: str, digits: list[str], leading: bool) -> Readings:
    unit = _UNITS.get(word)
    if len(digits) == 1:
        number = int(digits[0])
        if unit == "s" and _is_year(digits[0]):
            return {"year": number}
        if unit:
            names = {"w": "week of year", "q": "quarter of year", "m": "month of year", "s": "step"}
            return {names[unit]: number}
        return {"code": number} if leading and word in ("p", "t", "d", "m", "s", "y", "v") else {}
    if len(digits) != 2:
        return {}
    part, year = digits
    if len(part) == 4 or (not leading and len(part) == 2 and len(year) != 4):
        year, part = digits
    if unit == "w" or word == "s":
        return _week(year, int(part))
    if (unit == "q" or word == "t") and 1 <= int(part) <= 4:
        return {"quarter": 4 * _year(year) + int(part) - 1}
    if unit == "m" or word == "m":
        return _month(year, int(part))
    return {"step": 1000 * _year(year) + int(part)} if unit == "s" or word == "p" else {}


def _is_year(digits: str) -> bool:
    return 1700 <= int(digits) <= 2199


def _year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (1900 if year >= 50 else 2000)


def _month(year: str, month: int) -> Readings:
    return {"month": 12 * _year(year) + month - 1} if 1 <= month <= 12 else {}


def _week(year: str, week: int) -> Readings:
    try:
        return {"week": dt.date.fromisocalendar(_year(year), week, 1).toordinal() // 7}
    except (ValueError, OverflowError):
        return {}


def _day(year: str, month: str, day: str, *scales: str) -> Readings:
    try:
        date = dt.date(_year(year), int(month), int(day))
    except (ValueError, OverflowError):
        return {}
    return dict.fromkeys(scales, date.toordinal()) if _is_year(str(date.year)) else {}


def _day_of_year(month: int, day: str) -> Readings:
    found = _day("2000", str(month), day, "day of year")
    return {scale: value - dt.date(1999, 12, 31).toordinal() for scale, value in found.items()}
