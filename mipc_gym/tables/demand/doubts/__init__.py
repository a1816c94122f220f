"""Account for all that a reading leaves unused: show that it is harmless, or ask.

A column is harmless if the plan cannot depend on it. It only describes the item or the period, or
derives from what was read, or is known by name to be a price or a shop. Any other is a question.
"""

from mipc_gym.basics.text import plural
from mipc_gym.tables.demand.doubts import dates, numbers, texts
from mipc_gym.tables.demand.reading import is_spoilt
from mipc_gym.tables.demand.records import Records
from mipc_gym.tables.demand.roles import Roles
from mipc_gym.tables.frame import Column
from mipc_gym.tables.messages import Notes, listed
from mipc_gym.tables.options import Options


def account_for_columns(
    records: Records, roles: Roles, settled: list[Column], options: Options, notes: Notes
) -> None:
    reading, chosen = records.reading, options.columns is not None
    used = {c.number for c in (*reading.periods, *reading.keys, *reading.values, *settled)}
    figures = {column.number for column in roles.figures}
    parts = {column.number: part for column, part in roles.calendar.items()}
    unused = [column for column in reading.frame.columns if column.number not in used]
    for column in (column for column in unused if column.values):
        if column.number in parts:
            for rival in reading.periods if options.period_column is None else []:
                if parts[rival.number] == parts[column.number]:
                    dates.account(reading, rival, column, notes)
        elif column.number in figures:
            if not chosen and reading.layout != "columns":
                numbers.account(records, column, notes)
        elif not (chosen and is_spoilt(column)):
            texts.account(records, column, notes)
    if not chosen:
        numbers.check_units(reading, notes)
    if names := [column.name for column in unused]:
        notes.append(f"skipped {plural(len(names), 'column')}: {listed(names, 6)}")
