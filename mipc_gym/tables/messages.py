"""The reader's error, and the phrases that its errors and notes share."""

import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mipc_gym.basics import limits
from mipc_gym.basics.text import printable, shortened


class TableError(ValueError):
    """A table cannot be read, or can be read in more than one way."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before any error raised inside, and keep the error to one line."""
    try:
        yield
    except TableError as error:
        raise TableError(printable(f"{path.name or path}: {error}")) from None


def check_size(periods: int, items: int) -> None:
    """Raise ``TableError`` if a table of this shape is past the limits."""
    try:
        limits.check_size(periods, items)
    except ValueError as error:
        raise TableError(str(error)) from None


def quoted(text: str) -> str:
    """A user's text, cut short enough to sit in a message."""
    return f"'{shortened(text, 40)}'"


def listed(texts: Sequence[str], limit: int = 4) -> str:
    """The first few texts, and how many follow."""
    rest = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(map(quoted, texts[:limit])) + rest


def flag(name: str, *values: str) -> str:
    """A command-line flag with its value, ready to paste into a shell."""
    value = ",".join(values)
    safe_in_double_quotes = not re.search(r'["$`\\!]', value)
    if shlex.quote(value) != value and safe_in_double_quotes:
        return f'--{name} "{value}"'  # The only quoting that Windows shells share with Unix.
    return f"--{name} {shlex.quote(value)}"
