import openpyxl
import pytest


@pytest.fixture
def write(tmp_path):
    """Write a text table, in which `|` ends a row."""

    def write(text, encoding="utf-8", newline="\n"):
        path = tmp_path / "table.csv"
        path.write_bytes((text.replace("|", newline) + newline).encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Write an xlsx file with a sheet for each keyword."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook
