"""Turn a file's bytes into text."""

import codecs
import re

from mipc_gym.tables.messages import TableError

# UTF-32 comes first because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# The code pages that spreadsheets save in. Offered all of Python's, a guess on a few words strays.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"),
    *("cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"),
]
_SAMPLE = 2**16
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
# Western words have few accents in a row, and no symbols inside them.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{3}|[a-zA-Z][‚ƒ„†‡ˆ‰‹›˜¡-©«-¬¯±³¶¸¹»-¿][a-z]|[a-z]Ž")
_BINARY = "this is not a text table or a workbook; save it as CSV or xlsx"


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """The text of a file, in the given encoding or else the one that its bytes show."""
    encoding = encoding or _declared(data)
    if encoding:
        text = _decode_as(data, encoding)
    elif _CONTROL.search(data[:_SAMPLE].rstrip(b"\0").decode("latin-1")):
        raise TableError(_BINARY)
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = _decode_legacy(data, notes)

    # Joined exports have a mark in the middle, and DOS programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if _CONTROL.search(text[:_SAMPLE]):
        raise TableError(f"{_BINARY}, or give another --encoding")
    return text


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits and separators in unmarked UTF-16 have a zero in every second byte.
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise TableError(f"--encoding {encoding} is unknown; try utf-8 or cp1252") from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TableError(
            f"row {row} is not {encoding} text; name the encoding, as in --encoding cp1252"
        ) from None


def _decode_legacy(data: bytes, notes: list[str]) -> str:
    # Only the fields with accents tell code pages apart; the numbers would drown them.
    fields = [f for f in dict.fromkeys(re.split(rb"[\r\n,;\t\"]+", data)) if not f.isascii()]
    if 2 * sum(map(_is_utf8, fields)) >= len(fields):
        notes.append("read the text as UTF-8 mixed with cp1252; check the names")
        text = data.decode("utf-8", errors="surrogateescape")
        return re.sub(
            "[\udc80-\udcff]+",
            lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
            text,
        )
    encoding = _code_page(b" ".join(fields[: _SAMPLE // 16]))
    notes.append(f"read the text as {encoding}; if names look wrong, give --encoding")
    return _decode_as(data, encoding)


def _is_utf8(field: bytes) -> bool:
    return "\ufffd" not in field.decode("utf-8", errors="replace")


def _code_page(sample: bytes) -> str:
    western = sample.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"

    from charset_normalizer import from_bytes

    if match := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
        return match.encoding
    if "\ufffd" not in western:
        return "cp1252"
    raise TableError("the text is not UTF-8; name its encoding, as in --encoding cp1250")
