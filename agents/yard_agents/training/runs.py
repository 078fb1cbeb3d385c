"""Driving the rounds of one or more runs, and keeping each run's folder up to date."""

import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from pathlib import Path
from typing import Any

from safetensors import SafetensorError
from torch.utils.tensorboard import SummaryWriter

from yard_agents.agent import Agent
from yard_agents.training.checkpoints import from_format_1, unpacked
from yard_agents.training.curve import write_curve
from yard_agents.training.folders import FILES, FORMAT, difference, read_settings
from yard_agents.training.recipe import Recipe
from yard_agents.training.rounds import next_round
from yard_baselines.study.seen_days import marks_of
from yard_baselines.study.workers import Workers
from yard_env import InputError, __version__
from yard_env.errors import warn
from yard_env.files.folders import clear_results
from yard_env.files.text import read_bytes
from yard_env.files.writing import write_file, write_json


class Run:
    """A recipe and its folder. The agent there is the best so far on the validation days."""

    def __init__(self, recipe: Recipe, folder: Path) -> None:
        self.recipe, self.folder = recipe, folder
        self.checkpoint: bytes | None = None
        self.curve: list[dict[str, Any]] = []
        self.best: dict[str, Any] = {}  # the curve's point of the round that is kept

    @property
    def finished(self) -> bool:
        """Whether all the recipe's rounds are done."""
        return len(self.curve) >= len(self.recipe.rounds())

    def start(self, options: dict[str, Any], force: bool) -> None:
        """Clear the folder, and write the settings. `options` are the command's, for `--resume`."""
        clear_results(self.folder, FILES, force, " or --resume")
        settings = {"format": FORMAT, "options": options} | self.recipe.about()
        write_json(self.folder / "training.json", settings)

    def resume(self) -> None:
        """Take up the folder's checkpoint, unless it is of another recipe."""
        if problem := difference(self.folder, self.recipe):
            raise InputError(f"Cannot resume {self.folder}: {problem}.")
        earlier = read_settings(self.folder)
        if earlier.get("version") != __version__:
            warn(f"Release {earlier.get('version')} began the training in {self.folder}.")
        new, old = self.folder / "checkpoint.safetensors", self.folder / "checkpoint.pt"
        path = new if new.exists() else old
        if path.exists():
            content = read_bytes(path)
            try:
                self._take_over(content if path is new else from_format_1(content))
            except (
                RuntimeError,
                pickle.UnpicklingError,
                EOFError,
                KeyError,
                OSError,
                SafetensorError,
            ):
                raise InputError(f"{path} is damaged. Start again with --force.") from None
        if earlier["format"] < FORMAT and not self.finished:
            write_json(self.folder / "training.json", earlier | {"format": FORMAT})

    def add(self, checkpoint: bytes) -> None:
        """Save a round's checkpoint, and bring the agent, the curve and the logs up to date."""
        write_file(self.folder / "checkpoint.safetensors", checkpoint)
        self._take_over(checkpoint)
        point = self.curve[-1]
        figures = {f"validation/{key}": point[key] for key in ("mean_wait", "against_aw", "return")}
        with SummaryWriter(str(self.folder / "tensorboard")) as board:
            for tag, value in (figures | point["figures"]).items():
                board.add_scalar(tag, value, point["steps"])

    def _take_over(self, checkpoint: bytes) -> None:
        """Go on from a checkpoint, and write its best agent and its curve."""
        state = unpacked(checkpoint)
        self.checkpoint, self.curve = checkpoint, state["curve"]
        self.best = self.curve[state["best_round"]]
        validation = {k: value for k, value in self.best.items() if k not in ("phase", "figures")}
        about = self.recipe.about() | {"validation": validation}
        if log := self.recipe.training_jobs():
            about["training_day_marks"] = marks_of(log.days)
        weights = {name: tensor.numpy() for name, tensor in state["best"].items()}
        Agent(about, weights).write(self.folder)
        write_curve(self.folder, self.curve, self.recipe.charges_more_than_waiting)


def train(runs: list[Run], pool: Workers, after_round: Callable[[Run], None]) -> None:
    """Train all runs to their ends, a round of each at a time on each of the pool's workers."""
    waiting, pending = [run for run in runs if not run.finished], dict[Future[Any], Run]()
    while waiting or pending:
        while waiting and len(pending) < pool.slots:
            run = waiting.pop(0)
            pending[pool.submit(partial(next_round, run.recipe, run.checkpoint))] = run
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            run = pending.pop(future)
            run.add(pool.result(future))
            after_round(run)
            if not run.finished:
                waiting.append(run)
