"""Read one cell as a number, under either decimal mark."""

import re
import unicodedata
from functools import lru_cache

_MISSING = {"", "na", "n/a", "n.a.", "n.a", "null", "none", "nil", "<na>", "\\n", "k.a.", "n/d"}
_CURRENCY = re.compile(r"^[$€£¥₹] ?| ?[$€£¥₹]$")


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<group>[{other} '’])\d{{3}}(?:(?P=group)\d{{3}})*"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if other == "," else ""
    whole = rf"(?:\d+|{grouped}{indian})"
    return re.compile(rf"[+-]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}


@lru_cache(maxsize=2**16)
def readings(cell: str) -> tuple[float | None, float | None]:
    """The cell's value if the decimal mark is a point, and if it is a comma."""
    if cell.isascii() and cell.isdigit():
        return float(cell), float(cell)
    # Full-width digits and no-break spaces become plain ones; superscripts must not.
    if re.search("[²³¹⁰-⁹]", cell):
        return None, None
    text = unicodedata.normalize("NFKC", cell).replace("−", "-")
    text = _CURRENCY.sub("", text.strip("\u200b\u200e\u200f").removeprefix("'"))
    if negative := re.fullmatch(r"\((.+)\)|(.*\d)-", text):  # As ledgers and SAP write them.
        text = "-" + (negative[1] or negative[2])
    return _value(text, "."), _value(text, ",")


def _value(text: str, mark: str) -> float | None:
    if not _NUMBER[mark].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+{mark}-]", "", text).replace(mark, "."))


def is_number(cell: str) -> bool:
    """Whether the cell is a number under some decimal mark."""
    return readings(cell) != (None, None)


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or holds a mark that people use for nothing."""
    return cell.lower() in _MISSING or not cell.strip("-–—−.")


def is_text(cell: str) -> bool:
    """Whether the cell holds something, and that is not a number."""
    return not is_number(cell) and not is_missing(cell)


def is_fault(cell: str) -> bool:
    """Whether the cell is what a failed calculation leaves where a number should be."""
    return bool(re.fullmatch(r"(?i)[+-]?(nan|inf|infinity|∞)|#+|#[A-Z/0]+[!?]|#N/?[AV]|=.+", cell))


def whole(cell: str) -> int | None:
    """The cell as a plain count such as ``7`` or ``7.0``, if it is one."""
    match = re.fullmatch(r"(\d{1,18})(?:[.,]00?)?", cell)
    return int(match[1]) if match else None
