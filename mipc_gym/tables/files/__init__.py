"""Open a file or a data frame as a grid of cells. A file goes by its content, not its extension."""

import stat
from collections.abc import Collection
from os import PathLike
from pathlib import Path

from mipc_gym.basics import limits
from mipc_gym.tables.files.data_frames import read_data_frame
from mipc_gym.tables.files.delimited import split
from mipc_gym.tables.files.encoding import decode
from mipc_gym.tables.files.grid import Grid
from mipc_gym.tables.files.workbook import is_workbook, read_sheet
from mipc_gym.tables.messages import TableError
from mipc_gym.tables.options import Options, Source


def read_grid(source: Source, options: Options, topic: Collection[str], notes: list[str]) -> Grid:
    """Of several sheets, one that is named with a word of ``topic`` is preferred."""
    if not isinstance(source, str | PathLike):
        return read_data_frame(source)
    data = _read_bytes(Path(source))
    if is_workbook(data):
        return read_sheet(data, options.sheet, topic, notes)
    if options.sheet is not None:
        notes.append("ignored --sheet: the file is text, not a workbook")
    text = decode(data, options.encoding, notes)
    if text.lstrip()[:20].lower().startswith(("<!doctype", "<html", "<?xml", "<table", '{"', "[{")):
        raise TableError("this is HTML, XML or JSON, not a table; save it as CSV or xlsx")
    return split(text, options.separator)


def _read_bytes(path: Path) -> bytes:
    limit = limits.MAX_FILE_BYTES
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise TableError("this is a directory, not a file")
        if status.st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)  # A pipe has no size until it is read.
            if len(data) <= limit:
                return data
    except FileNotFoundError:
        raise TableError(f"no such file in {path.absolute().parent}") from None
    except OSError as error:
        raise TableError(f"cannot be read: {error.strerror}") from None
    raise TableError(f"too large: the limit on file size is {limit / 2**20:,.0f} MiB")
