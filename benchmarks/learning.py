"""Train both PPO examples, score their final policies and draw their learning curves.

python -m benchmarks.learning [--seconds 120] [--seeds 3] [--redraw]
"""

import argparse
import json
import platform
import re
import time
from itertools import product
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from controllers import CoordinatedMPC, OptimalPolicy, ReorderPoint
from examples import train_hybrid_ppo, train_sb3
from mipc_gym import Controller, evaluation_seeds, rollout

ROOT = Path(__file__).parents[1]
RESULTS = ROOT / "benchmarks" / "results" / "learning.json"
FIGURE = ROOT / "docs" / "figures" / "learning.png"

LEARNERS = {"PPO (SB3)": train_sb3.train, "PPO (hybrid head)": train_hybrid_ppo.train}
REFERENCES: dict[str, dict[str, Any]] = {
    "SingleItem-v0": {"optimal-policy": OptimalPolicy, "s-S": ReorderPoint},
    "NoisyNetwork-v0": {"coordinated": CoordinatedMPC, "s-S": ReorderPoint},
}
CURVE_POINTS = 60


def score(scenario: str, controller: Controller) -> float:
    env = gym.make(f"mipc_gym/{scenario}")
    return float(np.mean([rollout(env, controller, s).cost for s in evaluation_seeds(scenario)]))


def run(scenario: str, name: str, seed: int, seconds: float) -> dict[str, Any]:
    start = time.monotonic()
    policy, curve = LEARNERS[name](scenario, seed, seconds)
    elapsed = time.monotonic() - start
    # Spaced evenly on the figure's logarithmic axis; each point is the mean since the one before.
    ends = np.unique(np.geomspace(1, len(curve), CURVE_POINTS).round().astype(int))
    stretches = np.split(np.array(curve), ends[:-1])
    return {
        "scenario": scenario,
        "name": name,
        "seed": seed,
        "seconds": round(elapsed, 1),
        "steps": curve[-1][0],
        "mean_cost": score(scenario, policy),
        "curve": [[int(part[-1, 0]), round(part[:, 1].mean(), 1)] for part in stretches],
    }


def draw(runs: list[dict[str, Any]]) -> None:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for axes, (scenario, references) in zip(figure.subplots(1, 2), REFERENCES.items(), strict=True):
        for index, name in enumerate(LEARNERS):
            curves = [r["curve"] for r in runs if (r["scenario"], r["name"]) == (scenario, name)]
            lines = [axes.plot(*np.transpose(c), f"C{index}", linewidth=1)[0] for c in curves]
            for line in lines[:1]:
                line.set_label(name)
        plant = gym.make(f"mipc_gym/{scenario}").get_wrapper_attr("plant")
        costs = {name: score(scenario, build(plant)) for name, build in references.items()}
        for (name, cost), style in zip(costs.items(), ("--", ":"), strict=True):
            axes.axhline(cost, color="black", linestyle=style, linewidth=1, label=name)
        axes.set(title=scenario, xscale="log", xlabel="Environment steps")
        axes.set(ylabel="Mean cost of a training episode", xlim=(1e3, None))
        axes.set_ylim(0.9 * min(costs.values()), 1.6 * min(costs.values()))
        axes.xaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(frameon=False, loc="upper left", fontsize=8, handlelength=1.5)
    figure.savefig(FIGURE, dpi=120)


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=120, help="training time of each run")
    parser.add_argument("--seeds", type=int, default=3, help="runs of each learner and scenario")
    parser.add_argument("--redraw", action="store_true", help="only draw the saved results")
    args = parser.parse_args()
    if not (args.seconds > 0 and args.seeds > 0):
        parser.error("--seconds and --seeds must be positive")

    if not args.redraw:
        method = (
            f"Each run trains for {args.seconds:g} seconds on one core ({processor()}, no GPU), "
            f"and its final policy is scored on the evaluation seeds, acting deterministically."
        )
        runs = []
        for seed, scenario, name in product(range(args.seeds), REFERENCES, LEARNERS):
            runs.append(run(scenario, name, seed, args.seconds))
            print(f"{scenario}, {name}, seed {seed}: {runs[-1]['mean_cost']:,.1f}", flush=True)
            RESULTS.write_text(json.dumps({"method": method, "runs": runs}) + "\n")
    draw(json.loads(RESULTS.read_text())["runs"])


if __name__ == "__main__":
    main()
