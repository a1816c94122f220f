"""Put period labels in time order, and find the periods that they leave out."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mipc_gym.tables.dates import DAY_SCALES, SWAPPED, read_label, split_clock
from mipc_gym.tables.messages import TableError, quoted

_CYCLES = {"month of year": 12, "week of year": 52, "quarter of year": 4, "day of year": 366}
# From the likeliest reading to the least, for labels that fit several.
_SCALES = (
    *(*DAY_SCALES, "month", "week", "quarter", "year", *_CYCLES),
    *(SWAPPED + "month", SWAPPED + "day of year", "step", "code"),
)
_DAY = 86_400


@dataclass(frozen=True)
class Timeline:
    """Labels as positions on one scale. Two spellings of a period share a position."""

    scale: str
    positions: dict[str, int]

    @property
    def is_dated(self) -> bool:
        """Whether a label that comes twice is the same period, and not that of another year."""
        return self.scale not in (*_CYCLES, "step", "code")

    def ordered(self) -> list[int]:
        """The distinct positions in time order."""
        seen = list(dict.fromkeys(self.positions.values()))
        order = sorted(seen)
        cycle = _CYCLES.get(self.scale, 0)
        if not cycle or order[-1] > cycle + 1 or seen == order:
            return order
        # With no year, Nov, Dec, Jan is in order: the series starts after its longest pause.
        cycle = max(cycle, order[-1] - order[0] + 1)
        pauses = [(order[i] - order[i - 1]) % cycle for i in range(len(order))]
        turns = [order[i:] + order[:i] for i, pause in enumerate(pauses) if pause == max(pauses)]
        return next((turn for turn in turns if turn in (seen, seen[::-1])), turns[0])

    def slots(self) -> Sequence[int]:
        """Every position from the first to the last, at the pace that the labels keep."""
        order = self.ordered()
        if len(order) < 2 or order != sorted(order):
            return order
        step = math.gcd(*(later - earlier for earlier, later in pairwise(order)))
        slots = range(order[0], order[-1] + 1, step)
        if self.scale == "day" and step == 1 and len(slots) > 7:
            open_days = {day % 7 for day in order}
            # A weekend with no rows at all is closed, not missing.
            closed = {0, 6} - open_days
            return [day for day in slots if day % 7 not in closed]
        if self.scale == "day of year" and 60 not in order:
            return [day for day in slots if day != 60]  # 29 February.
        return slots

    def gaps(self) -> int:
        """How many periods between the first and the last have no label."""
        return len(self.slots()) - len(set(self.positions.values()))

    def spell(self, position: int) -> str:
        """A label for a position that the table does not name."""
        match self.scale:
            case "day":
                return str(dt.date.fromordinal(position))
            case "second":
                return str(dt.datetime.min + dt.timedelta(days=-1, seconds=position))
            case "month":
                return f"{position // 12}-{position % 12 + 1:02}"
            case "quarter":
                return f"{position // 4}-Q{position % 4 + 1}"
            case "week":
                return dt.date.fromordinal(7 * position + 1).strftime("%G-W%V")
            case "day of year":
                return f"{dt.date(1999, 12, 31) + dt.timedelta(position):%d %b}"
        model = next(iter(self.positions))
        if re.search(r"\d", model):
            return re.sub(r"\d+", str(position), model, count=1)
        return f"{dt.date(2000, position, 1):%b}"


def commonest_scale(labels: Sequence[str]) -> str | None:
    """The scale that most of the labels fit."""
    counts = Counter(scale for label in labels for scale in read_label(label))
    return max((s for s in _SCALES if s in counts), key=counts.__getitem__, default=None)


def read_timeline(
    labels: Sequence[str], role: str | None, date_order: str | None, notes: list[str]
) -> Timeline | None:
    """The one sensible reading of distinct labels, or ``None`` if no scale fits them all."""
    found = [read_label(label) for label in labels]
    scales = [scale for scale in _SCALES if all(scale in readings for readings in found)]
    if date_order and date_order in scales:
        scales = [date_order]
    if not scales:
        return None
    if scales == ["code"] and f"{role} of year" in _CYCLES and role != "day":
        return Timeline(
            f"{role} of year", {a: b["code"] for a, b in zip(labels, found, strict=True)}
        )
    if len(scales) > 1 and "code" in scales:
        scales.remove("code")
    if role in scales:
        scales = [scale for scale in scales if scale.removeprefix(SWAPPED) == role]

    lines = {scale: _on_scale(labels, scale) for scale in scales}
    best = min(scales, key=lambda scale: _oddness(lines[scale], scale))
    if {"dmy", "mdy"} <= lines.keys() and lines["dmy"] != lines["mdy"]:
        best = _settle_order(labels, lines, best, notes)
    return lines[best]


def _oddness(line: Timeline, scale: str) -> tuple[bool, bool, int]:
    """Lowest for a reading with no gaps, then for one in the file's order, then for few gaps."""
    gaps = line.gaps()
    if scale in DAY_SCALES:
        return gaps > 0, False, 0
    seen, order = list(dict.fromkeys(line.positions.values())), line.ordered()
    return gaps > 0, order not in (seen, seen[::-1]), gaps if gaps > len(order) else 0


def _settle_order(
    labels: Sequence[str], lines: dict[str, Timeline], best: str, notes: list[str]
) -> str:
    day_first, month_first = lines["dmy"], lines["mdy"]
    if all("." in split_clock(label)[0] for label in labels):
        return "dmy"  # Nobody puts the month first with points.
    orders = [sorted(labels, key=line.positions.__getitem__) for line in (day_first, month_first)]
    if orders[0] == orders[1] and (lines[best].gaps() == 0 or len(labels) < 3):
        return best  # Either way, the plan is the same.
    if lines[best].gaps() == 0 and (day_first.gaps() or month_first.gaps()):
        notes.append(f"read dates as {best}, which spaces them evenly; --date-order overrides")
        return best
    example = next(a for a in labels if read_label(a)["dmy"] != read_label(a)["mdy"])
    raise TableError(
        f"the date {quoted(example)} may have the day or the month first; "
        "give --date-order dmy or --date-order mdy"
    )


def _on_scale(labels: Sequence[str], scale: str) -> Timeline:
    positions = {label: read_label(label)[scale] for label in labels}
    if scale not in DAY_SCALES:
        return Timeline(scale.removeprefix(SWAPPED), positions)

    days = set(positions.values())
    if len(days) < len(labels):
        seconds = {label: _DAY * day + split_clock(label)[1] for label, day in positions.items()}
        # Whole hours, or an unbroken run, are periods; other times are those of single sales.
        timed = Timeline("second", seconds)
        hourly = all(second % 3600 == 0 for second in seconds.values())
        if len(set(seconds.values())) > len(days) and (hourly or timed.gaps() == 0):
            return timed

    dates = {day: dt.date.fromordinal(day) for day in days}
    months = {day: 12 * date.year + date.month - 1 for day, date in dates.items()}
    one_a_month = len(set(months.values())) == len(days) > 1
    same_day = len({date.day for date in dates.values()}) == 1
    if one_a_month and (same_day or all(b - a >= 25 for a, b in pairwise(sorted(days)))):
        return Timeline("month", {label: months[day] for label, day in positions.items()})
    return Timeline("day", positions)
