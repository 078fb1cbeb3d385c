"""What became of each line that was read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import line_list
from yard_env.files.memory import Source

LineRefs = NDArray[np.int64]  # (lines, 2): the index of a file, and a line of it

KEPT, FILTERED, REPEATED, SKIPPED = "kept", "filtered out", "repeated", "skipped"
_SHOWN = 5  # A message lists so many line numbers.


class LeftOut(NamedTuple):
    """Lines that were not kept, all for one reason."""

    outcome: str
    reason: str
    line_refs: LineRefs


@dataclass
class Account:
    """How many lines were read, and which were left out and why. `print` gives it in words."""

    files: Sequence[Source]
    read: int = 0
    repeats_kept: int = 0
    left_out: list[LeftOut] = field(default_factory=list)

    def count(self, outcome: str) -> int:
        """How many lines had this outcome, such as `KEPT`."""
        if outcome == KEPT:
            return self.read - sum(len(group.line_refs) for group in self.left_out)
        return sum(len(group.line_refs) for group in self.left_out if group.outcome == outcome)

    def named(self, line_refs: LineRefs) -> str:
        """Name the first few of these lines, with their files, for a message."""
        if len(self.files) == 1:
            return f"{line_list(line_refs[:, 1], _SHOWN)} of {self.files[0]}"
        first = ", ".join(
            f"line {line} of {self.files[file]}" for file, line in line_refs[:3].tolist()
        )
        return first + (f" and {len(line_refs) - 3:,} more" if len(line_refs) > 3 else "")

    def lines(self) -> Iterator[tuple[str, int, str, str]]:
        """The file, line, outcome and reason of each line that was not kept."""
        for outcome, reason, line_refs in self.left_out:
            yield from (
                (str(self.files[f]), line, outcome, reason) for f, line in line_refs.tolist()
            )

    def __str__(self) -> str:
        counts = (f"{self.count(one):,} {one}" for one in (KEPT, FILTERED, REPEATED, SKIPPED))
        lines = [f"Read {self.read:,} lines of {len(self.files):,} file(s): {', '.join(counts)}."]
        for outcome, reason, line_refs in self.left_out:
            lines.append(f"  {len(line_refs):,} {outcome}, {reason}: {self.named(line_refs)}")
        if self.repeats_kept:
            lines.append(f"  {self.repeats_kept:,} of those kept repeat an earlier line")
        return "\n".join(lines)
