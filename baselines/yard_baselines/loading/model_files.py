"""Stable-Baselines3's saved models, and rl-zoo's folders. As pickles, they can run code."""

import base64
import io
import json
import pickle
import pickletools
import re
import zipfile
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from importlib.util import find_spec
from inspect import signature
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from yard_baselines.loading.models import Model
from yard_baselines.loading.user_code import ImportableName, UserCode
from yard_baselines.policies.scheme import Scheme
from yard_env import InputError
from yard_env.errors import describe_error, warn
from yard_env.files.text import read_bytes

_NEEDED = ("policy_class", "policy_kwargs", "observation_space", "action_space", "_last_obs")
_HYPERPARAMETERS = """
    gamma learning_rate batch_size n_envs n_steps n_epochs gae_lambda ent_coef vf_coef max_grad_norm
    clip_range clip_range_vf normalize_advantage target_kl use_sde sde_sample_freq policy_kwargs
    buffer_size learning_starts tau train_freq gradient_steps target_update_interval
    exploration_fraction exploration_initial_eps exploration_final_eps policy_delay
    target_policy_noise target_noise_clip target_entropy top_quantiles_to_drop_per_net
    cg_max_steps cg_damping n_critic_updates n_delta n_top delta_std
""".split()  # noqa: SIM905  (those of Stable-Baselines3's and sb3-contrib's algorithms)
_STATISTICS = re.compile(r"[-_.]?vec[-_]?norm(?:ali[sz]e)?[-_.]?", re.IGNORECASE)


@lru_cache(16)
def _unpacked(packed: bytes) -> Model:
    """The model in a pickle. Each worker unpickles it once for all its days."""
    return pickle.loads(packed)


@dataclass(frozen=True)
class _Packed:
    """A model that stays pickled until its own modules can be imported."""

    packed: bytes

    def __call__(self, env: Any) -> Any:
        return _unpacked(self.packed)(env)


def _zoo_configs(folder: Path) -> list[Path]:
    """The config.yml of an rl-zoo run, and no user's own. Its folder is named after the env."""
    return [
        config
        for config in sorted(folder.glob("*/config.yml"))
        if re.search(r"Yard\w+-v\d+$", config.parent.name)
        or all(config.with_name(name).is_file() for name in ("args.yml", "command.txt"))
    ]


def zoo_model(folder: Path) -> Path | None:
    """The model of an rl-zoo training: the last one if it ended, else the best so far."""
    for config in _zoo_configs(folder):
        for name in (f"{config.parent.name}.zip", "best_model.zip"):
            if (folder / name).is_file():
                return folder / name
    return None


def read_model(path: Path) -> Scheme:
    """The scheme of a saved model, with the statistics, wrappers and modules that lie beside it."""
    if not all(map(find_spec, ("torch", "stable_baselines3"))):
        raise InputError(f'{path} needs the train extra. In the clone: pip install -e ".[train]"')
    content = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            saved = json.loads(archive.read("data"))
        modules = [name for key in _NEEDED for name in _names_in(saved.get(key))]
    except (zipfile.BadZipFile, KeyError, ValueError, AttributeError):
        raise InputError(f"{path} is damaged, or no model of Stable-Baselines3.") from None
    configs = _zoo_configs(path.parent)
    try:
        config = _zoo_config(configs[0]) if configs else {}
        wrappers = _zoo_wrappers(config)
        code = UserCode([path.parent, Path.cwd()], modules + [one.module for one, _ in wrappers])
        with code.active():
            model = replace(_load(content, saved), stacked=config.get("frame_stack") or 1)
            model = _with_statistics(model, path, configs[0].parent if configs else None)
            packed = _Packed(cloudpickle.dumps(model))
    except Exception as error:
        raise InputError(f"Cannot load the model {path}: {describe_error(error)}") from None
    if model.last_seen is None and model.statistics is None and saved.get("num_timesteps"):
        warn(
            f"{path} does not show whether its observations were normalised, as happens when a "
            "model is loaded with an env and saved again. It is played on plain ones. If it had a "
            f"VecNormalize, save that as {path.stem}_vecnormalize.pkl beside it."
        )
    recipe = _recipe(saved, model) | {"wrappers": repr(wrappers)}
    return Scheme(
        packed,
        wrappers=tuple(partial(_wrap, *one) for one in wrappers),
        code=(code,),
        training=model.training(recipe, saved.get("start_time") or str(path)),
    )


def _recipe(saved: dict[str, Any], model: Model) -> dict[str, Any]:
    """All that the file shows of how a model was trained, apart from its seed.

    The file names no algorithm, but each algorithm saves another set of hyperparameters.
    """
    network = model.network
    return {
        "policy": type(network).__name__,
        "steps": saved.get("_total_timesteps"),
        **{name: _readable(saved[name]) for name in _HYPERPARAMETERS if name in saved},
        "layers": [tuple(weight.shape) for weight in network.parameters()],
        "normalisation": getattr(model.normaliser(), "clip_obs", None),
        "frame stack": model.stacked,
    }


