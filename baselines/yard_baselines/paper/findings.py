"""The findings of the paper's section 4.2, each with a verdict computed from a benchmark."""

from itertools import product
from typing import NamedTuple

from yard_baselines.paper.tables import FLEETS, NAMES
from yard_baselines.study.results import Results
from yard_baselines.tables import Table

WAIT, OVERFLOW = ("mean_wait",), ("overflow",)
BOTH = WAIT + OVERFLOW


class Finding(NamedTuple):
    """A claim that each of `lower` has less than each of `higher`, in each measure and fleet."""

    claim: str
    fleets: tuple[int, ...]
    measures: tuple[str, ...]
    lower: tuple[str, ...]
    higher: tuple[str, ...]
    level: bool = False  # The claim is instead that they do not differ significantly.


def _all_but(*schemes: str) -> tuple[str, ...]:
    return tuple(scheme for scheme in NAMES if scheme not in schemes)


_PRO, _AW, _SCJF = ("pro-jobs",), ("aw",), ("scjf",)
FINDINGS = (
    Finding("Every three-level scheme beats ILCH", FLEETS, BOTH, _all_but("ilch"), ("ilch",)),
    Finding("Pro-Jobs waits least", (16,), WAIT, _PRO, _all_but(*_PRO)),
    Finding("Pro-Jobs overflows least", (16,), OVERFLOW, _PRO, _all_but(*_PRO)),
    Finding("Optimal sequencing beats SCJF", (16,), BOTH, _PRO, _SCJF),
    Finding("SCJF is second best", (16,), BOTH, _SCJF, _all_but(*_PRO, *_SCJF)),
    Finding("AW is worse than Pro-Jobs", (16,), BOTH, _PRO, _AW),
    Finding("AW is better than Eq and LCH", (16,), BOTH, _AW, ("eq", "lch")),
    Finding("Eq is worse than Pro-Jobs", (16,), BOTH, _PRO, ("eq",)),
    Finding("LCH is worse than Pro-Jobs", (16,), BOTH, _PRO, ("lch",)),
    Finding("AW waits least", (20,), WAIT, _AW, _all_but(*_AW)),
    Finding("AW overflows less than ILCH, Eq and LCH", (20,), OVERFLOW, _AW, ("ilch", "eq", "lch")),
    Finding("AW, Pro-Jobs and SCJF overflow alike", (20,), OVERFLOW, _AW, _PRO + _SCJF, level=True),
    Finding("AW waits least", (24,), WAIT, _AW, _all_but(*_AW)),
    Finding("AW overflows least", (24,), OVERFLOW, _AW, _all_but(*_AW)),
    Finding("Pro-Jobs waits second least", (24,), WAIT, _PRO, _all_but(*_AW, *_PRO)),
    Finding("Pro-Jobs and SCJF overflow next least", (24,), OVERFLOW, _PRO + _SCJF, ("eq", "lch")),
)


def verdict(results: Results, finding: Finding) -> tuple[str, str]:
    """The verdict, and the comparison that speaks most against the claim."""
    cases = []
    comparisons = product(finding.fleets, finding.measures, finding.lower, finding.higher)
    for cranes, measure, lower, higher in comparisons:
        found = results.difference(higher, lower, cranes, measure)
        strength = found.mean / (found.half_width or 1e-12)
        what = "wait" if measure in WAIT else "overflow"
        evidence = f"{what}, {higher} − {lower}: {found.text()}"
        cases.append((-abs(strength) if finding.level else strength, found.sign, evidence))
    _, sign, evidence = min(cases)
    if finding.level:
        return "contradicted" if sign else "confirmed", evidence
    return {1: "confirmed", 0: "not significant", -1: "contradicted"}[sign], evidence


def findings_table(results: Results) -> Table:
    """Each finding with its verdict."""
    rows = [
        [
            "all" if finding.fleets == FLEETS else str(finding.fleets[0]),
            finding.claim,
            *verdict(results, finding),
        ]
        for finding in FINDINGS
    ]
    header = ["cranes", "the paper finds", "verdict", "weakest comparison"]
    return Table("Findings of section 4.2, by 98% paired intervals", header, rows, labels=4)


def tally(results: Results) -> str:
    """The verdicts in a sentence, with what a reader must know before citing them."""
    verdicts = [verdict(results, finding)[0] for finding in FINDINGS]
    counts = ", ".join(
        f"{verdicts.count(one)} {one}" for one in ("confirmed", "not significant", "contradicted")
    )
    scenario, days = results.settings["scenario"]["name"], results.settings["days"]
    return (
        f"Of the paper's {len(FINDINGS)} findings, in scenario {scenario} on {days} days: "
        f"{counts}. Constants that the paper leaves open were fitted to its tables, so agreement "
        "is a fit, and no independent check."
    )
