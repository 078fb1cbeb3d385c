"""One record for each algorithm of `yard train`.

The command's help, the manual's table and the defaults all come from these records. To add an
algorithm, give it a folder with a policy and a trainer, and add its record here.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from yard_baselines.policies.scheme import DISPATCH, LEVEL_1
from yard_env import InputError
from yard_env.errors import suggestion


@dataclass(frozen=True)
class Algorithm:
    """A way to train an agent, and to play it. Its code is imported only when it is needed."""

    name: str  # for `--algo`
    help: str
    steps: int  # the default of `--steps`
    policy_path: str  # an `AgentPolicy` in this package, as "module:name"
    trainer_path: str  # a `Trainer` in this package, which may be a whole module
    task: str = LEVEL_1
    stored_as: str = ""  # its name in agent.json, if that is not `name`. `--algo` takes it too.
    format: int = 3  # the oldest format of agent.json that can describe its agents
    tuned: bool = False  # Its settings changed in 0.3.0. Older trainings resume with `UNTUNED`.
    learns_further_charges: bool = True  # It learns from all of `[reward]`, not only the waiting.
    steps_from_a_start: int | None = None  # the default of `--steps` with `--start`, if it differs

    @property
    def stored_name(self) -> str:
        """The value of "algo" in agent.json and training.json."""
        return self.stored_as or self.name

    @property
    def env_id(self) -> str:
        """The id of the env that its agents play."""
        return "YardDispatch-v0" if self.task == DISPATCH else "YardCrane-v0"

    @property
    def policy(self) -> Any:
        """The class that plays its agents."""
        return resolve_name(f"yard_agents.{self.policy_path}")

    @property
    def trainer(self) -> Any:
        """What trains its agents. Importing that needs torch."""
        return resolve_name(f"yard_agents.{self.trainer_path}")


ROW_PPO = Algorithm(
    "row-ppo",
    "PPO with one small network that all rows share. It is the quickest to learn.",
    400_000,
    "stock.policy:RowAgent",
    "stock.settings:ROW_PPO",
    tuned=True,
)
ANY_YARD = Algorithm(
    "any-yard",
    "The algorithm of agent-v2: PPO with a wider network that also sees each known job.",
    200_000,
    "any_yard.policy:AnyYardAgent",
    "any_yard.trainer",
    stored_as="any-yard-ppo",
)
MASKABLE_PPO = Algorithm(
    "maskable-ppo",
    "PPO on single transfers, with the impossible ones masked.",
    200_000,
    "stock.policy:MaskablePPOAgent",
    "stock.settings:MASKABLE_PPO",
    tuned=True,
)
DQN = Algorithm(
    "dqn",
    "DQN on single transfers.",
    100_000,
    "stock.policy:DQNAgent",
    "stock.settings:TUNED_DQN",
    tuned=True,
)
SAC = Algorithm(
    "sac",
    "SAC on a continuous change in each row's cranes.",
    80_000,
    "stock.policy:SACAgent",
    "stock.settings:TUNED_SAC",
    tuned=True,
)
STOCK_PPO = Algorithm(
    "stock-ppo",
    "PPO with Stable-Baselines3's defaults on the plain env, for comparison.",
    400_000,
    "stock.policy:StockPPOAgent",
    "stock.settings:STOCK_PPO",
    format=1,
)
IMITATION = Algorithm(
    "imitation",
    "Imitates the planner lookahead, and then refines that by PPO. Its older name is ppo.",
    300_000,
    "stock.policy:RowAgent",
    "earlier.agent.trainer:TRAINER",
    stored_as="ppo",
    format=1,
)
V1 = Algorithm(
    "v1",
    "Goes on from the weights of agent-v1, and imitates the planner guided.",
    100_000,
    "earlier.agent_v1.policy:CostAgent",
    "earlier.agent_v1.trainer",
    format=2,
    learns_further_charges=False,
)
DISPATCH_PPO = Algorithm(
    "ppo",
    "The algorithm of dispatch-agent-v1: PPO for the choice of job and for transfers.",
    2_000_000,
    "dispatcher.policy:Dispatcher",
    "dispatcher.trainer",
    task=DISPATCH,
    stored_as="dispatch-ppo",
    learns_further_charges=False,
    steps_from_a_start=3 * 2**20,  # eight whole rounds
)
DISPATCH_IMITATION = Algorithm(
    "imitation",
    "Imitates a beam search.",
    480_000,
    "earlier.dispatch_agent.policy:ImitatingDispatcher",
    "earlier.dispatch_agent.trainer",
    task=DISPATCH,
    format=2,
    learns_further_charges=False,
)

ALGORITHMS = [ROW_PPO, ANY_YARD, MASKABLE_PPO, DQN, SAC, STOCK_PPO, IMITATION, V1]
ALGORITHMS += [DISPATCH_PPO, DISPATCH_IMITATION]

# The defaults never change, so that a program keeps its results. Newer algorithms do better.
DEFAULT = {LEVEL_1: IMITATION, DISPATCH: DISPATCH_IMITATION}
RECOMMENDED = {LEVEL_1: ROW_PPO, DISPATCH: DISPATCH_PPO}

# Settings that checkpoints from before release 0.3.0 need in order to resume.
UNTUNED = tuple(
    replace(algorithm, steps=steps, trainer_path=f"earlier.untuned:{name}", format=1, tuned=False)
    for algorithm, steps, name in [
        (MASKABLE_PPO, 400_000, "MASKABLE_PPO"),
        (DQN, 100_000, "UNTUNED_DQN"),
        (SAC, 30_000, "UNTUNED_SAC"),
    ]
)

# The folder of each shipped agent.
SHIPPED_AGENTS = {
    "agent": Path(__file__).parent / "earlier/agent/weights",
    "agent-v1": Path(__file__).parent / "earlier/agent_v1/weights",
    "agent-v2": Path(__file__).parent / "any_yard/weights",
    "dispatch-agent": Path(__file__).parent / "earlier/dispatch_agent/weights",
    "dispatch-agent-v1": Path(__file__).parent / "dispatcher/weights",
}
GUIDED = replace(V1, policy_path="earlier.agent_v1.policy:Guided")


def by_name(task: str, name: str) -> Algorithm:
    """The algorithm that `--task` and `--algo` ask for, or an `InputError` with the choices."""
    name = name.lower().replace("_", "-").replace("maskableppo", "maskable-ppo")
    named = [one for one in ALGORITHMS if name in (one.name, one.stored_name)]
    for algorithm in named:
        if algorithm.task == task:
            return algorithm
    choices = [one.name for one in ALGORITHMS if one.task == task]
    if named:
        raise InputError(
            f"--algo {name} needs --task {named[0].task}, and --task {task} takes --algo "
            f"{' or '.join(choices)}. For another algorithm, train on {DEFAULT[task].env_id} with "
            "your own library, and benchmark the result."
        )
    raise InputError(f"Unknown algorithm {name!r}. {suggestion(name, choices)}")


def stored_in(about: dict[str, Any]) -> Algorithm | None:
    """The algorithm of an agent.json or a training.json, or None if it names no known one."""
    candidates = ALGORITHMS if about.get("tuned") else [*UNTUNED, *ALGORITHMS]
    return next((one for one in candidates if one.stored_name == about.get("algo")), None)
