"""Look inside a workbook for what the workbook parser would miss or choke on.

The parser allocates the whole rectangle up to the farthest value, and it returns error cells and
formulas without a result as blanks, which would pass for zero demand.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from xml.etree import ElementTree

from mipc_gym.basics import limits
from mipc_gym.tables.files.grid import check_cells
from mipc_gym.tables.messages import TableError
from mipc_gym.tables.numerals import is_fault

UNSAVED_FORMULA = "=formula with no saved result"

Faults = dict[tuple[int, int], str]  # text for each faulty cell, by row and column from 0
Finder = Callable[[str], Faults]  # of a sheet, by its name

_INDEX, _LINKS = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
_CELL = rb"<(?:\w+:)?c\b(?=[^>]*?\br=\"([A-Z]{1,3})(\d{1,8})\")"
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>(?!</)")
_ERROR = re.compile(_CELL + rb"[^>]*\bt=\"e\"[^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>([^<]*)")
# A formula whose result is the empty string has the type "str", and is an honest blank.
_UNSAVED = re.compile(
    _CELL + rb"(?![^>]*t=\"str\")[^>]*><f[^>]*>(?:[^<]*</f>)?(?:<v ?/>|<v></v>)?</c>"
)


def in_xls(data: bytes) -> Finder:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), on_demand=True)
    return lambda name: {
        (row, column): xlrd.error_text_from_code.get(cell.value, "#N/A")
        for row, cells in enumerate(book.sheet_by_name(name).get_rows())
        for column, cell in enumerate(cells)
        if cell.ctype == xlrd.XL_CELL_ERROR
    }


def in_archive(data: bytes) -> Finder:
    """For xlsx and ods, once the archive is known to unpack to a sane size."""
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
        if "content.xml" in members:
            return partial(_in_ods, archive.read("content.xml"))
        if not members >= {_INDEX, _LINKS}:
            return lambda _: {}
        links = ElementTree.fromstring(archive.read(_LINKS))
        sheets = ElementTree.fromstring(archive.read(_INDEX)).iterfind(".//{*}sheet")

    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        sheet.get("name", ""): "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return lambda name: _in_xlsx(data, parts[name])


def _in_ods(xml: bytes, name: str) -> Faults:
    def attribute(element: ElementTree.Element, key: str) -> list[str]:
        return [value for full, value in element.items() if full.endswith("}" + key)]

    def places(elements: list[ElementTree.Element], kind: str) -> Iterator[tuple[int, Any]]:
        repeats = (int([*attribute(e, f"number-{kind}-repeated"), "1"][0]) for e in elements)
        return zip(itertools.accumulate(repeats, initial=0), elements, strict=False)

    sheets = ElementTree.fromstring(xml).findall(".//{*}table") if b":formula=" in xml else []
    rows = [r for s in sheets if name in attribute(s, "name") for r in s.findall(".//{*}table-row")]
    return {
        (row, column): text if text.startswith("#") else "#VALUE!" if text else UNSAVED_FORMULA
        for row, cells in places(rows, "rows")
        for column, cell in places(list(cells), "columns")
        for text, kinds in [("".join(cell.itertext()).strip(), attribute(cell, "value-type"))]
        if attribute(cell, "formula") and ("error" in kinds or is_fault(text) or not len(cell))
    }


def _in_xlsx(data: bytes, part: str) -> Faults:
    """It also checks the sheet's extent."""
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
