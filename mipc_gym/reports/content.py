"""The words and cells of a comparison, as plain text that each medium lays out in its own way."""

from typing import NamedTuple

from mipc_gym.basics.text import amount, duration, plural
from mipc_gym.results.scores import Scoreboard

_MOST_RESOURCES = 12


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]  # The first cell is a name, and the others are figures.


def title(comparison: Scoreboard) -> str:
    options = ", ".join(f"{name}={value}" for name, value in comparison.options.items())
    return f"{comparison.scenario} ({options})" if options else comparison.scenario


def summary(comparison: Scoreboard) -> list[str]:
    size = f"{plural(comparison.items, 'item')} × {plural(comparison.periods, 'period')}"
    lines = [f"{size}, {plural(len(comparison.seeds), 'episode')} from seed {comparison.seeds[0]}."]
    if (reference := comparison.reference) is not None:
        line = f"Gaps are from the {reference.label}, {amount(reference.cost)}"
        if reference.proven:
            lines.append(f"{line} (proven).")
        else:
            below = 1 - reference.bound / reference.cost if reference.cost else 0
            lines.append(
                f"{line}. The proven bound is {amount(reference.bound)}, {below:.1%} less."
            )
    return lines


def tables(comparison: Scoreboard) -> list[Table]:
    if not comparison.ranking:
        return []
    several = len(comparison.seeds) > 1
    ranking = Table(
        ["controller", "mean cost", "gap", *["above the best"] * several, "fill rate", "decision"],
        [],
    )
    first = comparison.ranking[0]
    kinds = Table(["controller", *first.costs, "set-ups", "stock-outs", "left over"], [])
    shown = list(first.utilisation)[:_MOST_RESOURCES]
    loads = Table(["load on", *shown], [])
    for score in comparison.ranking:
        gap = "–" if score.gap_percent is None else f"{score.gap_percent:,.2f}%"
        paired = [_estimate(score.difference, score.difference_margin)] * several
        cost, time = _estimate(score.mean_cost, score.margin), duration(score.decision_seconds or 0)
        ranking.rows.append([score.name, cost, gap, *paired, f"{score.fill_rate:.1%}", time])
        figures = *score.costs.values(), score.setups, score.stockouts, score.leftover
        kinds.rows.append([score.name, *(amount(figure or 0, 1) for figure in figures)])
        loads.rows.append([score.name, *(f"{score.utilisation[name]:.1%}" for name in shown)])
    return [ranking, kinds] + [loads] * bool(shown)


def notes(comparison: Scoreboard) -> list[str]:
    lines = [f"{score.name} failed: {score.error}" for score in comparison if score.error]
    for score in comparison:
        lines += [f"{score.name}: {why} ({count:,}×)" for why, count in score.fallbacks.items()]
    if any(score.margin for score in comparison):
        lines.append("± is a 95% confidence interval; differences are paired on the seeds.")
    return lines


def _estimate(mean: float | None, margin: float | None) -> str:
    if mean is None:
        return "–"
    return f"{amount(mean)} ± {amount(margin)}" if margin else amount(mean)
