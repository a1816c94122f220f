"""``mipc-gym compare``."""

import sys
import tomllib
from pathlib import Path
from typing import Any

from mipc_gym.cli.process import print_json, progress_display, stdout_to_stderr
from mipc_gym.cli.sources import Source
from mipc_gym.envs.single import LotSizingEnv
from mipc_gym.harness.cases import Scenario, make_cases
from mipc_gym.harness.comparing import run_cases
from mipc_gym.harness.comparison import Comparison


def run(
    source: Source,
    controllers: str | None,
    episodes: int | None,
    seed: int,
    settings: list[str],
    jobs: int,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    scenario: Scenario = source.name
    notes: tuple[str, ...] = ()
    if (workload := source.workload) is not None:
        if workload.open_orders is not None or workload.safety_stock is not None:
            raise ValueError(
                "open orders and safety stock are for plan alone; --ignore leaves out their column"
            )
        plant, notes = workload.plant, (*workload.notes, workload.period)
        scenario = LotSizingEnv(plant, source.lookahead) if source.lookahead else plant
    cases = make_cases(scenario, {}, _grid(settings), source.name)
    names = (
        None if controllers is None else [n.strip() for n in controllers.split(",") if n.strip()]
    )
    with stdout_to_stderr(), progress_display("episodes") as progress:
        comparisons = run_cases(cases, names, episodes, seed, jobs, scheduler, out, progress)

    if as_json:
        print_json(_as_dict(comparisons) | {"read": notes})
    else:
        print("\n\n".join([*notes, *map(str, comparisons)]))
    if out is not None:
        print(f"Wrote {out / 'report.html'}", file=sys.stderr)
    if not any(comparison.ranking for comparison in comparisons):
        first = comparisons[0].scores[0]
        raise ValueError(f"no controller finished; {first.name} failed with {first.error}")


def _grid(settings: list[str]) -> dict[str, list[Any]]:
    grid: dict[str, list[Any]] = {}
    for setting in settings:
        key, _, text = (part.strip() for part in setting.partition("="))
        if not key or not text:
            raise ValueError(f"--set takes key=value, got {setting!r}")
        if key in grid:
            raise ValueError(f"--set gives {key} twice; to sweep it, write {key}=a,b")
        values = _value(f"[{text}]")
        if isinstance(values, str):  # Words need no quotes, nor numbers a leading zero.
            values = [_value(part.strip()) for part in text.strip("[]").split(",")]
        grid[key] = values[0] if len(values) == 1 and isinstance(values[0], list) else values
    return grid


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return text


def _as_dict(comparisons: list[Comparison]) -> dict[str, Any]:
    cases = [comparison.to_dict() for comparison in comparisons]
    if len(cases) == 1:
        return cases[0]
    scores = [
        score | {"options": case["options"]} for case in cases for score in case["controllers"]
    ]
    return {"scenario": cases[0]["scenario"], "controllers": scores, "cases": cases}
