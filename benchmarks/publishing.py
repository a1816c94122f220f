"""Puts measured tables into the docs, between markers, with the machine that measured them."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def machine(part):
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "highspy", "gymnasium"))
    return (
        f"Measured by `python -m benchmarks {part}` on {os.cpu_count()} cores of "
        f"{model[1] if model else platform.machine()}, with Python {platform.python_version()}, "
        f"{libraries}."
    )


def publish(page, part, text):
    file, start, end = DOCS / page, f"<!-- {part} -->\n", f"\n<!-- end of {part} -->"
    before, rest = file.read_text().split(start)
    file.write_text(before + start + text + rest[rest.index(end) :])
