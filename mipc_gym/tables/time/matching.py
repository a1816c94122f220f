"""Find the period of the demand in which a label from another table falls."""

from bisect import bisect_left, bisect_right

from mipc_gym.tables.items import item_key
from mipc_gym.tables.messages import TableError, listed, quoted
from mipc_gym.tables.time.labels import DAY_SCALES, first_day, read_label
from mipc_gym.tables.time.periods import Periods
from mipc_gym.tables.time.timeline import Timeline


def places_of(labels: list[str], periods: Periods, date_order: str | None) -> list[int]:
    """Each label's period: −1 if it is earlier than all N of them, and N if it is later."""
    line, slots = periods.line, list(periods.slots)
    spelt = {item_key(label): k for k, label in reversed(list(enumerate(periods.labels)))}
    starts = (
        [first_day(line.scale, s) or 0 for s in (*slots, slots[-1] + line.step)] if line else [0]
    )

    if line and any(len({*map(read_label(a).get, DAY_SCALES[:2])}) > 1 for a in line.positions):
        date_order = line.reading  # The demand's own dates show it, as 2025-01-31 would not.

    def place(label: str) -> int:
        if (k := spelt.get(item_key(label))) is not None:
            return k
        if line and starts[0] and (day := _day(label, line, date_order)) is not None:
            if line.scale == "day" and line.step == 1 and day >= starts[0]:
                return bisect_left(starts[:-1], day)  # On a closed day, it waits for the next.
            return bisect_right(starts, day) - 1
        readings = read_label(label) if line and not starts[0] else {}
        for scale in (line.reading, line.scale, "code", "step") if line else ():
            if (count := readings.get(scale)) in slots:
                return slots.index(count)
            if count is not None:
                return -1 if count < min(slots) and slots[0] <= slots[-1] else len(slots)
        raise TableError(
            f"{quoted(label)} is not like the demand's periods, {listed(periods.labels)}"
        )

    return list(map(place, labels))


def _day(label: str, line: Timeline, date_order: str | None) -> int | None:
    readings = read_label(label)
    days = [readings[order] for order in DAY_SCALES[:2] if order in readings]
    if date_order in readings:
        days = [readings[str(date_order)]]
    if len(set(days)) > 1 and "." not in label:
        raise TableError(
            f"the date {quoted(label)} may have the day or the month first; "
            "give --date-order dmy or --date-order mdy"
        )
    scales = [scale for scale in (line.scale, "month", "week", "quarter") if scale in readings]
    return days[0] if days else first_day(scales[0], readings[scales[0]]) if scales else None
