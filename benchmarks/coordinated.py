"""The coordinated method's cost, bound and scaling, beside optima and HiGHS."""

import itertools
import time

import numpy as np

from benchmarks.measuring import in_fresh_process
from benchmarks.peers import plain_milp
from benchmarks.publishing import DOCS, table, verdict
from controllers import CoordinatedMPC, ShortestPathMPC, solve_coordinated, solve_exact
from mipc_gym import LotSizingEnv, rollout, scenarios
from mipc_gym.reports.figures.style import COLOURS, panels
from tests.support import shared_networks

HIGHS_SECONDS = 60
# The share of HiGHS's time that a solve may take, by the number of items.
TIME_TARGETS = {10: 1 / 50, 200: 1 / 5}


def run():
    solve_coordinated(scenarios.paper())
    sections = [small_plants(), large_plants(), scaling(), gap_against_time()]
    return "\n\n".join(sections)


def timed(function, *arguments, **options):
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def small_plants():
    paper = itertools.starmap(
        scenarios.paper, itertools.product(np.linspace(0, 0.3, 7), range(4, 11))
    )
    unseen = [
        scenarios.network(items, horizon, coupling, instance)
        for items, horizon in ((2, 16), (3, 10), (4, 8))
        for coupling in (0.05, 0.1, 0.2)
        for instance in (100, 101)
    ]
    families = {
        "Shared small networks": [(c["plant"], c["optimum"]) for c in shared_networks("small")],
        "The paper's plant, κ 0 to 0.3, N 4 to 10": [(p, solve_exact(p).cost) for p in paper],
        "Small `Network-v0` instances": [(p, solve_exact(p).cost) for p in unseen],
    }
    rows = []
    for name, cases in families.items():
        costs = [rollout(LotSizingEnv(plant), CoordinatedMPC(plant)).cost for plant, _ in cases]
        if gaps := [
            max(100 * (c / best - 1), 0) for c, (_, best) in zip(costs, cases, strict=True)
        ]:
            mean, worst = np.mean(gaps), max(gaps)
            rows.append(
                [
                    name,
                    len(gaps),
                    f"{mean:.3f}%",
                    f"{worst:.3f}%",
                    verdict(mean <= 0.3 and worst <= 2),
                ]
            )
    return table(["In closed loop", "Plants", "Mean gap", "Worst gap", "At most 0.3% and 2%"], rows)


def large_plants():
    rows = []
    for case in shared_networks("large"):
        plant, best = case["plant"], case["best_known"]
        plan, elapsed = timed(solve_coordinated, plant)
        tight, tight_elapsed = timed(solve_coordinated, plant, bound="tight")
        limit = HIGHS_SECONDS * TIME_TARGETS.get(plant.n_items, np.inf)
        rows.append(
            [
                case["name"],
                f"{plan.cost:,.1f}",
                f"{100 * (plan.cost / best - 1):+z.2f}%, {verdict(plan.cost <= best + 1e-3)}",
                f"{100 * (plan.cost / case['highs_60s'] - 1):+.1f}%",
                f"{elapsed:.2f} s" + f", {verdict(elapsed <= limit)}" * bool(limit < np.inf),
                f"{plan.gap:.1%}",
                f"{tight.gap:.1%} in {tight_elapsed:.0f} s"
                + f", {verdict(tight.gap < 0.05)}" * (case["kappa"] <= 0.1),
            ]
        )
    header = ["Plant", "Cost", "Against best known", "Against HiGHS at 60 s", "Time"]
    return table([*header, "Proven gap, quick", "Proven gap, tight"], rows)


def scaling():
    def measure(items):
        setup = (
            "from controllers import solve_coordinated\n"
            "from mipc_gym.scenarios import network\n"
            f"solve_coordinated(network(3, 4)); plant = network({items}, 52)"
        )
        return in_fresh_process(setup, "solve_coordinated(plant)")

    (t_small, m_small), (t_large, m_large) = measure(100), measure(1000)
    met = t_large <= 15 * t_small, m_large <= min(15 * m_small, 1024)
    rows = [
        [
            "Time",
            f"{t_small:.1f} s",
            f"{t_large:.1f} s",
            f"{t_large / t_small:.1f}×",
            verdict(met[0]),
        ],
        [
            "Peak memory",
            f"{m_small:.0f} MB",
            f"{m_large:.0f} MB",
            f"{m_large / m_small:.1f}×",
            verdict(met[1]),
        ],
    ]
    return table(["N = 52", "100 items", "1,000 items", "Growth", "At most 15× and 1 GB"], rows)


def gap_against_time():
    figure, grid = panels(9.5, 3.9, 1, 2, sharey=True)
    for axes, items in zip(grid.flat, (10, 50), strict=True):
        plant = scenarios.network(items, instance=100)
        runs = [timed(solve_coordinated, plant, effort=e) for e in (0, 0.01, 0.03, 0.1, 0.3, 1, 3)]
        end, final, _, history = plain_milp(plant, HIGHS_SECONDS)
        paper = rollout(LotSizingEnv(plant), ShortestPathMPC(plant))
        curves = {
            "coordinated, by effort": ([(s, plan.cost) for plan, s in runs], "o-", "default"),
            "HiGHS, plain MILP": ([*history, (end, final)], "-", "steps-post"),
            "the paper's method": ([(paper.decision_seconds.sum(), paper.cost)], "s", "default"),
        }
        best = min(cost for points, *_ in curves.values() for _, cost in points)
        for (name, (points, style, steps)), colour in zip(curves.items(), COLOURS, strict=False):
            times, costs = np.array(points).T
            axes.plot(
                times, 100 * (costs / best - 1), style, drawstyle=steps, color=colour, label=name
            )
        axes.set(xscale="log", xlabel="seconds", title=f"{items} items × 24 periods, coupling 0.1")
        axes.set_yscale("symlog", linthresh=1, linscale=0.6)
        axes.set_yticks([0, 1, 10, 100], ["0", "1", "10", "100"])
        axes.grid(alpha=0.3)
    grid[0, 0].set(ylabel="cost above the best found (%)", ylim=(-0.1, 300))
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    figure.savefig(DOCS / "figures" / "gap-against-time.png", dpi=110)
    return "![Gap against time](figures/gap-against-time.png)"
