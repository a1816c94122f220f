"""Find where a table starts again: under a repeated header, or as a block with its own title."""

from bisect import bisect
from collections import Counter
from typing import NamedTuple

from mipc_gym.tables.header import Header, Profile
from mipc_gym.tables.messages import TableError
from mipc_gym.tables.numerals import is_number, is_text
from mipc_gym.tables.vocabulary import is_heading


class Blocks(NamedTuple):
    headers: list[int]  # the rows that repeat the header
    titles: dict[int, str]  # by row, in order; none if the blocks are only pages of one table

    def title_of(self, rows: list[int]) -> list[str]:
        starts, titles = list(self.titles), list(self.titles.values())
        return [titles[bisect(starts, row) - 1] for row in rows]


def find_blocks(
    rows: list[list[str]], numbers: list[int], header: Header, end: int, profile: Profile
) -> Blocks:
    heads, corner = [rows[i] for i in header.rows], profile.used[0]
    body = range(header.start, end)
    again = [i for i in body if rows[i] in heads]
    if not heads or len(profile.used) < 2:
        return Blocks(again, {})
    head, repeats = heads[-1], {*again, *header.rows}
    for i in body:
        if rows[i][corner] == head[corner] and is_text(head[corner]) and i not in repeats:
            raise TableError(
                f"row {numbers[i]} starts another table, with other headings; give each block the "
                "same headings, under a title that names its item"
            )

    def is_title(i: int) -> bool:
        filled = len(rows[i]) - rows[i].count("")
        named = filled == 2 < len(profile.used) and i + 1 in repeats  # such as "Item, 1001"
        return named or (
            filled <= 2 and not (profile.has_figures(rows[i]) or profile.has_date(rows[i]))
        )

    above = {i: _title(rows[i]) for i in range(end) if i not in repeats and is_title(i)}
    rest = head[corner + 1 :]
    cornered = [i for i in (header.rows[-1], *body) if rows[i][corner + 1 :] == rest]
    for titles, marked in (
        ({i: rows[i][corner] for i in cornered}, not all(map(is_number, filter(None, rest)))),
        (above, all({i - 1, i + 1} & repeats for i in above if i > header.start)),
    ):
        blocks = Blocks(again, titles)
        data = [i for i in body if i not in repeats and i not in titles] if len(titles) > 1 else []
        if data and min(titles) < data[0] and len(set(named := blocks.title_of(data))) > 1:
            pairs = set(zip(named, (rows[i][corner] for i in data), strict=True))
            counts = Counter(label for _, label in pairs).values()
            if marked or 2 * sum(count > 1 for count in counts) > len(counts):
                return blocks
    return Blocks(again, {})


def _title(row: list[str]) -> str:
    first, *others = filter(None, row)
    if others:
        return others[0] if first.endswith(":") or is_heading(first) else f"{first} {others[0]}"
    return first.partition(": ")[2].strip() or first
