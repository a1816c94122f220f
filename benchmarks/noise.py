"""Control under noise beside the optimum, on the field's problems and on others of their kinds."""

import json
import sys
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.publishing import ROOT, table
from controllers import BaseStock, CoordinatedMPC, OptimalPolicy, ShortestPathMPC
from mipc_gym import LotSizingEnv, LotSizingVectorEnv, Plant, noise, rollout, scenarios
from mipc_gym.results.scores import Estimate

CASES = ROOT.parent / "shared" / "cases" / "stochastic.json"
LONG, SETTLING = 1100, 50  # The long-run cost leaves out so many periods at either end.
RIVALS = "base-stock", "shortest-path"
NETWORKS = {
    "NoisyNetwork-v0": scenarios.noisy_network,
    "StrongCoupling-v0": scenarios.strong_coupling,
}


class Case(NamedTuple):
    kind: str
    plant: Plant
    episodes: int
    published: float | None = None  # an optimum: of a period if the horizon is LONG
    rival: float | None = None  # where none is known


def run():
    if not CASES.exists():
        sys.exit(f"this part reads {CASES}")
    cases = [*published(json.loads(CASES.read_text())), *further()]
    found = Parallel(-1, batch_size=1)(delayed(measure)(case) for case in cases[::-1])[::-1]
    rows = []
    for kind in dict.fromkeys(case.kind for case in cases):
        own = [figures for case, figures in zip(cases, found, strict=True) if case.kind == kind]
        rows.append([kind, len(own), *summed(own)])
    header = ["Plants", "Count", "`optimal-policy` off the published", "`coordinated`", "Margin"]
    return table([*header, "`base-stock`", "`shortest-path`"], rows)


def published(known):
    def lost_sales(case):
        options = {key: case[key] for key in ("demand", "lead_time", "shortage_cost")}
        return scenarios.lost_sales(**options, setup_cost=case.get("setup_cost", 0), horizon=LONG)

    for case in known["lost_sales"]["cases"]:
        yield Case("Zipkin's lost sales", lost_sales(case), 64, case["published"])
    for case in known["lost_sales_with_setup"]["cases"]:
        yield Case("The same with a set-up", lost_sales(case), 64, case["published"])
    for case in known["lost_sales_long"]["cases"]:
        kind = "Lead times 6 to 10, against Deep Controlled Learning"
        yield Case(kind, lost_sales(case), 1024, rival=case["deep_controlled_learning"])
    for case in known["serial"]["cases"]:
        plant = scenarios.serial_chain(case["holding_cost"], case["shortage_cost"], horizon=LONG)
        yield Case("Shang and Song's chains", plant, 64, case["cost"])
    for case in known["two_coupled_items"]["cases"]:
        plant = NETWORKS[case["scenario"]](items=2, instance=case["instance"])
        yield Case("Two coupled items", plant, 200, case["expected_cost"])


def further():
    """None of these was used to choose the method's settings."""
    for demand, lead, price, setup, mean in [
        ("poisson", 2, 2, 0, 10), ("poisson", 3, 99, 0, 2), ("geometric", 3, 6, 0, 1),
        ("poisson", 2, 9, 40, 4), ("geometric", 2, 29, 20, 3), ("poisson", 1, 14, 0, 25),
    ]:  # fmt: skip
        plant = scenarios.lost_sales(demand, lead, price, setup, mean, LONG)
        yield Case("Further lost sales", plant, 64)
    for holding, price, lead, mean in [((4, 1), 30, 3, 10), ((2, 1.8, 0.2), 5, 2, 1)]:
        yield Case("Further chains", scenarios.serial_chain(holding, price, lead, mean), 600)
    chain = scenarios.serial_chain((3, 2, 1)).replace(setup_cost=[0, 0, 40])
    yield Case("Further chains", chain, 40)
    for instance in range(10, 14):
        for make in NETWORKS.values():
            yield Case("Further coupled pairs", make(items=2, instance=instance), 100)
    for joint, own in [(75, 10), (200, 0), (30, [40, 10])]:
        plant = scenarios.noisy_joint_replenishment(2, joint, own)
        yield Case("Two items with a joint set-up", plant, 120)
    many = scenarios.single_item().replace(
        w=scenarios.seasonal().w[:24] * np.linspace(0.1, 1, 8), noise=noise.Autocorrelated()
    )
    for plant in (scenarios.shocks(), scenarios.lead_time(), many):
        yield Case(
            "Independent items, with shocks or drift", plant, 600 if plant is not many else 100
        )


def measure(case):
    plant, figures = case.plant, {}
    if case.rival:
        best = np.full(case.episodes, case.rival)
    else:
        policy = OptimalPolicy(plant)
        best = costs(plant, policy, case.episodes)
        optimum = policy.average_cost if plant.horizon == LONG else policy.expected_cost
        if case.published:
            figures["off"] = abs(optimum / case.published - 1)

    def above(found):
        return Estimate.of((found - best[: len(found)]) / best[: len(found)].mean())

    figures["coordinated"], figures["margin"] = above(
        costs(plant, CoordinatedMPC(plant), len(best))
    )
    if not plant.setup_cost.any() and not plant.families:
        figures["base-stock"] = above(costs(plant, BaseStock(plant), len(best))).mean
    if plant.factory is None and not case.rival:
        env, fast = (
            LotSizingEnv(plant, lookahead=min(plant.horizon, 48)),
            ShortestPathMPC(plant, lookahead=36),
        )
        episodes = [
            rollout(env, fast, seed) for seed in range(min(4500 // plant.horizon, len(best)))
        ]
        figures["shortest-path"] = above(
            totals(np.array([e.period_costs for e in episodes]).T)
        ).mean
    print(case.kind, {name: f"{value:.2%}" for name, value in figures.items()}, file=sys.stderr)
    return figures


def costs(plant, controller, episodes):
    envs = LotSizingVectorEnv(plant, episodes, lookahead=1 if plant.horizon == LONG else None)
    obs, by_period = envs.reset(seed=0)[0], []
    for _ in range(plant.horizon):
        obs, reward, *_ = envs.step(controller.act(obs))
        by_period.append(-reward)
    return totals(np.array(by_period))


def totals(by_period):
    return (
        by_period[SETTLING:-SETTLING].mean(axis=0) if len(by_period) == LONG else by_period.sum(0)
    )


def summed(found):
    def column(name):
        return [figures[name] for figures in found if name in figures]

    def spread(values):
        return f"{np.mean(values):+.2%} ({max(values):+.2%})" if values else ""

    off = f"{max(column('off')):.2%} at most" if column("off") else ""
    margin = f"± {np.mean(column('margin')):.2%}"
    return off, spread(column("coordinated")), margin, *map(spread, map(column, RIVALS))
