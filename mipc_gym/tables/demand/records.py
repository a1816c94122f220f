"""A reading's block of numbers, each with its period and its series, and without the totals."""

from dataclasses import dataclass, replace

import numpy as np

from mipc_gym.tables import vocabulary as names
from mipc_gym.tables.demand.grids import has_years_across, unfold
from mipc_gym.tables.demand.reading import Reading, is_overdue
from mipc_gym.tables.demand.totals import adds_up, ends_in_total
from mipc_gym.tables.items import item_labels, require
from mipc_gym.tables.messages import Notes, TableError, flag, quoted
from mipc_gym.tables.numerals import is_number
from mipc_gym.tables.options import Options
from mipc_gym.tables.quantities import Matrix, read_numbers
from mipc_gym.tables.time.labels import read_label
from mipc_gym.tables.time.lengths import Length
from mipc_gym.tables.time.periods import Periods, arrange, is_subtotal, row_labels, strays
from mipc_gym.tables.time.timeline import part_of_calendar


@dataclass(frozen=True)
class Records:
    reading: Reading
    values: Matrix  # (rows, columns), with NaN for blanks
    side: list[str]  # each row's period, if rows have one
    keys: list[str]  # each row's series, if rows have one

    @classmethod
    def of(cls, reading: Reading, options: Options, notes: Notes) -> "Records":
        side = row_labels(reading.periods, []) if reading.periods else []
        odd = {a for a in strays(side, reading.periods) if not is_overdue(a, options)}
        reading = reading.without(_asides(reading, side, odd), "subtotal or heading row", notes)
        values = read_numbers(
            reading.frame, reading.values, options.decimal, notes, reading.frame.columns
        )
        if rows := _total_rows(reading, values, odd):
            reading, values = reading.without(rows, "total row", notes), np.delete(values, rows, 0)
        last = reading.values[-1]
        undated = reading.layout == "rows" and not (options.columns or read_label(last.heading))
        if undated and ends_in_total(values.T):
            notes.append(f"skipped column {quoted(last.name)}: it is the sum of the others")
            reading, values = replace(reading, values=reading.values[:-1]), values[:, :-1]

        side = row_labels(reading.periods, notes) if reading.periods else []
        keys = item_labels(reading.keys, notes) if reading.keys else []
        require(reading.frame, side, reading.periods, "period")
        require(reading.frame, keys, reading.keys, "item")
        for row in (row for row, label in enumerate(side) if label in odd):
            written = " ".join(column.cells[row] for column in reading.periods)
            raise TableError(
                f"{reading.frame.where(row, reading.periods[-1])}: {quoted(written)} is not a "
                f"period like the others; mend it, or if it is past due "
                f"give {flag('overdue', written)}"
            )
        return cls(reading, values, side, keys)

    @property
    def series(self) -> tuple[list[str], tuple[int, int]]:
        """The name of each row or of each column, and the shape that spreads it over the cells."""
        layout, (rows, _), columns = self.reading.layout, self.values.shape, self.reading.values
        if layout == "columns":
            return [c.heading or f"item {i + 1}" for i, c in enumerate(columns)], (1, -1)
        if self.keys or layout == "rows":
            return self.keys or [f"item {i + 1}" for i in range(rows)], (-1, 1)
        return [columns[0].name if layout == "long" else "item 1"], (1, 1)

    @property
    def dates(self) -> tuple[list[str], tuple[int, int]]:
        """The same for periods, unless they are folded. Periods without labels are counted."""
        across = self.reading.layout == "rows"
        labels = [column.heading for column in self.reading.values] if across else self.side
        if not (labels and all(labels)):
            labels = [str(k + 1) for k in range(self.values.shape[across])]
        return labels, (1, -1) if across else (-1, 1)

    def periods(self, options: Options, notes: Notes) -> Periods:
        """With an index that spreads over the cells. It is −1 for a blank outside the horizon."""
        reading, (labels, shape) = self.reading, self.dates
        role = part_of_calendar(reading.periods[0]) if reading.periods else None
        if reading.layout == "folded":
            return self._unfolded(labels, role, options, notes)
        if reading.layout == "rows" and reading.keys:  # The corner may say what the headings count.
            role = names.calendar_role(reading.frame.columns[0].heading)
            role = role if reading.frame.columns[0].is_text and Length.of(1, role) else None
        overdue = {label for label in set(labels) if is_overdue(label, options)}
        if options.overdue is not None and not overdue:
            raise TableError(f"--overdue: no column or period is called {quoted(options.overdue)}")
        timely = np.array([label not in overdue for label in labels]) | (overdue == set(labels))
        own = [label for label, on_time in zip(labels, timely, strict=True) if on_time]
        periods = arrange(own, role, options, notes, listed=reading.layout != "long")
        if not timely.all():
            notes.append(f"added {quoted(min(overdue))} to the first period")
        index = np.zeros(len(labels), np.intp)
        index[timely] = periods.index
        return replace(periods, index=index.reshape(shape))

    def _unfolded(
        self, side: list[str], role: str | None, options: Options, notes: Notes
    ) -> Periods:
        top = [column.heading for column in self.reading.values]
        across = has_years_across(self.reading.values)
        whole = arrange(
            top if across else side,
            role,
            Options(date_order=options.date_order),
            notes,
            listed=False,
        )
        periods = unfold(whole, side if across else top, self.values, across)
        if options.bucket and periods.length != Length(1, options.bucket):
            raise TableError(f"--bucket needs dates, and {quoted(periods.labels[0])} is none")
        notes.append("unfolded a grid into one run of periods; --layout columns would not")
        return periods


def _asides(reading: Reading, side: list[str], odd: set[str]) -> list[int]:
    """The rows without a proper period or item that are subtotals, or hold no number."""
    labels, frame = [*reading.periods, *reading.keys], reading.frame
    undated = {row for row, label in enumerate(side) if label in odd}
    keyless = {row for key in reading.keys for row, cell in enumerate(key.cells) if not cell}

    def is_aside(row: int) -> bool:
        if any(names.mentions_total(c.cells[row]) for c in (*labels, *frame.columns[:1])):
            return True
        empty = not any(is_number(column.cells[row]) for column in reading.values)
        return row in undated and (is_subtotal(side[row]) or empty)

    return sorted(filter(is_aside, undated | keyless))


def _total_rows(reading: Reading, values: Matrix, odd: set[str]) -> list[int]:
    """The first or last row, if it lacks a proper label and is the sum of the others."""
    last = len(values) - 1
    if not reading.periods:
        blank = reading.keys and not any(key.cells[last] for key in reading.keys)
        unnamed = reading.layout == "columns" and ends_in_total(values)
        return [last] * bool(unnamed or (blank and adds_up(values[last], values[:last].T)))
    side = row_labels(reading.periods, [])

    def is_total(row: int) -> bool:
        others = np.delete(values, row, axis=0).T
        return names.names_statistic(side[row]) or (last > 1 and adds_up(values[row], others, 2))

    return [row for row in sorted({0, last}) if side[row] in odd and is_total(row)]
