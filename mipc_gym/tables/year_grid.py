"""Read a series that is folded into a grid of years by seasons, or of weeks by days."""

from dataclasses import dataclass

import numpy as np

from mipc_gym.basics.text import plural
from mipc_gym.tables.assembly import assemble, without_totals
from mipc_gym.tables.dates import WEEKDAYS, read_label
from mipc_gym.tables.frame import Column, Frame, note_skipped
from mipc_gym.tables.in_rows import period_headed
from mipc_gym.tables.items import filled_down, group_items, item_labels, require, tidy
from mipc_gym.tables.messages import TableError, check_size, quoted
from mipc_gym.tables.options import Options
from mipc_gym.tables.periods import Periods
from mipc_gym.tables.quantities import read_numbers, refuse_negatives
from mipc_gym.tables.roles import Roles, part_of_calendar
from mipc_gym.tables.table import DemandTable
from mipc_gym.tables.timeline import commonest_scale

_SEASONS = ("month", "week", "quarter")


@dataclass(frozen=True)
class YearGrid:
    """The column of years or seasons down the side, and the columns of the other along the top."""

    side: Column
    top: list[Column]
    years_down: bool


def find_year_grid(frame: Frame, roles: Roles) -> YearGrid | None:
    """The grid, if one half of each period is in a column and the other in the header."""
    top = period_headed(roles.chosen or frame.columns)
    if len(roles.periods) != 1 or len(top) < 2:
        return None
    side = roles.periods[0]
    down, across = part_of_calendar(side), commonest_scale([column.heading for column in top])
    numbered = [column.heading.lstrip("0") for column in top] == list(map(str, range(1, 13)))
    if down == "year" and (numbered or str(across).removesuffix(" of year") != across):
        return YearGrid(side, top, years_down=True)
    yearless = commonest_scale(side.values) not in (*_SEASONS, "dmy", "mdy")
    if down in _SEASONS and yearless and across == "year":
        return YearGrid(side, top, years_down=False)
    return None


def read_year_grid(
    frame: Frame, grid: YearGrid, roles: Roles, options: Options, notes: list[str]
) -> DemandTable:
    """Unfold the grid. Seasons keep the order of the file, since a year may start in April."""
    side = [tidy(cell) for cell in filled_down(grid.side, notes)]
    require(frame, side, [grid.side], "period")
    for row, label in enumerate(side):
        if not read_label(label):
            raise TableError(f"{frame.where(row, grid.side)}: {quoted(label)} is not a period")
    grouped = [c for c in roles.labels if len(set(side)) < len(side) or len(c.values) == 1]
    keys = roles.items or grouped[:1]
    named = item_labels(keys, notes) if keys else ["item 1"] * len(side)
    require(frame, named, keys, "item")
    items, index = group_items(named, notes)
    note_skipped(frame, [grid.side, *keys, *grid.top], notes)

    values = read_numbers(frame, grid.top, options.decimal, notes)
    refuse_negatives(frame, grid.top, values)
    top = [tidy(column.heading) for column in grid.top]
    years, seasons = (side, top) if grid.years_down else (top, side)
    year_order = {year: i for i, year in enumerate(sorted(set(years)))}
    season_order = {season: i for i, season in enumerate(_forwards(seasons))}
    check_size(len(year_order) * len(season_order), len(items))
    by_year = np.array([year_order[year] for year in years]) * len(season_order)
    by_season = np.array([season_order[season] for season in seasons])
    slots = np.add.outer(*((by_year, by_season) if grid.years_down else (by_season, by_year)))

    shape = len(year_order) * len(season_order), len(items)
    demand, counts = np.zeros(shape), np.zeros(shape, dtype=np.intp)
    np.add.at(demand, (slots, index[:, None]), np.nan_to_num(values))
    np.add.at(counts, (slots, index[:, None]), ~np.isnan(values))
    if not counts.any():
        raise TableError("the grid of years holds no numbers")
    # The first and last years are usually incomplete.
    filled = np.flatnonzero(counts.any(axis=1))
    span = slice(filled[0], filled[-1] + 1)
    labels = [f"{year} {season}" for year in year_order for season in season_order][span]

    notes.append("unfolded a grid of years into one run of periods; --layout columns would not")
    for count, note in (
        (len(demand) - len(labels), "skipped {} at the ends of the grid"),
        (int((counts[span] == 0).sum()), "took {} as zero"),
    ):
        if count:
            notes.append(note.format(plural(count, "blank period")))
    if repeats := int((counts > 1).sum()):
        notes.append(f"summed {plural(repeats, 'period')} listed more than once")
    demand, items = without_totals(demand[span], items, notes)
    layout = "rows" if grid.years_down else "columns"
    return assemble(demand, Periods(labels, np.arange(len(labels))), items, layout, notes)


def unfold_weekdays(table: DemandTable) -> DemandTable:
    """The table as one daily series, if its rows are weeks and its 'items' their days."""
    if len(table.items) < 3 or not WEEKDAYS.issuperset(item.lower() for item in table.items):
        return table
    periods = tuple(f"{week} {day}" for week in table.periods for day in table.items)
    check_size(len(periods), 1)
    note = "unfolded a grid of weekdays into one run of periods; --layout columns would not"
    notes = (*table.notes, note)
    return DemandTable(table.demand.reshape(-1, 1), ("item 1",), periods, "rows", notes)


def _forwards(seasons: list[str]) -> list[str]:
    """The distinct seasons, sorted unless they already go once round the year."""
    distinct = list(dict.fromkeys(seasons))
    number = {season: max(read_label(season).values()) for season in distinct}
    order = sorted(distinct, key=number.__getitem__)
    start = order.index(distinct[0])
    return distinct if distinct == order[start:] + order[:start] else order
