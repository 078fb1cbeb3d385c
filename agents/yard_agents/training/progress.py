"""Driving the rounds of one or more trainings, and keeping their folders up to date."""

import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from pathlib import Path
from typing import Any

from safetensors import SafetensorError
from torch.utils.tensorboard import SummaryWriter

from yard_agents.agent import Agent
from yard_agents.training.checkpoints import METRICS, from_format_1, unpacked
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

_DAMAGE = RuntimeError, pickle.UnpicklingError, EOFError, KeyError, OSError, SafetensorError


class Training:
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
        """Go on from the folder's checkpoint, or raise an `InputError` if its recipe differs."""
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
            except _DAMAGE:
                raise InputError(f"{path} is damaged. Start again with --force.") from None
        if earlier["format"] < FORMAT and not self.finished:
            write_json(self.folder / "training.json", earlier | {"format": FORMAT})

    def add(self, content: bytes) -> None:
        """Save a round's checkpoint, and bring the agent, the curve and the logs up to date."""
        write_file(self.folder / "checkpoint.safetensors", content)
        self._take_over(content)
        point = self.curve[-1]
        metrics = {f"validation/{key}": point[key] for key in ("mean_wait", "against_aw", "return")}
        with SummaryWriter(str(self.folder / "tensorboard")) as board:
            for tag, value in (metrics | point[METRICS]).items():
                board.add_scalar(tag, value, point["steps"])

    def _take_over(self, content: bytes) -> None:
        """Go on from a checkpoint, and write its best agent and its curve."""
        checkpoint = unpacked(content)
        self.checkpoint, self.curve = content, checkpoint["curve"]
        self.best = self.curve[checkpoint["best_round"]]
        validation = {k: value for k, value in self.best.items() if k not in ("phase", METRICS)}
        about = self.recipe.about() | {"validation": validation}
        if log := self.recipe.training_jobs():
            about["training_day_marks"] = marks_of(log.days)
        weights = {name: tensor.numpy() for name, tensor in checkpoint["best"].items()}
        Agent(about, weights).write(self.folder)
        write_curve(self.folder, self.curve, self.recipe.charges_more_than_waiting)


def train_all(
    trainings: list[Training], pool: Workers, after_round: Callable[[Training], None]
) -> None:
    """Finish all the trainings. They take turns on the pool's workers, a round at a time."""
    waiting = [training for training in trainings if not training.finished]
    pending: dict[Future[Any], Training] = {}
    while waiting or pending:
        while waiting and len(pending) < pool.slots:
            training = waiting.pop(0)
            work = partial(next_round, training.recipe, training.checkpoint)
            pending[pool.submit(work)] = training
        for future in wait(pending, return_when=FIRST_COMPLETED).done:
            training = pending.pop(future)
            training.add(pool.result(future))
            after_round(training)
            if not training.finished:
                waiting.append(training)
