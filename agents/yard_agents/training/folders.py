"""The `--out` folder of a training. It holds one agent, or one for each seed in `seed-N`.

A benchmark plays the agent at the top if there is one, and else the seeds. So a folder must never
come to hold both, or seeds that were trained differently.
"""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from yard_agents.training.recipe import Recipe
from yard_env import InputError
from yard_env.errors import warn
from yard_env.files.folders import clear_results, earlier_results, read_versioned_json
from yard_env.files.writing import with_copies

FORMAT = 4  # of training.json. Format 1 had a checkpoint.pt, 2 no tuned settings, and 3 no start.
FILES = ["training.json", "checkpoint.safetensors", "checkpoint.pt", "agent.json"]
FILES += with_copies(["agent.safetensors", "curve.csv", "curve.png", "tensorboard/events.*"])


def read_settings(folder: Path) -> dict[str, Any]:
    """The content of a training's training.json."""
    return read_versioned_json(folder / "training.json", FORMAT, "a folder of `yard train`")


def _holds_a_training(folder: Path) -> bool:
    return any((folder / name).is_file() for name in ("training.json", "agent.json"))


def _seed_folders(out: Path) -> dict[int, Path]:
    """The trainings below `out`, by their seeds in rising order."""
    named = (path for path in out.glob("seed-*") if re.fullmatch(r"seed-[0-9]+", path.name))
    return dict(sorted((int(path.name[5:]), path) for path in named if _holds_a_training(path)))


def stored_settings(out: Path) -> dict[str, Any] | None:
    """The training.json in `out` or in its first seed's folder, or None if there is none.

    The key "seeds" is added, with the seeds of all the trainings that resuming would finish.
    """
    if (out / "training.json").is_file():
        settings = read_settings(out)
        return settings | {"seeds": [settings.get("seed")]}
    below = {n: path for n, path in _seed_folders(out).items() if (path / "training.json").exists()}
    return read_settings(below[min(below)]) | {"seeds": list(below)} if below else None


def difference(folder: Path, recipe: Recipe, ignored: tuple[str, ...] = ()) -> str | None:
    """Name the first setting in which a folder's training differs from a recipe, if any does."""
    earlier = read_settings(folder)
    for key, value in ({"start": None} | recipe.about()).items():
        if key not in ("version", *ignored) and earlier.get(key) != value:
            return f"its {key!r} was {earlier.get(key)}, not {value}"
    return None


def folders_for(recipes: list[Recipe], out: Path, resume: bool, force: bool) -> list[Path]:
    """Each recipe's folder, or an `InputError` if `out` would then hold two experiments."""
    seeds = _seed_folders(out)
    resumes_a_seed = resume and recipes[0].seed in seeds and not _holds_a_training(out)
    by_seed = len(recipes) > 1 or resumes_a_seed
    folders = [out / f"seed-{one.seed}" if by_seed else out for one in recipes]
    new = [folder for folder in folders if not (resume and (folder / "training.json").exists())]
    for folder in new:
        earlier_results(folder, FILES, force, "" if resume else " or --resume")
    others = _other_trainings(out, folders)
    if force:
        for link in (one for one in others if one != out and one.is_symlink()):
            raise InputError(f"{link} is a link to another training. Remove the link first.")
    elif new and (out in others or (others and not by_seed)):
        held = "one agent" if by_seed else f"the seeds {', '.join(map(str, seeds))}"
        raise InputError(
            f"{out} holds a training of {held}. Resume it with its own seeds, choose another "
            "--out, or replace it with --force."
        )
    elif new:
        _check_same_recipe(others, recipes[0], resume)
    return folders


def _other_trainings(out: Path, folders: list[Path]) -> list[Path]:
    """The trainings in `out` that are in none of these folders."""
    found = [out, *_seed_folders(out).values()]
    return [folder for folder in found if folder not in folders and _holds_a_training(folder)]


def _check_same_recipe(others: list[Path], recipe: Recipe, resume: bool) -> None:
    """Warn if seeds are added beside others that were trained differently. Resuming refuses."""
    for other in (one for one in others if (one / "training.json").exists()):
        if problem := difference(other, recipe, ignored=("seed",)):
            if resume:
                raise InputError(f"Cannot add seeds to those of {other}: {problem}.")
            warn(f"A benchmark will not take {other} and the new seeds as one policy: {problem}.")
            return


def remove_other_trainings(out: Path, folders: list[Path]) -> None:
    """Remove the files that earlier trainings wrote outside these folders. Other files stay."""
    for other in _other_trainings(out, folders):
        clear_results(other, FILES, force=True)
        for folder in (other / "tensorboard", other):
            if folder != out:
                with suppress(OSError):  # It is not empty.
                    folder.rmdir()
