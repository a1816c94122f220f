"""Read a table with a row for each period and a column for each item."""

import re

import numpy as np

from mipc_gym.tables import vocabulary as names
from mipc_gym.tables.assembly import assemble
from mipc_gym.tables.frame import Column, Frame, note_skipped
from mipc_gym.tables.items import require
from mipc_gym.tables.messages import TableError, check_size, listed, quoted
from mipc_gym.tables.numerals import is_number
from mipc_gym.tables.options import Options
from mipc_gym.tables.periods import Periods, arrange, is_subtotal, row_labels, strays
from mipc_gym.tables.quantities import Matrix, blanks_as_zero, read_numbers, refuse_negatives
from mipc_gym.tables.roles import Roles, part_of_calendar
from mipc_gym.tables.selection import suggest
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.totals import (
    derived_from_others,
    ends_in_total,
    find_totals,
    is_total_period,
    summed_run,
)

# Comparing every column with every other is quadratic, and wide tables are not made by hand.
_MOST_COMPARED = 50


def read_in_columns(frame: Frame, roles: Roles, options: Options, notes: list[str]) -> DemandTable:
    """The demand of a table with items in columns."""
    columns = roles.chosen or _candidates(frame, roles)
    keys = roles.periods or [c for c in roles.labels[:1] if c is frame.columns[0] and c.is_text]
    if not keys:
        check_size(len(frame.rows), len(columns))

    labels = row_labels(keys, notes) if keys else []
    odd = strays(labels, keys)
    dropped = [
        row
        for row, label in enumerate(labels)
        if label in odd and _is_aside(row, label, keys, columns)
    ]
    frame, labels = _without(frame, labels, dropped, "subtotal or heading row", notes)
    keys, columns = frame.current(keys), frame.current(columns)

    matrix = read_numbers(frame, columns, options.decimal, notes, frame.current(roles.figures))
    ends = sorted({0, len(labels) - 1}) if labels else []
    totals = [i for i in ends if labels[i] in odd and is_total_period(matrix, i, labels[i])]
    if not keys and ends_in_total(matrix):
        totals = [len(matrix) - 1]
    frame, labels = _without(frame, labels, totals, "total row", notes)
    keys, columns = frame.current(keys), frame.current(columns)
    matrix = np.delete(matrix, totals, axis=0)

    note_skipped(frame, [*keys, *columns], notes)
    if not roles.chosen:
        kept = _items(frame, columns, matrix, notes)
        matrix, columns = matrix[:, kept], [columns[i] for i in kept]
    refuse_negatives(frame, columns, matrix)
    matrix = blanks_as_zero(frame, columns, matrix, notes)

    if keys:
        check_labels(frame, labels, keys, odd)
        periods = arrange(labels, part_of_calendar(keys[0]), options.date_order, notes, long=False)
    else:
        periods = Periods([str(k + 1) for k in range(len(matrix))], np.arange(len(matrix)))
    items = [column.heading or f"item {i + 1}" for i, column in enumerate(columns)]
    return assemble(matrix, periods, items, "columns", notes)


def check_labels(frame: Frame, labels: list[str], keys: list[Column], odd: set[str]) -> None:
    """Name the first row whose period is blank, or is unlike the others."""
    require(frame, labels, keys, "period")
    for row, label in enumerate(labels):
        if label in odd:
            raise TableError(
                f"{frame.where(row, keys[-1])}: {quoted(label)} is not a period like the others; "
                "mend it, or see --period-column"
            )


def _without(
    frame: Frame, labels: list[str], rows: list[int], kind: str, notes: list[str]
) -> tuple[Frame, list[str]]:
    dropped = set(rows)
    kept = [label for row, label in enumerate(labels) if row not in dropped]
    return frame.without(rows, kind, notes), kept


def _is_aside(row: int, label: str, keys: list[Column], columns: list[Column]) -> bool:
    if is_subtotal(label) or any(names.mentions_total(key.cells[row]) for key in keys):
        return True
    return not any(is_number(column.cells[row]) for column in columns)


