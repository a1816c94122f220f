"""The five figures of Bauso's paper."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mipc_gym.reports.figures.style import COLOURS, panels


def plot_times(horizons: Sequence[int], seconds: dict[str, list[float]]) -> Figure:
    figure, grid = panels(6.5, 4)
    axes = grid[0, 0]
    styles = ("D-", "s--", "^-", "o:")
    for (name, times), style, colour in zip(seconds.items(), styles, COLOURS, strict=False):
        axes.semilogy(horizons, times, style, color=colour, label=name)
    axes.set(xlabel="horizon N", ylabel="seconds for one item's decision", xticks=horizons)
    axes.set_title("Time against the horizon, at κ = 0.1")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def plot_error(kappas: Sequence[float], errors: Sequence[float]) -> Figure:
    figure, grid = panels(6.5, 4)
    axes = grid[0, 0]
    axes.plot(kappas, errors, "o-", color=COLOURS[0], markersize=4)
    axes.set(xlabel="coupling κ", ylabel="ε (%)", title="The decomposition's error in J, at N = 6")
    axes.grid(alpha=0.3)
    return figure


def plot_runs(kappa: float, exact: Any, decomposed: Any, predictions: Sequence[Any]) -> Figure:
    """Each argument but ``kappa`` has x, u and y; a prediction also has its first period, k."""
    figure, grid = panels(8, 6.2, 3, 2, sharex=True, sharey="row")
    for (row, i), axes in np.ndenumerate(grid):
        symbol = "xuy"[row]
        for prediction in predictions:
            values = getattr(prediction, symbol)[:, i]
            (earlier,) = axes.plot(prediction.k + np.arange(len(values)), values, ":", color="0.45")
        (ours,) = axes.plot(getattr(decomposed, symbol)[:, i], "^-", color=COLOURS[1])
        (best,) = axes.plot(getattr(exact, symbol)[:, i], "s--", color=COLOURS[0], mfc="none", ms=9)
        axes.set_title(f"${symbol}_{i + 1}(k)$", fontsize=11)
    for axes in grid[-1]:
        axes.set(xlabel="period k", yticks=[0, 1])
    figure.suptitle(f"κ = {kappa}")
    names = ["exact (MIPC)", "decomposed", "its earlier predictions"]
    figure.legend([best, ours, earlier], names, loc="outside lower center", ncols=3, frameon=False)
    return figure
