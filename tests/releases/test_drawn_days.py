"""The days that releases drew under numpy 2.4. Every numpy that we allow must draw them.

`drawn-days.json` is what this file printed there. It needs no more than the plain install.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from yard_env import load_scenario
from yard_env.workloads.forecast import with_forecast
from yard_env.workloads.kinds import draw_work
from yard_env.workloads.paper import PaperWorkload
from yard_env.workloads.runs import RunsWorkload
from yard_env.workloads.vessels import VesselWorkload

WORKLOADS = {"noisy": PaperWorkload, "terminal": VesselWorkload, "runs": RunsWorkload}
SEEDS = range(3_000)


def digest(name):
    """A hash of the days' jobs, forecasts, kinds and handling times, to the millisecond."""
    scenario, found = load_scenario(name), hashlib.sha256()
    for seed in SEEDS[: 300 if name == "runs" else None]:
        rng = np.random.default_rng(seed)
        jobs = with_forecast(WORKLOADS[name](scenario).episode(rng, seed), scenario, rng)
        forecast = jobs.arrival if jobs.forecast is None else jobs.forecast
        for column in (*jobs[:4], forecast, *(draw_work(jobs, scenario, rng, seed) or ())):
            found.update(np.rint(1_000 * np.nan_to_num(column, nan=-1)).astype("<i8"))
    return found.hexdigest()[:16]


@pytest.mark.slow
@pytest.mark.parametrize("name", WORKLOADS)
def test_the_days_are_those_of_the_release(name):
    assert digest(name) == json.loads(Path(__file__).with_name("drawn-days.json").read_text())[name]


if __name__ == "__main__":
    print(json.dumps({name: digest(name) for name in WORKLOADS}))
