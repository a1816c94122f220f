"""The coordinated method's cost, bound and scaling, beside optima and HiGHS."""

import itertools

import numpy as np

from benchmarks.measuring import in_fresh_process, timed
from benchmarks.peers import plain_milp
from benchmarks.publishing import DOCS, table
from controllers import CoordinatedMPC, ShortestPathMPC, solve_coordinated, solve_exact
from mipc_gym import LotSizingEnv, rollout, scenarios
from mipc_gym.reports.figures.style import COLOURS, panels

HIGHS_SECONDS = 15
LONG_EFFORT = 8
# Instances from here on played no part in choosing the search's settings.
UNSEEN = 500


def run():
    solve_coordinated(scenarios.network(5))
    solve_coordinated(scenarios.paper())
    return "\n\n".join([against_the_best(), networks(), scaling(), gap_against_time()])


def against_the_best():
    paper = itertools.starmap(
        scenarios.paper, itertools.product(np.linspace(0, 0.3, 7), range(4, 11))
    )
    small = [
        scenarios.network(items, horizon, coupling, UNSEEN + instance)
        for items, horizon in ((2, 16), (3, 10), (4, 8))
        for coupling in (0.05, 0.1, 0.2)
        for instance in range(2)
    ]
    strong = [scenarios.network(coupling=0.2, instance=UNSEEN + instance) for instance in range(20)]

    def long_run(plant):
        return solve_coordinated(plant, effort=LONG_EFFORT)

    rows = []
    for name, plants, reference, solve in (
        ("The paper's plant, κ 0 to 0.3, N 4 to 10", paper, "the optimum", solve_exact),
        ("30 to 32 item-periods, coupling 0.05 to 0.2", small, "the optimum", solve_exact),
        ("10 × 24, coupling 0.2", strong, f"effort {LONG_EFFORT}, where better", long_run),
    ):
        pairs = [(rollout(LotSizingEnv(p), CoordinatedMPC(p)).cost, solve(p).cost) for p in plants]
        above = [max(cost / best - 1, 0) for cost, best in pairs]
        rows.append([name, len(above), reference, f"{np.mean(above):.3%}", f"{max(above):.3%}"])
    gaps = [solve_coordinated(plant).gap for plant in strong]
    proven = "On the last twenty, the default proven gap is "
    proven += f"{min(gaps):.0%} to {max(gaps):.0%}, and {np.mean(gaps):.1%} on average."
    return table(["In closed loop", "Plants", "Above", "Mean", "Worst"], rows) + f"\n\n{proven}"


def networks():
    rows = []
    for items, horizon, coupling in (
        (10, 24, 0.05),
        (10, 24, 0.1),
        (10, 24, 0.2),
        (10, 240, 0.1),
        (200, 24, 0.05),
    ):
        plant = scenarios.network(items, horizon, coupling)
        plan, elapsed = timed(solve_coordinated, plant)
        tight, tight_elapsed = timed(solve_coordinated, plant, bound="tight")
        peer = plain_milp(plant, HIGHS_SECONDS)[1]
        rows.append(
            [
                *(f"{items} × {horizon}", coupling, f"{plan.cost:,.1f}", f"{elapsed:.2f} s"),
                f"{plan.cost / peer - 1:+.1%}" if peer < 1e20 else "no plan",
                *(f"{plan.gap:.1%}", f"{tight.gap:.1%} in {tight_elapsed:.0f} s"),
            ]
        )
    header = ["`Network-v0`", "Coupling", "Cost", "Time", f"Against HiGHS at {HIGHS_SECONDS} s"]
    return table([*header, "Proven gap, quick", "Proven gap, tight"], rows)


def scaling():
    rows = []
    for items in (100, 1000):
        setup = (
            "from controllers import solve_coordinated\n"
            "from mipc_gym.scenarios import network\n"
            f"solve_coordinated(network(5, 24)); plant = network({items}, 52)"
        )
        elapsed, peak, _ = in_fresh_process(setup, "solve_coordinated(plant)")
        rows.append([f"{items:,}", f"{elapsed:.1f} s", f"{peak:.0f} MB"])
    return table(["Items in `Network-v0`, N = 52", "Time", "Peak memory"], rows)


def gap_against_time():
    figure, grid = panels(9.5, 3.9, 1, 2, sharey=True)
    for axes, items in zip(grid.flat, (10, 50), strict=True):
        plant = scenarios.network(items, instance=UNSEEN)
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
