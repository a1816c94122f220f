"""Read a table with a row for each item and period."""

import numpy as np

from mipc_gym.basics.text import plural
from mipc_gym.tables import vocabulary as names
from mipc_gym.tables.assembly import without_totals
from mipc_gym.tables.frame import Column, Frame, note_skipped
from mipc_gym.tables.in_columns import check_labels
from mipc_gym.tables.items import group_items, item_labels, require, without_subtotals
from mipc_gym.tables.messages import TableError, check_size, listed, quoted
from mipc_gym.tables.options import Options
from mipc_gym.tables.periods import arrange, is_subtotal, row_labels, strays
from mipc_gym.tables.quantities import blanks_as_zero, read_numbers, refuse_negatives
from mipc_gym.tables.roles import Roles, part_of_calendar
from mipc_gym.tables.selection import suggest
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.totals import adds_up


def read_long(frame: Frame, roles: Roles, options: Options, notes: list[str]) -> DemandTable:
    """The demand of a table in long form."""
    if not roles.periods:
        raise TableError(
            f"long form needs a column of periods; name one of "
            f"{listed([column.name for column in frame.columns], 8)} with --period-column"
        )
    quantity = _quantity_column(frame, roles)
    keys = roles.items or _item_column(frame, roles, quantity)
    note_skipped(frame, [*roles.periods, *keys, quantity], notes)

    frame = without_subtotals(frame, [*roles.periods, *keys], notes)
    calendar, keys = frame.current(roles.periods), frame.current(keys)
    (quantity,) = frame.current([quantity])
    labels = row_labels(calendar, notes)
    named = item_labels(keys, notes) if keys else [quantity.name] * len(labels)
    odd = strays(labels, calendar)
    values = read_numbers(frame, [quantity], options.decimal, notes)
    totals = {
        row
        for row, label in enumerate(labels)
        if label in odd
        and (
            is_subtotal(label)
            or any(names.mentions_total(c.cells[row]) for c in (*calendar, *keys))
            or (row == len(labels) - 1 and adds_up(values[row], values[:row].T, evidence=2))
        )
    }
    kept = [row for row in range(len(labels)) if row not in totals]
    frame = frame.without(sorted(totals), "total row", notes)
    labels, named, values = [labels[i] for i in kept], [named[i] for i in kept], values[kept]
    check_labels(frame, labels, frame.current(calendar), odd)
    require(frame, named, frame.current(keys), "item")
    columns = frame.current([quantity])
    values = blanks_as_zero(frame, columns, values, notes)

    items, index = group_items(named, notes)
    role = part_of_calendar(calendar[0])
    periods = arrange(labels, role, options.date_order, notes, long=True)
    shape = len(periods.labels), len(items)
    check_size(*shape)
    cells = periods.index * len(items) + index
    demand = np.bincount(cells, values[:, 0], shape[0] * shape[1])
    # A return is netted against the sales of its item and period, if there are enough.
    refuse_negatives(frame, columns, np.where(demand[cells, None] < -1e-9, values, 0.0))
    if returns := int((values < 0).sum()):
        notes.append(f"netted {plural(returns, 'negative row')} against sales in the same period")

    rows_per_cell = np.bincount(cells, minlength=demand.size)
    if len(repeats := np.flatnonzero(rows_per_cell > 1)):
        period, item = divmod(int(repeats[0]), len(items))
        note = (
            f"summed the rows of {plural(len(repeats), 'item-period pair')} listed more than "
            f"once, first {quoted(items[item])} in {quoted(periods.labels[period])}"
        )
        others = [c for c in frame.current(roles.labels) if c not in frame.current(keys)]
        groups = [column for column in others if names.names_key(column.heading)]
        if keys and groups and not roles.items:
            note += f"; {suggest(frame, [*keys, groups[0]], 'item-column')} may keep them apart"
        notes.append(note)
    if absent := int((rows_per_cell == 0).sum()):
        notes.append(f"took {plural(absent, 'item-period pair')} with no row as zero")
    matrix, items = without_totals(np.maximum(demand, 0).reshape(shape), items, notes)
    matrix = np.ascontiguousarray(matrix)
    return DemandTable(matrix, tuple(items), tuple(periods.labels), "long", tuple(notes))


def _quantity_column(frame: Frame, roles: Roles) -> Column:
    if len(roles.chosen) > 1:
        raise TableError(
            f"in long form one column holds the demand, as in {suggest(frame, roles.chosen[:1])}; "
            "for one item in each column, give --layout columns"
        )
    plain = [column for column in roles.figures if not names.names_derived(column.heading)]
    # A quantity outranks sales, which may be money.
    counts = [column for column in plain if not names.COUNT.isdisjoint(names.words(column.heading))]
    sales = [c for c in plain if not names.QUANTITY.isdisjoint(names.words(c.heading))]
    columns = roles.chosen or counts or sales or plain or roles.figures
    if not columns:
        raise TableError("no column holds numbers; name the demand with --columns")
    if len(columns) > 1:
        example = columns[:1] if frame.has_header else columns[-1:]
        raise TableError(
            f"any of {listed([column.name for column in columns])} may be the demand; "
            f"choose one, as in {suggest(frame, example)}"
        )
    return columns[0]


def _item_column(frame: Frame, roles: Roles, quantity: Column) -> list[Column]:
    columns = [column for column in roles.labels if names.names_item(column.heading)]
    if columns:
        # A code outranks the description after it, but a model outranks its make.
        finest = max(len(column.values) for column in columns)
        return [next(column for column in columns if len(column.values) >= 0.8 * finest)]

    periods = list(zip(*(column.cells for column in roles.periods), strict=True))
    spare = [column for column in roles.figures if column is not quantity]
    # Remarks are mostly blank, and the numbers of invoices are never repeated.
    labels = [c for c in roles.labels if 1 < len(c.values) < len(periods)] or roles.labels
    labels = [c for c in labels if 2 * c.cells.count("") < len(periods)] or labels
    if len(labels) == 1 or (not labels and not spare):
        return labels
    columns = labels or spare
    unique = [c for c in columns if len(set(zip(periods, c.cells, strict=True))) == len(periods)]
    if unique and (labels or len(spare) == 1):
        return [min(unique, key=lambda column: len(column.values))]
    raise TableError(
        f"any of {listed([column.name for column in columns])} may name the item; "
        f"choose one or several, as in {suggest(frame, columns[:1], 'item-column')}"
    )
