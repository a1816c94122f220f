"""Look inside an xlsx file for what the workbook parser would miss or choke on.

The parser allocates the whole rectangle up to the farthest value, and it returns error cells and
formulas without a result as blanks, which would pass for zero demand.
"""

import io
import re
import zipfile
from xml.etree import ElementTree

from mipc_gym.basics import limits
from mipc_gym.tables.grid import check_cells
from mipc_gym.tables.messages import TableError

UNSAVED_FORMULA = "=formula with no saved result"

_INDEX, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = rb"<(?:\w+:)?c\b(?=[^>]*?\br=\"([A-Z]{1,3})(\d{1,8})\")"
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>(?!</)")
_ERROR = re.compile(_CELL + rb"[^>]*\bt=\"e\"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)")
# A formula whose result is the empty string has the type "str", and is an honest blank.
_UNSAVED = re.compile(
    _CELL + rb"(?![^>]*t=\"str\")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"
)


def sheet_parts(data: bytes) -> dict[str, str]:
    """Each sheet's path in the archive, once the archive is known to unpack to a sane size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limit = 2 * limits.MAX_FILE_BYTES
        if size > limit:
            raise TableError(
                f"too large: the workbook unpacks to {size / 2**20:,.0f} MiB, "
                f"and the limit is {limit / 2**20:,.0f} MiB; save the sheet as CSV"
            )
        members = set(archive.namelist())
        if not members & {_INDEX, "xl/workbook.bin", "content.xml"}:
            raise TableError("this is a zip archive, not a workbook; unpack it first")
        if not members >= {_INDEX, _LINKS}:
            return {}
        links = ElementTree.fromstring(archive.read(_LINKS))
        sheets = ElementTree.fromstring(archive.read(_INDEX)).iterfind(".//{*}sheet")

    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def inspect_sheet(data: bytes, part: str) -> dict[tuple[int, int], str]:
    """Check the sheet's extent, and return text for its faulty cells by (row, column) from 0."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        xml = archive.read(part)
    height, letters = 0, set()
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    check_cells(height * max(map(_column, letters), default=0))

    faults = {}
    if b"<f" in xml:
        faults = {_place(cell): UNSAVED_FORMULA for cell in _UNSAVED.finditer(xml)}
    if b't="e"' in xml:
        faults |= {_place(cell): cell[3].decode() for cell in _ERROR.finditer(xml)}
    return faults


def _place(cell: re.Match[bytes]) -> tuple[int, int]:
    return int(cell[2]) - 1, _column(cell[1]) - 1


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
