"""Read a bill of materials: a row for each parent and component, with the quantity."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mipc_gym.basics.arguments import suggestion
from mipc_gym.basics.text import plural
from mipc_gym.tables.frame import Column, Frame
from mipc_gym.tables.items import filled_down, item_key, tidy
from mipc_gym.tables.messages import TableError, listed, naming, quoted
from mipc_gym.tables.named_columns import read_named_columns, refuse_other_numbers
from mipc_gym.tables.options import Options
from mipc_gym.tables.quantities import read_numbers, refuse_negatives

_ROLES = {
    "parent": "parent assembly product finishedgood baugruppe erzeugnis item",
    "component": "component child ingredient material subassembly komponente bauteil part",
    "quantity": "quantity qty quantityparent qtyparent qtyunit usage amount units menge",
}
_SHEET_WORDS = ("bom", "bill", "components", "stuckliste")


class Bill(NamedTuple):
    items: tuple[str, ...]  # those that were given, and then the bill's others
    bom: sparse.csr_array
    note: str


def read_bill(
    path: Path, items: Sequence[str], also_known: Sequence[str], options: Options
) -> Bill:
    """A component needs no demand of its own. A parent must be an item, or go into something."""
    with naming(path):
        frame, columns = read_named_columns(path, options, _SHEET_WORDS, _ROLES, required=3)
        refuse_other_numbers(
            frame, columns.values(), "level line position pos row index parent component", "a bill"
        )
        parents = _labels(frame, columns["parent"], filled_down(columns["parent"], []))
        components = _labels(frame, columns["component"], columns["component"].cells)
        quantities = read_numbers(frame, [columns["quantity"]], options.decimal, [])
        refuse_negatives(frame, [columns["quantity"]], quantities)
        if (blank := np.flatnonzero(np.isnan(quantities))).size:
            raise TableError(f"{frame.where(blank[0], columns['quantity'])}: the cell is blank")

        known = {item_key(label) for label in (*items, *also_known, *components)}
        for row, parent in enumerate(parents):
            if item_key(parent) not in known:
                raise TableError(
                    f"{frame.where(row, columns['parent'])}: {quoted(parent)} is in no other table "
                    f"and goes into nothing{suggestion(parent, [*items, *components])}"
                )
    names, places = list(items), {item_key(item): i for i, item in enumerate(items)}
    for label in (*components, *parents):
        if places.setdefault(item_key(label), len(names)) == len(names):
            names.append(label)
    cells = tuple([places[item_key(label)] for label in side] for side in (components, parents))
    bom = sparse.csr_array((quantities[:, 0], cells), shape=(len(names), len(names)))

    note = plural(len(parents), "line")
    if repeats := len(parents) - len(set(zip(*cells, strict=True))):
        note += f", of which {repeats:,} repeat a pair and are added to it"
    if added := names[len(items) :]:
        note += f"; no demand of their own for {listed(added)}"
    return Bill(tuple(names), bom, note)


def _labels(frame: Frame, column: Column, cells: Sequence[str]) -> list[str]:
    if "" in cells:
        raise TableError(f"{frame.where(cells.index(''), column)}: the cell is blank")
    return [tidy(cell) for cell in cells]
