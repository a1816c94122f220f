"""Which setting a heading names, and in what unit, as in "Lead time (days)"."""

import re
from typing import NamedTuple

from mipc_gym.tables.vocabulary import WORDS, by_word, core_words, words

SETTINGS = tuple(name for name in WORDS["settings"] if name != "open_orders")
BY_PERIOD = ("capacity", "setup_cost", "holding_cost", "unit_cost", "shortage_cost", "open_orders")
SPELLINGS = by_word("settings") | {name.replace("_", ""): name for name in WORDS["settings"]}
_TIME_OF, _PERCENT, _WORKING = (
    by_word("times"),
    WORDS["kinds"]["percent"],
    WORDS["kinds"]["working"],
)
_PLAIN = _PERCENT | _WORKING | WORDS["kinds"]["plain_unit"]


class Heading(NamedTuple):
    setting: str | None
    time: str | None = None
    percent: bool = False
    unknown: bool = False  # Whether its brackets hold words that could be another unit.


def read_heading(text: str) -> Heading:
    text = text.replace("p.a.", "pa")
    every, core = words(text), [word for word in core_words(text) if word not in _TIME_OF]
    bracketed = set(every) - set(core_words(text))
    while "".join(core) not in SPELLINGS and core and core[-1] in _PLAIN:
        core.pop()
    spelling = "".join(core)
    setting = SPELLINGS.get(spelling) or SPELLINGS.get(re.sub("(?<=cost|time)s$", "", spelling))
    time = next((_TIME_OF[word] for word in every if word in _TIME_OF), None)
    time = "working day" if time == "day" and _WORKING.intersection(every) else time
    unknown = not time and not bracketed <= _PLAIN | {"cost", "price"}
    return Heading(setting, time, not _PERCENT.isdisjoint(every), unknown)
