"""Read a bill of materials: a row for each parent and component, with the quantity."""

from collections.abc import Sequence
from typing import NamedTuple

from scipy import sparse

from mipc_gym.basics.arguments import suggestion
from mipc_gym.basics.text import plural
from mipc_gym.tables.items import filled_down, item_key
from mipc_gym.tables.messages import TableError, listed, quoted
from mipc_gym.tables.options import Options, Source
from mipc_gym.tables.quantities import read_amounts
from mipc_gym.tables.settings.named_columns import filled, read_named_columns, refuse_other_numbers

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
    source: Source, items: Sequence[str], also_known: Sequence[str], options: Options
) -> Bill:
    """A component needs no demand of its own. A parent must be an item, or go into something."""
    frame, columns = read_named_columns(source, options, _SHEET_WORDS, _ROLES, required=3)
    refuse_other_numbers(
        frame, columns.values(), "level line position pos row index parent component", "a bill"
    )
    parents = filled(frame, columns["parent"], filled_down(columns["parent"], []))
    components = filled(frame, columns["component"])
    quantities = read_amounts(frame, columns["quantity"], options.decimal)
    filled(frame, columns["quantity"])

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
    bom = sparse.csr_array((quantities, cells), shape=(len(names), len(names)))

    note = plural(len(parents), "line")
    if repeats := len(parents) - len(set(zip(*cells, strict=True))):
        note += f", of which {repeats:,} repeat a pair and are added to it"
    if added := names[len(items) :]:
        note += f"; no demand of their own for {listed(added)}"
    return Bill(tuple(names), bom, note)
