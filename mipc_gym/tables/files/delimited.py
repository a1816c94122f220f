"""Split text into rows and cells."""

import csv
import io
import re
from collections.abc import Iterator

from mipc_gym.tables.files.grid import Grid, check_cells
from mipc_gym.tables.messages import TableError
from mipc_gym.tables.numerals import is_number

_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "pipe": "|", "space": " "}
# A comma also turns up inside names and numbers, so it has to explain more than its rivals.
_WEIGHTS = {"\t": 1.5, ";": 1.5, "|": 1.5, ",": 1.0}
_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_SAMPLE_LINES = 100


def split(text: str, separator: str | None) -> Grid:
    """The cells of delimited text, with the separator found if it is not given."""
    text = re.sub(r"\r\r\n|\r\n?", "\n", text)
    if hint := _HINT.match(text):
        separator = separator or hint[1]
        text = text[hint.end() :]
    if separator is None:
        separator = _detect(text)
    else:
        separator = _NAMED.get(separator.lower(), separator)
        if len(separator) != 1 or separator in '"\n\r':
            raise TableError(f"--separator must be one character or 'tab', not {separator!r}")

    check_cells(text.count("\n") + (text.count(separator) if separator else 0))
    has_quotes = '"' in text
    rows: list[list[str]] = []
    try:
        for row in _reader(text, separator):
            if has_quotes:
                _check_quotes(row, separator, len(rows) + 1)
            rows.append([cell.strip() for cell in row])
    except csv.Error:
        raise TableError(f"row {len(rows) + 1}: a cell is too long; is a quote unclosed?") from None
    return Grid(rows, separator)


def _reader(text: str, separator: str) -> Iterator[list[str]]:
    # One column still needs its quotes removed, so it is split at a character that text lacks.
    return csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)


def _check_quotes(row: list[str], separator: str, number: int) -> None:
    """A cell may span lines, but one that holds what look like rows has swallowed them."""
    for cell in row:
        for line in cell.split("\n")[1:]:
            fields = line.split(separator or None)
            if len(fields) >= max(len(row), 2) and is_number(fields[-1].strip()):
                raise TableError(f"row {number}: a quote is opened and never closed")


def _detect(text: str) -> str:
    lines = [line[:10_000] for line in text[: 2**20].split("\n") if line.strip()][:_SAMPLE_LINES]
    if _is_one_column(lines):
        return ""
    scores = {mark: weight * _fit(lines, mark) for mark, weight in _WEIGHTS.items()}
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= len(lines) / 2:
        return best
    return " " if _fit(lines, " ") > 1.5 * len(lines) else ""


def _fit(lines: list[str], separator: str) -> int:
    """How many lines the separator splits, plus how many numbers it sets free."""
    rows = (next(_reader(line, separator), []) for line in lines)
    return sum(1 + sum(is_number(cell.strip()) for cell in row) for row in rows if len(row) > 1)


def _is_one_column(lines: list[str]) -> bool:
    """Whether each line is one number, although a comma or a space would split it."""
    values = [line.strip() for line in lines]
    names = [value for value in values if not is_number(value)]
    if len(names) > len(values) / 2:
        return False
    numbers = [value for value in values if is_number(value)]
    if sum("," in value for value in numbers) <= len(numbers) / 2 and not names:
        return True
    return bool(names) and not any(re.search(r"[,;\t|]", name) for name in names)
