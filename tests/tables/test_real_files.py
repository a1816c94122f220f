"""Public data sets, which are kept beside the repository and not in it."""

import shlex
from pathlib import Path

import pytest

from mipc_gym.tables import TableError, read_demand

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "demand"

pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/demand is absent")


@pytest.mark.parametrize(
    ("name", "layout", "shape", "total"),
    [
        ("monthly-car-sales.csv", "columns", (108, 1), 1_576_272),
        ("perrin-freres-monthly-champagne-.csv", "columns", (105, 1), 499_921),
        ("carparts.csv", "rows", (51, 2674), 66_194),
        ("Sales_Transactions_Dataset_Weekly.csv", "rows", (52, 811), 375_287),
        ("norway_new_car_sales_by_make.csv", "long", (120, 65), 1_334_179),
    ],
)
def test_read_unaided(name, layout, shape, total):
    table = read_demand(FOLDER / name)
    assert (table.layout, table.demand.shape, table.total) == (layout, shape, total)


def test_overlapping_breakdowns_are_read_with_the_suggested_flag():
    path = FOLDER / "Daily_Demand_Forecasting_Orders.csv"
    with pytest.raises(TableError, match="--columns") as error:
        read_demand(path)
    (columns,) = shlex.split(str(error.value).partition("--columns")[2])
    table = read_demand(path, columns=columns)
    assert table.items == ("Order type A", "Order type B", "Order type C")
    assert (len(table.periods), table.total) == (60, pytest.approx(18_052.399))


@pytest.mark.parametrize("name", ["error-cell.xls", "error-cell.ods"])
def test_an_error_cell_is_not_zero(name):
    with pytest.raises(TableError, match="row 3, column 'Bolt': '#"):
        read_demand(FOLDER.parent / "tables" / name)