def _candidates(frame: Frame, roles: Roles) -> list[Column]:
    headings = {names.words(column.heading) for column in roles.figures}
    spoilt = [column for column in roles.labels if _is_spoilt(column)]
    columns = [
        column
        for column in sorted([*roles.figures, *spoilt], key=lambda column: column.number)
        if not (names.names_derived(column.name) or names.names_variant_of(column.name, headings))
    ]
    if columns or len(roles.figures) == 1:
        return columns or roles.figures
    if roles.figures:
        raise TableError(
            f"none of {listed([column.name for column in roles.figures])} looks like demand; "
            f"choose, as in {suggest(frame, roles.figures[:1])}"
        )
    if roles.labels:
        column = roles.labels[-1]
        row = column.cells.index(column.values[0])
        raise TableError(
            f"no column holds demand ({frame.where(row, column)} is {quoted(column.values[0])}); "
            "check --separator, or name the demand with --columns"
        )
    raise TableError("no column holds demand; name one with --columns")


def _is_spoilt(column: Column) -> bool:
    """Whether a column of text was meant as numbers, so that skipping it would lose an item."""
    if column.number == 1 or names.names_key(column.heading):
        return False
    texts = [cell for cell in column.values if not is_number(cell)]
    if len(texts) <= 2 and len(column.values) > 2 * len(texts):
        return True
    return all(re.fullmatch(r"(?i)[\d.,]+ ?(pcs?|units?|ea|stk)\.?", cell) for cell in texts)


def _items(frame: Frame, columns: list[Column], matrix: Matrix, notes: list[str]) -> list[int]:
    """Which of the candidate columns are items. Where that is in doubt, ask."""
    headings = [column.name for column in columns]
    for i, heading in enumerate(headings):
        if names.mentions_total(heading):
            _check_total(frame, columns, matrix, i)
    totals = set(find_totals(matrix, headings, notes))
    kept = [i for i in range(len(columns)) if i not in totals]
    if 1 < len(kept) <= _MOST_COMPARED:
        derived = [i for at, i in enumerate(kept) if derived_from_others(matrix[:, kept], at)]
        if 0 < len(derived) < len(kept):
            notes.append(
                f"skipped as a running total or mean: {listed([headings[i] for i in derived])}"
            )
            kept = [i for i in kept if i not in derived]

    rest = [columns[i] for i in kept]
    named = [column for column in rest if column.heading]
    plain = [column for column in rest if names.names_quantity(column.heading)]
    if frame.has_header and named and len(named) < len(rest):
        unnamed = next(column for column in rest if not column.heading)
        raise TableError(
            f"column {unnamed.number} has numbers but no name; "
            f"name it, or leave it out with {suggest(frame, named)}"
        )
    if plain and len(rest) > 1:
        others = [column.name for column in rest if column is not plain[0]]
        raise TableError(
            f"{quoted(plain[0].name)} looks like the demand, but {listed(others)} may be too; "
            f"give {suggest(frame, plain[:1])}, or list every item's column"
        )
    return kept


def _check_total(frame: Frame, columns: list[Column], matrix: Matrix, total: int) -> None:
    """A total of only some columns shows that the others count something else, or count twice."""
    others = [i for i, column in enumerate(columns) if not names.mentions_total(column.name)]
    if len(others) < len(columns) - 1:
        return  # Subtotals, each of which covers only some.
    run = summed_run(matrix[:, total], matrix[:, others])
    if run is not None and np.nansum(np.delete(matrix[:, others], run, axis=1)) > 0:
        parts = [columns[others[i]] for i in run]
        raise TableError(
            f"{quoted(columns[total].name)} is the sum of only {len(parts)} of the "
            f"{len(others)} other columns of numbers, so they cannot all be items; "
            f"for those {len(parts)}, give {suggest(frame, parts)}"
        )
