"""Every controller on every scenario's evaluation seeds, with the stored training results."""

import json
import sys

import gymnasium as gym
import numpy as np

from benchmarks.publishing import ROOT, table
from benchmarks.tuning import tuned_reorder_point
from mipc_gym import compare, evaluation_seeds
from mipc_gym.basics.text import amount
from mipc_gym.harness.registry import DEFAULT_CONTROLLERS
from mipc_gym.reports import content
from mipc_gym.scenarios.registration import SCENARIOS

LEARNING = json.loads((ROOT / "benchmarks" / "results" / "learning.json").read_text())


def run():
    return "\n\n".join(map(section, SCENARIOS))


def section(name):
    print(name, file=sys.stderr)
    env, seeds = gym.make(f"mipc_gym/{name}"), evaluation_seeds(name)
    plant = env.unwrapped.plant
    entrants = {controller: controller for controller in DEFAULT_CONTROLLERS}
    if plant.n_items == 1:
        entrants["optimal-policy"] = "optimal-policy"
    if plant.noise is not None:
        entrants["s-S, tuned"] = tuned_reorder_point(plant)
    comparison = compare(env, entrants, len(seeds), seeds.start, jobs=-1)
    if failed := [score.error for score in comparison if score.error]:
        raise RuntimeError(f"{name}: {failed[0]}")

    header, rows = content.tables(comparison)[0]
    ranked = [
        *zip((s.mean_cost for s in comparison.ranking), rows, strict=True),
        *learned(comparison),
    ]
    ranked.sort(key=lambda entry: round(entry[0], 6))
    parts = [" ".join(content.summary(comparison)), table(header, [row for _, row in ranked])]
    if "s-S, tuned" in entrants:
        margins = (
            f"`{mpc}` {amount(mean)} ± {amount(margin)}"
            for mpc in ("exact", "coordinated", "shortest-path")
            for mean, margin in [comparison.difference("s-S, tuned", mpc)]
        )
        parts.append(f"Saving against the tuned `s-S`: {', '.join(margins)}.")
    return "\n\n".join([f"## {name}", *parts])


def learned(comparison):
    """A row for each training method, with each training seed's cost in brackets."""
    runs = [run for run in LEARNING["runs"] if run["scenario"] == comparison.scenario]
    for method in dict.fromkeys(run["name"] for run in runs):
        costs = [run["mean_cost"] for run in runs if run["name"] == method]
        mean, each = float(np.mean(costs)), "; ".join(amount(cost, 1) for cost in costs)
        gap = f"{100 * (mean / comparison.reference.cost - 1):.2f}%"
        above = amount(mean - comparison.ranking[0].mean_cost)
        yield mean, [method, f"{amount(mean)} ({each})", gap, above, "", ""]
