"""What became of each line that was read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import line_list

LineRefs = NDArray[np.int64]  # (lines, 2): the index of a file, and a line of it

KEPT, FILTERED, REPEATED, SKIPPED = "kept", "filtered out", "repeated", "skipped"
_SHOWN = 5  # lines of a group


class LeftOut(NamedTuple):
    outcome: str
    reason: str
    places: LineRefs


@dataclass
class Account:
    """`print` gives the counts, with the reason and the first lines of each group."""

    files: Sequence[Path]
    read: int = 0
    repeats_kept: int = 0
    left_out: list[LeftOut] = field(default_factory=list)

    def count(self, outcome: str) -> int:
        if outcome == KEPT:
            return self.read - sum(len(group.places) for group in self.left_out)
        return sum(len(group.places) for group in self.left_out if group.outcome == outcome)

    def named(self, places: LineRefs) -> str:
        if len(self.files) == 1:
            return f"{line_list(places[:, 1], _SHOWN)} of {self.files[0]}"
        first = ", ".join(
            f"line {line} of {self.files[file]}" for file, line in places[:3].tolist()
        )
        return first + (f" and {len(places) - 3:,} more" if len(places) > 3 else "")

    def lines(self) -> Iterator[tuple[str, int, str, str]]:
        """The file, line, outcome and reason of each that was not kept."""
        for outcome, reason, places in self.left_out:
            yield from ((str(self.files[f]), line, outcome, reason) for f, line in places.tolist())

    def __str__(self) -> str:
        counts = (f"{self.count(one):,} {one}" for one in (KEPT, FILTERED, REPEATED, SKIPPED))
        lines = [f"Read {self.read:,} lines of {len(self.files):,} file(s): {', '.join(counts)}."]
        for outcome, reason, places in self.left_out:
            lines.append(f"  {len(places):,} {outcome}, {reason}: {self.named(places)}")
        if self.repeats_kept:
            lines.append(f"  {self.repeats_kept:,} of those kept repeat an earlier line")
        return "\n".join(lines)
