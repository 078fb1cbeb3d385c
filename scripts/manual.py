"""What `mkdocs build` adds to docs/: the files beside that folder, and the generated reference.

A page asks for a generated part by a line such as `<!-- commands -->`, which plain Markdown hides.
"""

import importlib
import json
import posixpath
import re
from pathlib import Path
from typing import Any

import typer.main
from mkdocs.structure.files import File, Files

from yard_agents.algorithms import ALGORITHMS, DEFAULT
from yard_cli import app
from yard_env.scenarios import BUILT_IN, built_in_text

ROOT = Path(__file__).parents[1]
BESIDE_THE_DOCS = ["README.md", "CHANGELOG.md", "CONTRIBUTING.md", "LICENSE", "CITATION.cff"]
BESIDE_THE_DOCS += [f"examples/{path.name}" for path in sorted(ROOT.glob("examples/*.*"))]

MODULES = ["yard_env", "yard_env.level1", "yard_env.dispatch", "yard_env.wrappers"]
MODULES += ["yard_env.lower_levels"]
MODULES += ["yard_baselines", "yard_agents", "yard_agents.vec_env", "yard_agents.row_policy"]
# Types that no `__all__` lists, but that public functions return.
RETURNED = json.loads((ROOT / "docs/reference/returned.json").read_text(encoding="utf-8"))


def python_reference() -> str:
    """A line for mkdocstrings for each public function and class, under its first name."""
    lines, shown = [], set()
    for module in map(importlib.import_module, MODULES):
        lines.append(f"## {module.__name__}")
        for name in module.__all__:
            if callable(thing := getattr(module, name)) and thing not in shown:
                shown.add(thing)
                lines.append(f"::: {module.__name__}.{name}")
    lines.append("## What they return")
    lines += [f"::: {module}.{name}" for module, names in RETURNED.items() for name in names]
    return "\n\n".join(lines)


def _option_row(option: Any) -> str:
    usage = " ".join(filter(None, [option.opts[0], option.metavar])).replace("|", " or ")
    text = re.sub(r"\[default: (.*)\]", r"Default: \1.", option.help or "").replace("|", "&#124;")
    if option.default is not None and option.default is not False:
        text += f" Default: `{option.default}`."
    return f"| `{usage}` | {text} |"


def commands_reference() -> str:
    """Each command, with a table of its options."""
    group: Any = typer.main.get_command(app)
    return "\n\n".join(
        f"## yard {name}\n\n{command.help}\n\n| Option | Meaning |\n| --- | --- |\n"
        + "\n".join(map(_option_row, command.params))
        for name, command in group.commands.items()
    )


def algorithms_reference() -> str:
    """A table of the algorithms of `yard train`."""
    lines = ["| `--task` | `--algo` | Method | Default `--steps` |", "| --- | --- | --- | --: |"]
    for one in ALGORITHMS:
        name = f"`{one.name}`, the default" if one is DEFAULT[one.task] else f"`{one.name}`"
        lines.append(f"| `{one.task}` | {name} | {one.help} | {one.steps:,} |")
    return "\n".join(lines)


def scenarios_reference() -> str:
    """Each built-in scenario's file. That of `paper` has every setting."""
    names = sorted(BUILT_IN, key=lambda name: name != "paper")
    return "\n\n".join(f"## {name}\n\n```toml\n{built_in_text(name)}```" for name in names)


def place_in_site(path: str) -> str:
    """Where a file of the repository lies in the site."""
    return "index.md" if path == "README.md" else path.removeprefix("docs/")


def on_files(files: Files, config: Any) -> Files:
    for path in BESIDE_THE_DOCS:
        files.append(File.generated(config, place_in_site(path), abs_src_path=str(ROOT / path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Fill in the generated parts, and turn links between files into links within the site."""
    folder = Path(page.file.abs_src_path).parent.relative_to(ROOT).as_posix()

    def relinked(link: re.Match[str]) -> str:
        target = place_in_site(posixpath.normpath(f"{folder}/{link[0]}"))
        return posixpath.relpath(target, posixpath.dirname(page.file.src_uri) or ".")

    parts = {"python": python_reference, "commands": commands_reference}
    parts |= {"scenarios": scenarios_reference, "algorithms": algorithms_reference}
    markdown = re.sub(r"(?<=\]\()[\w./-]+(?=[#)])", relinked, markdown)
    return re.sub(r"^<!-- (\w+) -->$", lambda mark: parts[mark[1]](), markdown, flags=re.MULTILINE)
