"""A series that is folded into a grid: of years by seasons, or of weeks by weekdays."""

import numpy as np

from mipc_gym.tables.demand.layout import period_headed
from mipc_gym.tables.demand.roles import Roles
from mipc_gym.tables.frame import Column
from mipc_gym.tables.items import tidy
from mipc_gym.tables.messages import check_size
from mipc_gym.tables.quantities import Matrix
from mipc_gym.tables.time.labels import WEEKDAYS, read_label
from mipc_gym.tables.time.lengths import Length
from mipc_gym.tables.time.periods import Periods
from mipc_gym.tables.time.timeline import commonest_scale, part_of_calendar

_SEASONS = ("month", "week", "quarter")


def folded_columns(roles: Roles, columns: list[Column]) -> list[Column]:
    """The columns whose headings complete the period that stands in each row, if there are any."""
    days = [column for column in roles.figures if column.heading.lower() in WEEKDAYS]
    if len(days) > 2 and not roles.chosen and (roles.periods or not roles.labels):
        return days
    top = period_headed(roles.chosen or columns)
    if len(roles.periods) != 1 or len(top) < 2 or roles.periods[0].number > top[0].number:
        return []
    (side,) = roles.periods
    down, across = part_of_calendar(side), commonest_scale([column.heading for column in top])
    numbered = [column.heading.lstrip("0") for column in top] == list(map(str, range(1, 13)))
    yearless = commonest_scale(side.values) not in (*_SEASONS, "dmy", "mdy")
    by_year = down == "year" and (numbered or str(across).endswith(" of year"))
    return top if by_year or (down in _SEASONS and yearless and across == "year") else []


def has_years_across(top: list[Column]) -> bool:
    return commonest_scale([column.heading for column in top]) == "year"


def unfold(whole: Periods, parts: list[str], values: Matrix, transposed: bool) -> Periods:
    """Each of the ``whole`` periods divided into its ``parts``, with an index like ``values``.

    The first and last years are usually incomplete, so blanks at the ends are no periods.
    """
    order = _forwards([tidy(part) for part in parts])
    check_size(len(whole.labels) * len(order), 1)
    index = np.add.outer(whole.index * len(order), [order.index(tidy(part)) for part in parts])
    index = index.T if transposed else index
    filled = index[~np.isnan(values)] if not np.isnan(values).all() else index
    first, last = filled.min(), filled.max()
    labels = [f"{label} {part}" for label in whole.labels for part in order][first : last + 1]
    unit = {4: "quarter", 5: "working day", 12: "month", 52: "week", 53: "week"}.get(len(order))
    unit = "day" if order[0].lower() in WEEKDAYS and len(order) != 5 else unit
    scale = commonest_scale(order) or ""
    unit = scale.split()[0] if scale.endswith(" of year") else unit
    return Periods(
        labels, np.where((first <= index) & (index <= last), index - first, -1), Length.of(1, unit)
    )


def _forwards(parts: list[str]) -> list[str]:
    """The distinct parts, sorted unless they already go once round: a year may start in April."""
    distinct = list(dict.fromkeys(parts))
    order = sorted(distinct, key=lambda part: max(read_label(part).values(), default=0))
    start = order.index(distinct[0])
    return distinct if distinct == order[start:] + order[:start] else order
