"""PPO with a hybrid head: a Bernoulli set-up and a normal amount for each item.

python examples/train_hybrid_ppo.py --scenario SingleItem-v0 --seconds 60
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from torch import Tensor, nn
from torch.distributions import Bernoulli, Normal

from mipc_gym import compare, evaluation_seeds
from mipc_gym.wrappers import FlatVectorWrapper, PolicyController

COPIES = 256
LOOKAHEAD = 8
LEARNING_RATE = 3e-3
EPOCHS, MINIBATCHES = 3, 8
GAE_LAMBDA, CLIP, ENTROPY_BONUS = 0.8, 0.2, 0.05


def network(inputs: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(
        nn.Linear(inputs, 64), nn.Tanh(), nn.Linear(64, 64), nn.Tanh(), nn.Linear(64, outputs)
    )


class Agent(nn.Module):
    def __init__(self, features: int, items: int) -> None:
        super().__init__()
        self.actor, self.critic = network(features, 2 * items), network(features, 1)
        self.log_std = nn.Parameter(torch.full((items,), -0.7))

    def heads(self, obs: Tensor) -> tuple[Bernoulli, Normal]:
        logits, mean = self.actor(obs).chunk(2, dim=-1)
        setups = Bernoulli(logits=logits, validate_args=False)
        return setups, Normal(mean, self.log_std.exp(), validate_args=False)

    @torch.no_grad()
    def act(self, obs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The likeliest action."""
        logits, mean = self.actor(torch.from_numpy(obs)).chunk(2, dim=-1)
        return (logits > 0).numpy(), mean.numpy()


def log_prob(setups: Bernoulli, amounts: Normal, y: Tensor, amount: Tensor) -> Tensor:
    # An amount has no effect without its set-up, so it takes no credit or blame there.
    return (setups.log_prob(y) + y * amounts.log_prob(amount)).sum(dim=-1)


@torch.no_grad()
def play(agent: Agent, envs: FlatVectorWrapper) -> tuple[list[Tensor], float]:
    """Play one episode in every copy. Return the steps to learn from, and the mean cost."""
    obs = torch.from_numpy(envs.reset()[0])
    running = np.ones(envs.num_envs, dtype=bool)
    steps, cost = [], 0.0
    while running.any():
        setups, amounts = agent.heads(obs)
        y, amount = setups.sample(), amounts.sample()
        following, reward, over, _, info = envs.step((y.numpy(), amount.numpy()))
        outcome = torch.from_numpy(reward).float(), torch.from_numpy(running)
        steps.append((obs, y, amount, log_prob(setups, amounts, y, amount), *outcome))
        cost += info["item_cost"][running].sum()
        obs, running = torch.from_numpy(following), running & ~over

    obs, y, amount, log_p, rewards, played = map(torch.stack, zip(*steps, strict=True))
    values = agent.critic(obs).squeeze(-1) * played
    advantages = rewards * played - values
    for k in reversed(range(len(steps) - 1)):
        advantages[k] += values[k + 1] + GAE_LAMBDA * advantages[k + 1]
    batch = [part[played] for part in (obs, y, amount, log_p, advantages, advantages + values)]
    return batch, float(cost / envs.num_envs)


def update(
    agent: Agent, optimiser: torch.optim.Optimizer, batch: list[Tensor], left: float
) -> None:
    """PPO's clipped update. The step and the entropy bonus fade with the share of time left."""
    optimiser.param_groups[0]["lr"] = LEARNING_RATE * left
    for _ in range(EPOCHS):
        for rows in torch.randperm(len(batch[0])).chunk(MINIBATCHES):
            obs, y, amount, old_log_p, advantage, target = (part[rows] for part in batch)
            advantage = (advantage - advantage.mean()) / (advantage.std() + 1e-8)
            setups, amounts = agent.heads(obs)
            ratio = (log_prob(setups, amounts, y, amount) - old_log_p).exp()
            gain = torch.minimum(ratio * advantage, ratio.clamp(1 - CLIP, 1 + CLIP) * advantage)
            gain += ENTROPY_BONUS * left * setups.entropy().sum(dim=-1)
            value_loss = nn.functional.smooth_l1_loss(agent.critic(obs).squeeze(-1), target, beta=5)
            optimiser.zero_grad()
            (value_loss - gain.mean()).backward()
            optimiser.step()


def train(
    scenario: str, seed: int, seconds: float
) -> tuple[PolicyController, list[tuple[int, float]]]:
    """Return the final policy, and the steps and mean training cost after each update."""
    torch.set_num_threads(1)  # The networks are too small to gain from more.
    torch.manual_seed(seed)
    native: Any = gym.make_vec(f"mipc_gym/{scenario}", COPIES, lookahead=LOOKAHEAD)
    plant = native.unwrapped.plant
    envs = FlatVectorWrapper(native, action="tuple")
    obs, _ = envs.reset(seed=seed * COPIES)  # Copy i gets this plus i: no two runs share episodes.
    agent = Agent(obs.shape[1], plant.n_items)
    optimiser = torch.optim.Adam(agent.parameters(), fused=True)

    curve: list[tuple[int, float]] = []
    steps, left, deadline = 0, 1.0, time.monotonic() + seconds
    while left > 0:
        batch, cost = play(agent, envs)
        update(agent, optimiser, batch, left)
        steps += len(batch[0])
        curve.append((steps, cost))
        left = (deadline - time.monotonic()) / seconds
    return PolicyController(agent.act, plant, action="tuple", lookahead=LOOKAHEAD), curve


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="SingleItem-v0")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=60, help="time to train for")
    args = parser.parse_args()
    if not args.seconds > 0:
        parser.error("--seconds must be positive")
    scenario = args.scenario.removeprefix("mipc_gym/")
    first_seed = evaluation_seeds(scenario)[0]

    policy, curve = train(scenario, args.seed, args.seconds)
    print(f"Trained for {curve[-1][0]:,} steps.")
    best = "optimal-policy" if policy.plant.n_items == 1 else "shortest-path"
    controllers = {"hybrid-ppo": policy, best: best, "s-S": "s-S"}
    print(compare(scenario, controllers, episodes=20, seed=first_seed))


if __name__ == "__main__":
    main()
