"""The replay: one HTML page that plays an episode under several policies, on one clock.

`data` gathers what the simulator has recorded. The page's script only looks that up by time.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from yard_env.pictures.replay.data import quay_measures, replay_data
from yard_env.schedule import Schedule

_SCRIPTS = ["records.js", "quay.js", "yard.js", "chart.js", "player.js"]  # The last starts it all.


def replay_page(schedules: Mapping[str, Schedule], title: str, summaries: Mapping[str, Any]) -> str:
    """The page for the policies' finished episodes, by their labels. It needs no other file."""
    folder = Path(__file__).parent
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader(folder), autoescape=True)
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    data = replay_data(schedules)
    for policy in data["policies"]:
        policy["quayMeasures"] = quay_measures(summaries[policy["label"]])
    return pages.get_template("page.html").render(
        title=title,
        data=data,
        style=(folder / "style.css").read_text(encoding="utf-8"),
        script="\n".join((folder / name).read_text(encoding="utf-8") for name in _SCRIPTS),
    )
