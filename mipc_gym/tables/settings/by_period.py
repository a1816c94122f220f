"""Figures by item and period beside the demand: open orders, capacities and prices."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mipc_gym.basics.arguments import Floats, Integers, suggestion
from mipc_gym.basics.text import plural
from mipc_gym.tables.demand.reading import Reading, choose, is_overdue
from mipc_gym.tables.demand.records import Records
from mipc_gym.tables.demand.sheet import Sheet, open_frame
from mipc_gym.tables.headings import read_heading
from mipc_gym.tables.items import item_key
from mipc_gym.tables.messages import Notes, TableError, flag, listed, quoted
from mipc_gym.tables.options import Options, Source
from mipc_gym.tables.quantities import refuse_negatives
from mipc_gym.tables.selection import ignored
from mipc_gym.tables.settings.named_columns import (
    EmptyError,
    UnnamedError,
    filled,
    read_named_columns,
)
from mipc_gym.tables.time.matching import places_of
from mipc_gym.tables.time.periods import Periods
from mipc_gym.tables.vocabulary import names_total

_ORDER_ROLES = {
    "item": "item sku product part article material artikel",
    "due": "due duedate dueperiod dueweek duemonth deliverydate delivery arrival arrives eta "
    "liefertermin period date week month",
    "quantity": "openquantity openqty open outstanding remaining order quantity qty menge",
}
_ORDER_SHEETS = ("open", "orders", "receipts")


def read_open_orders(source: Source, options: Options, notes: Notes) -> Records | None:
    """A list with a due period, as a plan's own is; or any table that is laid out as demand is."""
    with _own_advice("head its columns item, due and quantity"):
        try:
            frame, columns = read_named_columns(source, options, _ORDER_SHEETS, _ORDER_ROLES, 3)
        except UnnamedError:
            return Sheet(open_frame(source, options, _ORDER_SHEETS, notes), options, notes).records
        except EmptyError:
            return None
        item, due, quantity = ([str(columns[role].number)] for role in _ORDER_ROLES)
        options = replace(options, layout="long", item_column=item, period_column=due)
        records = Sheet(frame, replace(options, columns=quantity), notes).records
        filled(records.reading.frame, records.reading.values[0])
        return records


def read_figures(source: Source, options: Options, setting: str) -> Records:
    """The column that is named for ``setting``, or else all the figures of the table."""
    with _own_advice(f"head its columns period, item and {setting}"):
        frame = open_frame(source, options, (setting.partition("_")[0],), Notes())
        named = [str(c.number) for c in frame.columns if read_heading(c.heading).setting == setting]
        options = replace(options, columns=named if len(named) == 1 else None)
        return Records.of(choose(frame, options, [], Notes())[0], options, Notes())


@contextmanager
def _own_advice(remedy: str) -> Iterator[None]:
    """The flags that choose columns are the demand table's, and would not help with another."""
    try:
        yield
    except TableError as error:
        found, *answers = str(error).replace("--where", "--open-orders-where").split("; ")
        useful = [a for a in answers if not re.search(r"-columns?\b|--layout|--overdue", a)]
        raise TableError("; ".join([found, *useful, *[remedy] * (useful != answers)])) from None


class Entries(NamedTuple):
    """A table's numbers, each with its item, its date and that date's period."""

    values: Floats
    item: Integers  # 0 throughout if the table names no item
    date: Integers
    period: Integers  # −1 or N outside the horizon
    shape: tuple[int, int]  # periods and items
    dates: list[str]

    @classmethod
    def of(
        cls, records: Records, periods: Periods, items: Sequence[str], options: Options
    ) -> "Entries":
        reading = records.reading
        refuse_negatives(reading.frame, reading.values, records.values)
        (names, by_name), (labels, by_date) = records.series, records.dates
        if not reading.periods and reading.layout == "long":  # One figure holds in every period.
            labels, by_date = periods.labels, (1, -1)
        dates, date = np.unique(labels, return_inverse=True)
        timely = [periods.labels[0] if is_overdue(a, options) else a for a in dates.tolist()]
        period = np.array(places_of(timely, periods, options.date_order))
        itemised = _names_items(reading, names, items)
        item = _places(names, items, options) if itemised else np.zeros(len(names), np.int64)
        spread = np.broadcast_arrays(records.values, item.reshape(by_name), date.reshape(by_date))
        values, item, date = (part[~np.isnan(spread[0]) & (spread[1] >= 0)] for part in spread)
        shape = len(periods.labels), len(items) if itemised else 1
        return cls(values, item, date, period[date], shape, dates.tolist())

    def as_orders(self, notes: Notes) -> Floats:
        """Every row adds to its period."""
        if early := np.count_nonzero(self.values * (self.period < 0)):
            notes.append(f"took {plural(early, 'order')} from before the first period as due in it")
        if late := np.count_nonzero(self.values * (self.period == self.shape[0])):
            notes.append(f"left out {plural(late, 'order')} due after the last period")
        return self._replace(period=np.maximum(self.period, 0))._summed(self.values)

    def as_setting(self, adds_up: bool) -> Floats:
        """The rows of one date must agree. The dates of one period add up, or give their mean."""
        cell = self.date * self.shape[1] + self.item
        _, first, group = np.unique(cell, return_index=True, return_inverse=True)
        for row in np.flatnonzero(self.values != self.values[first][group]):
            both = f"{self.values[first][group][row]:g} and {self.values[row]:g}"
            raise ConflictError(f"one item has both {both} in {quoted(self.dates[self.date[row]])}")
        once = np.isin(np.arange(len(cell)), first)
        total, count = self._summed(self.values * once), self._summed(1.0 * once)
        return np.where(count, total / (1 if adds_up else np.maximum(count, 1)), np.nan)

    def _summed(self, weights: Floats) -> Floats:
        table = np.zeros((self.shape[0] + 1, self.shape[1]))  # The last row takes what is outside.
        np.add.at(table, (self.period, self.item), weights)
        return table[:-1]


class ConflictError(TableError):
    """Two rows give different figures for one item and date."""


def _names_items(reading: Reading, names: list[str], items: Sequence[str]) -> bool:
    """One series under a name of its own, such as "Capacity", is for every item."""
    keys = set(map(item_key, names))
    listed_by_item = reading.layout == "long" and bool(reading.keys)
    return listed_by_item or len(keys) > 1 or keys <= set(map(item_key, items))


def _places(names: list[str], items: Sequence[str], options: Options) -> Integers:
    """Each name's place among the items; −1 for a total, or a name that is to be ignored."""
    places, unwanted = {item_key(item): i for i, item in enumerate(items)}, ignored(options, names)
    found = {name: places.get(item_key(name), -1) for name in names}
    if unknown := [a for a, i in found.items() if i < 0 and not (a in unwanted or names_total(a))]:
        raise TableError(
            f"no other table has {listed(unknown)}{suggestion(unknown[0], items)}; "
            f"{flag('ignore', *unknown[:20])} leaves that out"
        )
    return np.array([found[name] for name in names])
