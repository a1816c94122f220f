"""Read a table with a row for each item and a column for each period."""

import numpy as np

from mipc_gym.tables import vocabulary as names
from mipc_gym.tables.assembly import assemble, without_totals
from mipc_gym.tables.dates import DAY_SCALES, read_label
from mipc_gym.tables.frame import Column, Frame, note_skipped
from mipc_gym.tables.items import item_labels, require, without_subtotals
from mipc_gym.tables.messages import TableError, check_size, listed, quoted
from mipc_gym.tables.options import Options
from mipc_gym.tables.periods import Periods, arrange, is_subtotal
from mipc_gym.tables.quantities import blanks_as_zero, read_numbers, refuse_negatives
from mipc_gym.tables.roles import Roles, is_row_count
from mipc_gym.tables.selection import suggest
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.timeline import commonest_scale
from mipc_gym.tables.totals import adds_up, ends_in_total


def period_headed(columns: list[Column]) -> list[Column]:
    """The columns whose headings are periods on the commonest scale."""
    scale = commonest_scale([column.heading for column in columns])
    scales = set(DAY_SCALES) if scale in DAY_SCALES else {scale}
    return [column for column in columns if not scales.isdisjoint(read_label(column.heading))]


def read_in_rows(frame: Frame, roles: Roles, options: Options, notes: list[str]) -> DemandTable:
    """The demand of a table with items in rows."""
    free = [column for column in frame.columns if column not in roles.items]
    columns = roles.chosen or period_headed(free)
    if not roles.chosen and 4 * len(columns) < len(roles.figures):
        columns = []
    keys = roles.items or _item_column(frame, roles, columns, forced=options.layout == "rows")
    if not roles.chosen:
        columns = _checked(frame, columns, roles, keys) if columns else _figures(roles, keys)
    check_size(len(columns), len(set(keys[0].cells)) if keys else len(frame.rows))
    note_skipped(frame, [*keys, *columns], notes)

    frame = without_subtotals(frame, keys, notes)
    keys, columns = frame.current(keys), frame.current(columns)
    matrix = read_numbers(frame, columns, options.decimal, notes)
    undated = not roles.chosen and not read_label(columns[-1].heading)
    if undated and ends_in_total(matrix.T):
        notes.append(f"skipped column {quoted(columns[-1].name)}: it is the sum of the others")
        matrix, columns = matrix[:, :-1], columns[:-1]
    if keys and not any(key.cells[-1] for key in keys) and adds_up(matrix[-1], matrix[:-1].T):
        frame, matrix = frame.without([len(matrix) - 1], "total row", notes), matrix[:-1]
        keys, columns = frame.current(keys), frame.current(columns)
    if keys and any(map(names.names_quantity, keys[0].values[:20])):
        # Beside a row called 'Demand', the rows are figures of one item, as in a planning sheet.
        derived = [i for i, cell in enumerate(keys[0].cells) if names.names_derived(cell)]
        frame, matrix = frame.without(derived, "derived row", notes), np.delete(matrix, derived, 0)
        keys, columns = frame.current(keys), frame.current(columns)
    refuse_negatives(frame, columns, matrix)
    matrix = blanks_as_zero(frame, columns, matrix, notes)

    if keys:
        items = item_labels(keys, notes)
        require(frame, items, keys, "item")
    else:
        items = [f"item {i + 1}" for i in range(len(matrix))]
    matrix, items = without_totals(matrix.T, items, notes)

    if all(column.heading for column in columns):
        headings = [column.heading for column in columns]
        periods = arrange(headings, None, options.date_order, notes, long=False)
    else:
        periods = Periods([str(k + 1) for k in range(len(columns))], np.arange(len(columns)))
    return assemble(matrix, periods, items, "rows", notes)


def _item_column(frame: Frame, roles: Roles, periods: list[Column], forced: bool) -> list[Column]:
    """The column that best tells the rows apart, among those that may name items."""
    taken = set(periods)
    labels = [column for column in roles.labels if column not in taken]
    named = [column for column in labels if names.names_item(column.heading)]
    if labels:
        # Counting rows rather than names lets a code outrank the description after it.
        return [max(named or labels, key=lambda c: min(len(c.values), 0.9 * len(c.cells)))]

    start = periods[0].number if periods else frame.columns[0].number + 1
    before = [column for column in frame.columns if column.number < start]
    before = [column for column in before if not is_row_count(column)] or before
    if periods or (frame.has_header and forced) or looks_like_codes(frame.columns[0], frame):
        return [c for c in before if not names.names_derived(c.heading)][:1]
    return []


def looks_like_codes(column: Column, frame: Frame) -> bool:
    """Whether a column's numbers are distinct, of one length, and far longer than the others."""
    lengths = {len(cell) for cell in column.cells}
    others = [len(cell) for other in frame.columns[1:20] for cell in other.cells[:100]]
    return (
        len(column.values) == len(column.cells) > 1
        and all(cell.isdigit() for cell in column.cells)
        and len(lengths) == 1
        and len(frame.columns) > 2
        and lengths.pop() >= max(5, max(others) + 2)
    )


def _checked(frame: Frame, columns: list[Column], roles: Roles, keys: list[Column]) -> list[Column]:
    """Refuse to skip a column amid the periods: it may be one whose heading is mistyped."""
    _check_one_figure_a_period(frame, columns)
    known = {*columns, *keys}
    for column in roles.figures:
        inside = columns[0].number < column.number < columns[-1].number
        aside = is_subtotal(column.heading) or names.names_derived(column.heading)
        if inside and column not in known and not aside:
            raise TableError(
                f"column {quoted(column.name)} stands among the periods but is not named like "
                f"them; mend its heading, or leave it out with {suggest(frame, columns)}"
            )
    return columns


def _check_one_figure_a_period(frame: Frame, columns: list[Column]) -> None:
    """Refuse to add up 'Jan units' and 'Jan value'."""

    def figure(column: Column) -> frozenset[str]:
        return names.QUANTITY.intersection(names.words(column.heading))

    firsts: dict[tuple[int, ...], Column] = {}
    for column in columns:
        first = firsts.setdefault(tuple(read_label(column.heading).values()), column)
        if figure(first) != figure(column):
            alike = [other for other in columns if figure(other) == figure(first)]
            raise TableError(
                f"{listed([first.name, column.name])} are two figures for one period; "
                f"choose, as in {suggest(frame, alike)}"
            )


def _figures(roles: Roles, keys: list[Column]) -> list[Column]:
    columns = [
        column
        for column in roles.figures
        if column not in keys
        and not (names.names_derived(column.heading) or names.mentions_total(column.heading))
    ]
    if not columns:
        seen = listed([column.name for column in [*roles.labels, *roles.figures]])
        raise TableError(f"no column among {seen} holds a period's demand; see --columns")
    return columns
