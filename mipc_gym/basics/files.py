"""Writing files so that an interruption loses nothing."""

import os
from pathlib import Path


def write_atomically(path: Path, content: str | bytes, encoding: str = "utf-8") -> None:
    """Replace ``path`` whole or not at all."""
    data = content.encode(encoding) if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        path.write_bytes(data)
        return
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
