"""The paper's Tables 2 to 5, with our numbers beside its own.

The numbers are from Huang, Li, Lau and Tay (2014), doi:10.1109/WSC.2014.7020023.
"""

import numpy as np

from yard_baselines.study.comparing import mean
from yard_baselines.study.results import Results
from yard_baselines.study.statistics import Interval
from yard_baselines.tables import Table

FLEETS = (16, 20, 24)  # The paper's column "QCs" counts these yard cranes.
NAMES = {
    "ilch": "ILCH",
    "eq": "3L-Eq",
    "pro-jobs": "3L-Pro-Jobs",
    "lch": "3L-LCH",
    "aw": "3L-AW",
    "scjf": "3L-SCJF",
}
# The reading of ILCH whose waits come closest to the paper's. It was chosen on training seeds.
FITTED_ILCH = "ilch-fitted"
FITTED_READING = "ilch(period_minutes=240, capacity_minutes=60, form=improved)"
REFERENCES = {16: "pro-jobs", 20: "aw", 24: "aw"}

# By fleet, in the order of NAMES.
MEANS = {
    "mean_wait": {
        16: (2677.56, 70.79, 65.27, 82.77, 66.98, 65.70),
        20: (684.76, 38.06, 36.92, 38.11, 35.15, 37.19),
        24: (376.78, 25.97, 25.16, 34.29, 24.27, 25.22),
    },
    "overflow": {
        16: (220.02, 4.46, 3.70, 5.45, 4.04, 3.78),
        20: (47.99, 2.07, 1.89, 2.07, 1.85, 1.91),
        24: (23.68, 1.36, 1.32, 2.04, 1.27, 1.32),
    },
}
PERCENTILES = {
    16: (3985.93, 91.81, 82.59, 102.65, 86.85, 83.89),
    20: (1168.14, 48.93, 46.43, 48.97, 43.51, 46.67),
    24: (583.93, 33.39, 30.57, 55.54, 30.33, 30.52),
}
# The same order without the fleet's reference: mean difference and half-width.
DIFFERENCES = {
    "mean_wait": {
        16: ((2612.29, 437.04), (5.52, 2.27), (17.50, 4.60), (1.70, 1.49), (0.43, 0.42)),
        20: ((649.62, 204.65), (2.91, 0.78), (1.77, 0.69), (2.97, 0.79), (2.04, 0.71)),
        24: ((352.51, 145.08), (1.70, 0.59), (0.89, 0.44), (10.03, 4.24), (0.95, 0.44)),
    },
    "overflow": {
        16: ((216.32, 35.97), (0.75, 0.24), (1.75, 0.41), (0.33, 0.15), (0.07, 0.04)),
        20: ((46.14, 14.55), (0.23, 0.10), (0.04, 0.07), (0.22, 0.10), (0.06, 0.07)),
        24: ((22.42, 9.33), (0.09, 0.05), (0.06, 0.04), (0.77, 0.39), (0.06, 0.04)),
    },
}


def _means(results: Results, measure: str, title: str) -> Table:
    """Our means of a measure beside the paper's, as in its Tables 2 and 4."""
    header, rows = ["cranes", "scheme", "ours", "paper", "off by (%)"], []
    shown = [(index, *names) for index, names in enumerate(NAMES.items())]
    if FITTED_ILCH in results.settings["policies"]:
        shown.insert(1, (0, FITTED_ILCH, "ILCH, fitted: every 4 h"))
    for cranes in FLEETS:
        for index, scheme, name in shown:
            ours, theirs = mean(results, scheme, cranes, measure), MEANS[measure][cranes][index]
            row = [
                str(cranes),
                name,
                f"{ours:.2f}",
                f"{theirs:.2f}",
                f"{100 * ours / theirs - 100:+.1f}",
            ]
            if measure == "mean_wait":
                high = np.quantile(list(results.values(scheme, cranes).values()) or [np.nan], 0.9)
                row += [f"{high:.2f}", f"{PERCENTILES[cranes][index]:.2f}"]
            rows.append(row)
    if measure == "mean_wait":
        header = [*header, "p90 ours", "p90 paper"]
    return Table(title, header, rows)


def _paired(results: Results, measure: str, fleets: tuple[int, ...], title: str) -> Table:
    """Our paired differences beside the paper's, as in its Tables 3 and 5."""
    rows, reference = [], REFERENCES[fleets[0]]
    others = [scheme for scheme in NAMES if scheme != reference]
    for cranes in fleets:
        for scheme, theirs in zip(others, DIFFERENCES[measure][cranes], strict=True):
            ours = results.difference(scheme, reference, cranes, measure)
            rows.append([str(cranes), NAMES[scheme], ours.text(), Interval(*theirs).text()])
    title = f"{title} minus {NAMES[reference]}'s, with 98% intervals"
    return Table(title, ["cranes", "scheme", "ours", "paper"], rows)


def side_by_side(results: Results) -> dict[str, Table]:
    """Each of the paper's tables with our numbers added, by its number."""
    return {
        "2": _means(
            results,
            "mean_wait",
            "Table 2: mean wait (s), and p90 of the daily means; our ILCH is a reconstruction",
        ),
        "3a": _paired(results, "mean_wait", FLEETS[:1], "Table 3a: mean wait (s)"),
        "3b": _paired(results, "mean_wait", FLEETS[1:], "Table 3b: mean wait (s)"),
        "4": _means(results, "overflow", "Table 4: overflow jobs in a window"),
        "5a": _paired(results, "overflow", FLEETS[:1], "Table 5a: overflow"),
        "5b": _paired(results, "overflow", FLEETS[1:], "Table 5b: overflow"),
    }
