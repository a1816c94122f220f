"""The reader's error, and the phrases that its errors and notes share."""

import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from mipc_gym import limits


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


def printable(text: str) -> str:
    """The text without line breaks, or control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def quoted(text: str) -> str:
    """A user's text, cut short enough to sit in a message."""
    return f"'{text}'" if len(text) <= 40 else f"'{text[:39]}…'"


def listed(texts: Sequence[str], limit: int = 4) -> str:
    """The first few texts, and how many follow."""
    rest = f" and {len(texts) - limit:,} more" if len(texts) > limit else ""
    return ", ".join(map(quoted, texts[:limit])) + rest


def counted(count: int, noun: str) -> str:
    """``1 row`` or ``1,200 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def flag(name: str, *values: str) -> str:
    """A command-line flag with its value, ready to paste into a shell."""
    value = ",".join(values)
    safe_in_double_quotes = not re.search(r'["$`\\!]', value)
    if shlex.quote(value) != value and safe_in_double_quotes:
        return f'--{name} "{value}"'  # The only quoting that Windows shells share with Unix.
    return f"--{name} {shlex.quote(value)}"
