"""Print the lowest version that we declare of each plain dependency, as pip's requirements."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
    print("\n".join(one.replace(">=", "==") for one in project["project"]["dependencies"]))
