"""The commands and their flags."""

from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(
    help="Compare controllers on coupled lot-sizing plants, or plan orders from a demand table.",
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _cost(description: str, metavar: str = "NUMBER") -> Any:
    return typer.Option(
        help=description, metavar=metavar, rich_help_panel="Costs of a demand table"
    )


def _factory(description: str, metavar: str) -> Any:
    panel = "A factory (times and families go in the item table)"
    return typer.Option(help=description, metavar=metavar, rich_help_panel=panel)


def _reading(description: str, metavar: str) -> Any:
    panel = "Reading a demand table (found from the file where left out)"
    return typer.Option(help=description, metavar=metavar, rich_help_panel=panel)


SetupCost = Annotated[float | None, _cost("For each order.")]
HoldingCost = Annotated[float | None, _cost("For each unit and period.")]
UnitCost = Annotated[float | None, _cost("For each unit ordered; 0 by default.")]
Capacity = Annotated[float | None, _cost("The largest order; unlimited by default.")]
InitialStock = Annotated[float | None, _cost("0 by default.")]
LeadTime = Annotated[int | None, _cost("0 by default.", "PERIODS")]
Items = Annotated[Path | None, _cost("A table of any of these for each item.", "FILE")]
ItemsSheet = Annotated[str | None, _cost("Its sheet, in a workbook.", "NAME")]
Bom = Annotated[Path | None, _factory("A table of parent, component and quantity.", "FILE")]
Resources = Annotated[
    Path | None, _factory("A table of resource, capacity and overtime cost.", "FILE")
]
OwnSheet = Annotated[str | None, _factory("Its sheet, in a workbook.", "NAME")]
Sheet = Annotated[str | None, _reading("By name, or by number from 1.", "NAME")]
Layout = Annotated[str | None, _reading("Where the items are.", "columns|rows|long")]
Columns = Annotated[str | None, _reading("Those with demand, like A,B or W0..W51.", "NAMES")]
PeriodColumn = Annotated[str | None, _reading("Those that name the period.", "NAMES")]
ItemColumn = Annotated[str | None, _reading("Those that name the item.", "NAMES")]
Decimal = Annotated[str | None, _reading("A point or a comma.", "MARK")]
Separator = Annotated[str | None, _reading("One character, or tab.", "MARK")]
Encoding = Annotated[str | None, _reading("Such as cp1252.", "NAME")]
DateOrder = Annotated[str | None, _reading("For dates like 01/02/2024.", "dmy|mdy")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


@app.command()
def compare(
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(help="A registered name, a TOML file or a demand table.")
    ] = "Paper",
    controllers: Annotated[
        str | None, typer.Option(help="Names or module:factory, with commas.", metavar="A,B")
    ] = None,
    episodes: Annotated[int | None, typer.Option(help="20 by default; 1 without noise.")] = None,
    seed: Annotated[int, typer.Option(help="That of the first episode.")] = 0,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", help="An option; a list like 0.1,0.2 sweeps.", metavar="KEY=VALUE"),
    ] = None,
    jobs: Annotated[int, typer.Option(help="Processes; -1 for one a core.")] = 1,
    scheduler: Annotated[
        str | None, typer.Option(help="Run on this Dask cluster.", metavar="ADDRESS")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Store episodes and a report here; resumes.", metavar="DIR")
    ] = None,
    as_json: Json = False,
    setup_cost: SetupCost = None,
    holding_cost: HoldingCost = None,
    unit_cost: UnitCost = None,
    capacity: Capacity = None,
    initial_stock: InitialStock = None,
    lead_time: LeadTime = None,
    items: Items = None,
    items_sheet: ItemsSheet = None,
    bom: Bom = None,
    bom_sheet: OwnSheet = None,
    resources: Resources = None,
    resources_sheet: OwnSheet = None,
    sheet: Sheet = None,
    layout: Layout = None,
    columns: Columns = None,
    period_column: PeriodColumn = None,
    item_column: ItemColumn = None,
    decimal: Decimal = None,
    separator: Separator = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
) -> None:
    """Run controllers on the same episodes, beside the optimum or a proven bound."""
    from mipc_gym.cli.compare import run
    from mipc_gym.cli.sources import open_source

    source = open_source(scenario, context.params, registered=True)
    run(source, controllers, episodes, seed, settings or [], jobs, scheduler, out, as_json)


@app.command()
def plan(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="A demand table or a TOML scenario.")],
    out: Annotated[Path | None, typer.Option(help="Write the plan as CSV.", metavar="FILE")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Search this long for a proof.", metavar="SECONDS")
    ] = None,
    as_json: Json = False,
    setup_cost: SetupCost = None,
    holding_cost: HoldingCost = None,
    unit_cost: UnitCost = None,
    capacity: Capacity = None,
    initial_stock: InitialStock = None,
    lead_time: LeadTime = None,
    items: Items = None,
    items_sheet: ItemsSheet = None,
    bom: Bom = None,
    bom_sheet: OwnSheet = None,
    resources: Resources = None,
    resources_sheet: OwnSheet = None,
    sheet: Sheet = None,
    layout: Layout = None,
    columns: Columns = None,
    period_column: PeriodColumn = None,
    item_column: ItemColumn = None,
    decimal: Decimal = None,
    separator: Separator = None,
    encoding: Encoding = None,
    date_order: DateOrder = None,
) -> None:
    """Find the cheapest orders for your demand."""
    from mipc_gym.cli.plan import run
    from mipc_gym.cli.sources import open_source

    run(open_source(file, context.params, registered=False), out, time_limit, as_json)


@app.command()
def paper(
    out: Annotated[Path, typer.Option(help="For the figures.", metavar="DIR")] = Path("paper"),
    as_json: Json = False,
) -> None:
    """Repeat both experiments of Bauso's paper, and draw its five figures."""
    from mipc_gym.cli.paper import run

    run(out, as_json)


@app.command("list")
def list_names(as_json: Json = False) -> None:
    """Show the registered scenarios and controllers."""
    from mipc_gym.cli.listing import run

    run(as_json)


@app.command("compile")
def compile_kernels(
    jobs: Annotated[int, typer.Option(help="Processes; -1 for one a core.")] = -1,
) -> None:
    """Fill the cache with every kernel, as for an image or a cluster, so that no run waits."""
    from mipc_gym.cli.compile import run

    run(jobs)
