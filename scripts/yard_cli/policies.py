"""From what a user types for a policy to the scheme that it names."""

import importlib
import sys
import sysconfig
from functools import reduce
from pathlib import Path

import cloudpickle

from yard_agents.agent import SHIPPED, Agent
from yard_baselines.policies.catalogue import SCHEMES, Scheme, canonical
from yard_baselines.study.benchmarking import as_scheme
from yard_baselines.study.tasks import described
from yard_env import InputError
from yard_env.errors import suggestion


def resolve(text: str, travels: bool = False) -> tuple[str, Scheme]:
    """The policy's label and scheme. One that `travels` must run where the user's files are not."""
    name = canonical(text.strip())
    if name in SCHEMES:
        return name, SCHEMES[name]
    if name.casefold() == "agent":
        return "agent", Scheme(Agent.read(SHIPPED))
    if name and Path(name).is_dir():
        return name, Scheme(Agent.read(Path(name)))
    if ":" in name:
        return name, _imported(name, travels)
    raise InputError(
        f"{name!r} is no built-in policy, no folder of `yard train` and no module:callable. "
        + suggestion(name, [*SCHEMES, "agent"])
    )


def _imported(name: str, travels: bool) -> Scheme:
    source, _, attribute = name.rpartition(":")
    folder = Path.cwd()
    if source.endswith(".py"):
        folder, source = Path(source).resolve().parent, Path(source).stem
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    try:
        found = reduce(getattr, attribute.split("."), importlib.import_module(source))
    except (Exception, SystemExit) as error:
        cause = error if isinstance(error, ImportError | AttributeError) else described(error)
        raise InputError(f"Cannot load the policy {name}: {cause}.") from None
    package = sys.modules[source.partition(".")[0]]
    if travels and not Path(package.__file__ or "").is_relative_to(sysconfig.get_path("purelib")):
        cloudpickle.register_pickle_by_value(package)
    return as_scheme(found)
