import re
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from yard_baselines.policies.catalogue import names
from yard_env import Rows, __version__
from yard_env.sim.dispatch.features import PARTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "CONTRIBUTING")]
PAGES += sorted(ROOT.glob("docs/**/*.md"))
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)

# The last of a repeated option counts, so these make the examples quick.
QUICK = {
    "benchmark": ["--days", 2, "--workers", 1],
    "reproduce": ["--days", 2, "--workers", 1],
    "train": ["--steps", 100],
}


def examples(page):
    """(language, file name, text) of each block that can run: Python, files and `yard` commands."""
    for language, name, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "sh":
            commands = re.findall(r"(?:^|\.venv/bin/)yard (.*)", text, re.MULTILINE)
            yield from (("sh", "", command) for command in commands)
        elif name or language == "python":
            yield language, name, text


def with_its_marks(page):
    slow = page.stem in ("results", "dispatch", "training", "terminal", "transfers", "pictures")
    slow |= page.stem in ("benchmarks", "study", "quay", "breakdowns")
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * slow)


@pytest.mark.parametrize("page", [with_its_marks(page) for page in PAGES if any(examples(page))])
def test_the_examples_run(page, yard, small_suite):
    if page.name in (
        "README.md",
        "training.md",
        "agents.md",
        "transfers.md",
        "terminal.md",
        "dispatch.md",
    ) and not find_spec("sb3_contrib"):
        pytest.skip("needs the train extra")
    if page.name == "solvers.md" and not find_spec("ortools"):
        pytest.skip("needs the exact extra")
    if page.name == "libraries.md" and not find_spec("pettingzoo"):
        pytest.skip("needs the multiagent extra")
    for language, name, text in examples(page):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            brief = re.sub(r"\.learn\([\d_]+\)", ".learn(64)", text)
            exec(compile(brief, page.name, "exec"), {})
        else:
            words = shlex.split(text)
            ran = yard(*words, *([] if "--suite" in words else QUICK.get(words[0], [])))
            assert ran.code == 0, ran.err
    for name in ("my_policy", "rules"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([\w./]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / (file or page.name)
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            plain = [re.sub(r"[^\w -]", "", heading).lower() for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in plain]


def test_the_reference_names_every_feature_and_every_policy():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES if "reference" in page.parts)
    listed = [*Rows._fields, *(name for _, part in PARTS for name in part), *names()]
    assert [name for name in listed if f"`{name}`" not in text] == []


def test_the_changelog_begins_with_this_version():
    assert f"# Changelog\n\n## {__version__}\n" in (ROOT / "CHANGELOG.md").read_text("utf-8")


def test_the_citation_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