def _readable(entry: Any) -> Any:
    """A saved setting without its pickle and its memory addresses, which differ between runs."""
    if isinstance(entry, dict):
        left_out = (":serialized:", "device")
        return {key: _readable(part) for key, part in entry.items() if key not in left_out}
    return re.sub(r" at 0x[0-9a-fA-F]+", "", entry) if isinstance(entry, str) else entry


def _names_in(entry: Any) -> list[str]:
    """The strings in a pickled entry, among which are the modules that it needs."""
    if not isinstance(entry, dict) or ":serialized:" not in entry:
        return []
    steps = pickletools.genops(base64.b64decode(entry[":serialized:"]))
    return [word for _, word, _ in steps if isinstance(word, str) and re.fullmatch(r"[\w.]+", word)]


def _load(content: bytes, saved: dict[str, Any]) -> Model:
    """Build a saved model's policy alone.

    It acts alike under any algorithm, and the file names none.
    """
    import torch
    from stable_baselines3.common.save_util import load_from_zip_file

    skipped = dict.fromkeys(saved.keys() - set(_NEEDED))
    data: Any
    data, weights, _ = load_from_zip_file(io.BytesIO(content), custom_objects=skipped, device="cpu")
    kind, options = data["policy_class"], dict(data["policy_kwargs"])
    options.pop("device", None)
    if saved.get("use_sde"):
        options["use_sde"] = True
    learns_by_gradient = not kind.__module__.startswith("sb3_contrib.ars")
    takes_a_rate = learns_by_gradient or "lr_schedule" in signature(kind).parameters
    rate = [lambda _: 0.0] if takes_a_rate else []
    with torch.random.fork_rng(devices=[]):  # Its first weights are drawn from torch's stream.
        network = kind(data["observation_space"], data["action_space"], *rate, **options)
        network.load_state_dict(weights["policy"])
    return Model(network, last_seen=data.get("_last_obs"))


def _with_statistics(model: Model, path: Path, zoo: Path | None) -> Model:
    """Add the VecNormalize that is named after the model, or else the folder's only plain one."""

    def rest(name: str) -> str:
        return re.sub(r"[\W_]", "", _STATISTICS.sub("", name))

    files = sorted([*path.parent.glob("*.pkl"), *(zoo.glob("*.pkl") if zoo else ())])
    files = [file for file in files if _STATISTICS.search(file.stem)]
    named = [file for file in files if rest(file.stem) == rest(path.stem)]
    found = named or [file for file in files if not rest(file.stem)]
    if not found:
        return model
    model = replace(model, statistics=read_bytes(found[0]))
    normaliser = model.normaliser()
    shared = not (named or zoo) and len(list(path.parent.glob("*.zip"))) > 1
    if shared and normaliser and _belongs_to_another(normaliser, model):
        warn(
            f"{found[0]} was not saved together with {path.name}. If it is another model's, "
            f"save this one's as {path.stem}_vecnormalize.pkl."
        )
    return model


def _belongs_to_another(normaliser: Any, model: Model) -> bool:
    """Whether the statistics were saved with another model.

    Both files hold the last observation of their training, so those must agree.
    """
    if not isinstance(model.last_seen, np.ndarray):
        return False
    if np.abs(model.last_seen).max() <= 1 < normaliser.clip_obs:
        return False  # It was trained on plain observations, and playing it says so.
    return not np.array_equal(normaliser.normalize_obs(normaliser.old_obs), model.last_seen)


def _zoo_config(path: Path) -> dict[str, Any]:
    """The settings in an rl-zoo training's config.yml, read without running any code."""
    import yaml

    class Loader(yaml.SafeLoader):
        """Python's tags become plain values: the file is an ordered dict of pairs."""

    def untagged(loader: Any, tag: str, node: Any) -> Any:
        if isinstance(node, yaml.SequenceNode):
            return loader.construct_sequence(node, deep=True)
        if isinstance(node, yaml.MappingNode):
            return loader.construct_mapping(node, deep=True)
        return tag.removeprefix("name:")

    Loader.add_multi_constructor("tag:yaml.org,2002:python/", untagged)
    content = yaml.load(read_bytes(path), Loader)
    config = dict(content[0]) if isinstance(content, list) else content or {}
    others = config.get("vec_env_wrapper") or []
    for other in others if isinstance(others, list) else [others]:
        if not str(other).endswith(("VecMonitor", "VecCheckNan")):
            raise InputError(
                f"{path} has the vec_env_wrapper {other}, which cannot be played here."
            )
    return config


def _zoo_wrappers(config: dict[str, Any]) -> list[tuple[ImportableName, dict[str, Any]]]:
    """The env wrappers that an rl-zoo run names, each with its arguments."""
    listed, wrappers = config.get("env_wrapper") or [], []
    for entry in listed if isinstance(listed, list) else [listed]:
        ((name, options),) = (entry if isinstance(entry, dict) else {entry: {}}).items()
        module, _, attribute = name.rpartition(".")
        wrappers.append((ImportableName(module, attribute), options or {}))
    return wrappers


def _wrap(wrapper: ImportableName, options: dict[str, Any], env: Any) -> Any:
    return wrapper.find()(env, **options)
