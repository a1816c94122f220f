"""Resolve the column names that a user typed, and write such names for the user to type."""

import difflib
from collections.abc import Iterable, Sequence

from mipc_gym.tables.frame import Column, Frame
from mipc_gym.tables.messages import TableError, flag, listed, quoted
from mipc_gym.tables.options import Names
from mipc_gym.tables.vocabulary import label_key


def select(frame: Frame, names: Names | None, option: str) -> list[Column]:
    """The columns meant by names, numbers from 1, and ranges such as ``W0..W51``."""
    if names is None:
        return []
    index = _Index(frame.columns)
    parts = index.split(names) if isinstance(names, str) else [str(name) for name in names]
    if not parts:
        raise TableError(f"--{option} names no column")
    chosen: list[Column] = []
    for part in parts:
        if not (found := index.find(part)):
            known = [column.name for column in frame.columns]
            close = difflib.get_close_matches(part, known, n=1)
            hint = f"did you mean {quoted(close[0])}?" if close else f"there are {listed(known, 8)}"
            raise TableError(f"--{option}: no column is called {quoted(part.strip())}; {hint}")
        chosen += found
    return list(dict.fromkeys(chosen))


def suggest(frame: Frame, columns: Sequence[Column], option: str = "columns") -> str:
    """The flag that selects these columns, with long runs written as ranges."""
    place = {column.number: i for i, column in enumerate(frame.columns)}
    runs: list[list[Column]] = []
    for column in columns:
        if runs and place[column.number] == place[runs[-1][-1].number] + 1:
            runs[-1].append(column)
        else:
            runs.append([column])
    parts = [
        f"{run[0].name}..{run[-1].name}" if len(run) > 4 else ",".join(c.name for c in run)
        for run in runs
    ]
    return flag(option, *parts)


def _key(name: str) -> str:
    return label_key(name).replace(", ", ",").replace(" ,", ",")


class _Index:
    def __init__(self, columns: Iterable[Column]) -> None:
        self.columns = list(columns)
        self.places: dict[str, list[int]] = {}
        for place, column in enumerate(self.columns):
            self.places.setdefault(_key(column.name), []).append(place)
        self.most_commas = max(name.count(",") for name in self.places)
        for place, column in enumerate(self.columns):
            self.places.setdefault(str(column.number), [place])

    def find(self, text: str) -> list[Column]:
        for name in (text, text.strip().strip("\"'")):
            if places := self.places.get(_key(name)):
                return [self.columns[place] for place in places]
        for cut in (i for i in range(len(text)) if text.startswith("..", i)):
            first, last = self.places.get(_key(text[:cut])), self.places.get(_key(text[cut + 2 :]))
            if first and last:
                return self.columns[min(first + last) : max(first + last) + 1]
        return []

    def split(self, text: str) -> list[str]:
        """Split at commas, but keep together the longest stretch that names something."""
        pieces, parts = text.split(","), []
        while pieces:
            longest = min(len(pieces), 2 * self.most_commas + 1)
            sizes = (n for n in range(longest, 1, -1) if self.find(",".join(pieces[:n])))
            size = next(sizes, 1)
            parts.append(",".join(pieces[:size]))
            del pieces[:size]
        return [part for part in parts if part.strip()]
