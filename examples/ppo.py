"""PPO in one file of plain torch, on the native vector env.

    python examples/ppo.py --steps 200000

Each row chooses its number of cranes from its own features and the mean of all rows'. At the end
the agent is benchmarked against the paper's AW.
"""

import argparse
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from torch import Tensor, nn
from torch.distributions import Categorical, Independent

import yard_baselines
from yard_env import decode

ENVS, ROLLOUT, EPOCHS, BATCH = 32, 48, 4, 256
DISCOUNT, LAMBDA, CLIP, RATE = 0.8, 0.8, 0.2, 2e-3
TRAINING_SEED = 2**33  # From here on, no day is ever a benchmark's.


class Agent(nn.Module):
    def __init__(self, rows: int, features: int, choices: int) -> None:
        super().__init__()
        self.rows, self.choices = rows, torch.arange(choices)
        self.actor, self.critic = (
            nn.Sequential(
                nn.Linear(2 * features, 64),
                nn.Tanh(),
                nn.Linear(64, 64),
                nn.Tanh(),
                nn.Linear(64, 1),
            )
            for _ in range(2)
        )
        self.sharpness = nn.Parameter(torch.tensor(0.5))

    def forward(self, seen: Tensor, cranes: Tensor) -> tuple[Independent, Tensor]:
        """The policy, a bell round each row's cranes plus a change; and the value."""
        own = seen.unflatten(-1, (self.rows, -1))
        inputs = torch.cat([own, 5 * (own - own.mean(-2, keepdim=True))], -1)
        wish = cranes[..., None] + self.actor(inputs)
        logits = -self.sharpness.exp() * (self.choices - wish) ** 2
        return Independent(Categorical(logits=logits), 1), self.critic(inputs).sum((-1, -2))


def advantages(rewards: Tensor, ended: Tensor, values: Tensor) -> Tensor:
    """Generalised advantage estimation. `values` has one step more than the others."""
    found, later = torch.zeros_like(rewards), torch.zeros(ENVS)
    for step in reversed(range(ROLLOUT)):
        goes_on = torch.where(ended[step], 0, DISCOUNT)
        td_error = rewards[step] + goes_on * values[step + 1] - values[step]
        found[step] = later = td_error + LAMBDA * goes_on * later
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--days", type=int, default=30, help="of the benchmark")
    options = parser.parse_args()
    torch.manual_seed(0)
    torch.set_num_threads(1)
    envs: Any = gym.make_vec("yard_env:YardCrane-v0", ENVS, autoreset_mode="SameStep")
    scenario, rows = envs.unwrapped.scenario, envs.single_action_space.shape[0]
    features = envs.single_observation_space.shape[0] // rows
    agent = Agent(rows, features, scenario.max_per_row + 1)
    optimizer = torch.optim.Adam(agent.parameters())

    def tensors(observation: Any) -> tuple[Tensor, Tensor]:
        return torch.tensor(observation), torch.tensor(decode(observation, scenario).cranes)

    state, updates = (
        tensors(envs.reset(seed=TRAINING_SEED)[0]),
        -(-options.steps // ENVS // ROLLOUT),
    )
    for update in range(updates):
        steps = []
        with torch.no_grad():
            for _ in range(ROLLOUT):
                policy, value = agent(*state)
                action = policy.sample()
                observation, reward, ended, _, infos = envs.step(action.numpy())
                outcome = torch.tensor(reward).float(), torch.tensor(ended)
                steps.append((*state, action, policy.log_prob(action), value, *outcome))
                state = tensors(observation)
            *batch, values, rewards, ends = map(torch.stack, zip(*steps, strict=True))
            gains = advantages(rewards, ends, torch.cat([values, agent(*state)[1][None]]))
        batch = [part.flatten(0, 1) for part in (*batch, gains, gains + values)]
        optimizer.param_groups[0]["lr"] = RATE * (1 - update / updates)
        for _ in range(EPOCHS):
            for chosen in torch.randperm(ENVS * ROLLOUT).split(BATCH):
                seen, cranes, action, before, gain, target = (part[chosen] for part in batch)
                policy, value = agent(seen, cranes)
                ratio, gain = (policy.log_prob(action) - before).exp(), gain / gain.std()
                objective = torch.min(ratio * gain, ratio.clamp(1 - CLIP, 1 + CLIP) * gain)
                optimizer.zero_grad()
                (nn.functional.huber_loss(value, target) - objective.mean()).backward()
                nn.utils.clip_grad_norm_(agent.parameters(), 0.5)
                optimizer.step()
        wait = np.mean(infos["final_info"]["summary"]["mean_wait"])  # A rollout is one day.
        print(f"step {(update + 1) * ENVS * ROLLOUT:,}: mean wait {wait:.1f} s", flush=True)

    def act(observation: Any) -> Any:
        return agent(*tensors(observation))[0].mode.numpy()

    policies = {"aw": "aw", "ppo": lambda env: act}
    print(yard_baselines.benchmark(policies, days=options.days, workers=1))


if __name__ == "__main__":
    main()
