"""Tell which columns hold periods, which hold items and which may hold demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from mipc_gym.tables import vocabulary as names
from mipc_gym.tables.frame import Column, Frame
from mipc_gym.tables.messages import TableError, quoted
from mipc_gym.tables.numerals import whole
from mipc_gym.tables.options import Options
from mipc_gym.tables.selection import select
from mipc_gym.tables.time.labels import DAY_SCALES, is_period, read_label
from mipc_gym.tables.time.timeline import commonest_scale, part_of_calendar

_SAMPLE = 60
_PARTS_OF_A_YEAR = (("month", "day"), ("week", "day"), ("week",), ("month",), ("quarter",))


@dataclass(frozen=True)
class Roles:
    """The columns by what they hold, as the user said or else as they look."""

    periods: list[Column]  # Together they name a row's period.
    items: list[Column]  # Named by the user.
    chosen: list[Column]  # Named by the user as demand.
    labels: list[Column]  # Words and codes, any of which may name the item.
    figures: list[Column]  # Numbers that are not codes or parts of the calendar.
    calendar: dict[Column, str]  # The part of it that each of its columns holds.


def assign_roles(frame: Frame, options: Options) -> Roles:
    """The role of each column."""
    periods = select(frame, options.period_column, "period-column")
    items = select(frame, options.item_column, "item-column")
    chosen = select(frame, options.columns, "columns")
    named = [*periods, *items, *chosen]
    if len(set(named)) < len(named):
        twice = next(column for column in named if named.count(column) > 1)
        raise TableError(
            f"the column {quoted(twice.name)} is in more than one of "
            "--columns, --period-column and --item-column"
        )

    taken = set(named)
    free = [column for column in frame.columns if column not in taken]
    calendar = {column: role for column in free if (role := _calendar_role(column, frame))}
    if not frame.has_header:
        calendar |= _unnamed_year_and_month(free)
    rest = [column for column in free if column not in calendar]
    labels = [c for c in rest if c.values and (c.is_text or names.names_key(c.heading))]
    figures = [c for c in rest if c.is_numeric and not names.names_key(c.heading)]
    return Roles(periods or _period_columns(calendar), items, chosen, labels, figures, calendar)


def is_row_count(column: Column) -> bool:
    """Whether a column numbers its rows from 0 or 1."""
    numbers = [whole(cell) for cell in column.cells if cell]
    return len(numbers) > 1 and numbers[0] in (0, 1) and _steps(numbers) == {1}


def _steps(numbers: Sequence[int | None]) -> set[int | None]:
    return {None if a is None or b is None else b - a for a, b in pairwise(numbers)}


def _calendar_role(column: Column, frame: Frame) -> str | None:
    if not column.values or names.names_item(column.heading):
        return None
    sample = column.values[:_SAMPLE]
    named = names.calendar_role(column.heading)
    if not named and names.names_key(column.heading) and not names.names_index(column.heading):
        return None  # The warehouses W1 and W2 are not weeks.
    first = column is frame.columns[0] and len(frame.columns) > 1
    if column.is_numeric and named and len(column.heading) == 1 and not first:
        return None  # Beside A, B and C, the K is a product.
    if 2 * sum(map(is_period, sample)) > len(sample) and (named or column.is_text):
        scale = commonest_scale(sample)
        if scale in (*DAY_SCALES, "month", "week", "quarter"):
            return "date"
        return part_of_calendar(column) or "period"
    if named and first and _labels_the_header(column, frame):
        return None
    if named:
        compact = commonest_scale(sample) in (*DAY_SCALES, "month", "week")
        return "date" if compact else part_of_calendar(column)
    if not column.is_numeric or names.names_quantity(column.heading):
        return None

    counts_rows = names.names_index(column.heading) and (first or len(column.heading) > 1)
    if counts_rows and is_row_count(column) and (frame.has_header or len(column.cells) > 2):
        return "index"
    if first and frame.has_header and not column.heading and all(map(_is_whole, sample)):
        steps = _steps([whole(cell) for cell in column.cells])
        if "year" not in read_label(sample[0]) and len(sample[0]) < 5 and None not in steps:
            return "index"  # What pandas writes, perhaps after filtering.
    return _numbered_periods(column) if first else None


def _labels_the_header(column: Column, frame: Frame) -> bool:
    """Whether a corner such as 'Week' describes the headings beside it, as in textbooks."""
    beside = [read_label(other.heading) for other in frame.columns[1:4]]
    below = any(map(read_label, column.values[:_SAMPLE]))
    counts = [scales.get("code", 0) for scales in beside]
    in_step = _steps(counts) == {1} or not any(counts)
    return column.is_text and not below and len(beside) > 1 and all(beside) and in_step


def _is_whole(cell: str) -> bool:
    return whole(cell) is not None


def _numbered_periods(column: Column) -> str | None:
    """The role of a first column that runs like years, serial dates or a count, under any name."""
    scale = commonest_scale(column.values[:_SAMPLE])
    fewest = 2 if scale == "year" and not column.heading else 3
    if scale is None or len(column.values) < fewest or is_period(column.heading):
        return None
    if scale == "code":
        return "period" if len(column.cells) > 7 and is_row_count(column) else None
    positions = [read_label(cell).get(scale) for cell in column.values]
    if None in positions:
        return None
    if all(len(cell) == 8 for cell in column.values):
        return "date"  # No quantity spells 20240131 row after row.
    steps = _steps(sorted(filter(None, positions)))
    if steps <= {1, 3} or steps == {7} or steps <= {28, 29, 30, 31}:
        return "year" if scale == "year" else "date"
    return None


def _unnamed_year_and_month(columns: list[Column]) -> dict[Column, str]:
    for year, month in pairwise(columns[:3]):
        years = [whole(cell) or 0 for cell in year.values]
        months = {whole(cell) or 0 for cell in month.values}
        few = len(years) < len(year.cells) and len(columns) > 2
        if few and all(1900 < y < 2100 for y in years) and months <= set(range(1, 13)):
            return {year: "year", month: "month"}
    return {}


def _period_columns(calendar: dict[Column, str]) -> list[Column]:
    dates = [column for column, role in calendar.items() if role == "date"]
    if dates:
        # A month beside a date is derived from it. ``doubts`` asks about a second date.
        days = [c for c in dates if commonest_scale(c.values[:_SAMPLE]) in DAY_SCALES]
        varying = [column for column in days or dates if len(column.values) > 1]
        due = [column for column in days or dates if names.names_due(column.heading)]
        return (due or varying or [max(dates, key=lambda column: len(column.values))])[:1]

    ranked = sorted(calendar.items(), key=lambda pair: not names.names_due(pair[0].heading))
    by_role = {role: column for column, role in reversed(ranked)}
    year = [by_role["year"]] if "year" in by_role else []
    for parts in (*_PARTS_OF_A_YEAR, ("period",), ("day",)):
        if all(part in by_role for part in parts):
            if parts == ("week",) and "month" in by_role and len(by_role["week"].values) < 7:
                parts = ("month", "week")
            return year + [by_role[part] for part in parts]
    return year
