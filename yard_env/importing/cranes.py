"""What a log's column of cranes shows: how many there are, and which blocks share them.

A *hop* is two successive moves of one crane in different blocks. A transfer to another row is slow,
so most hops stay within a row.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from yard_env.files.missing import are_missing
from yard_env.files.table import Column
from yard_env.files.workbooks import ERRORS
from yard_env.workloads.log_lines import CRANE, LogLines

Hops = Counter[tuple[str, str]]  # between two blocks, in either direction, by their folded names
RowOf = Mapping[str, str]  # each block's row, by its folded name

_STRONG = 0.2  # A link is strong if it has this share of the hops of its blocks' busiest link.


def _numbered(column: Column) -> tuple[list[str], NDArray[np.intp]]:
    """The different names regardless of case, and each kept line's index among them."""
    cells, which = column.distinct()
    folded = {name: n for n, name in enumerate(dict.fromkeys(map(str.casefold, cells)))}
    return list(folded), np.array([folded[c.casefold()] for c in cells])[which[column.table.kept]]


def _cranes(lines: LogLines) -> NDArray[np.intp]:
    """Each kept line's crane as a number, or −1 if it names none."""
    names, which = _numbered(lines.fields[CRANE])
    is_error = [bool(ERRORS.fullmatch(name.upper())) for name in names]
    return np.where(np.logical_or(are_missing(names), is_error)[which], -1, which)


def crane_counts(lines: LogLines) -> tuple[int, int]:
    """How many cranes the log has, and the most of them that work within one hour."""
    crane, hour = _cranes(lines), lines.times.seconds[lines.table.kept] // 3_600
    hour, crane = (hour - hour.min()).astype(np.int64)[crane >= 0], crane[crane >= 0]
    at_work = np.unique(hour * (crane.max(initial=0) + 1) + crane) // (crane.max(initial=0) + 1)
    return len(np.unique(crane)), int(np.bincount(at_work).max(initial=0))


def hops_of(lines: LogLines) -> Hops:
    """The cranes' hops. There are none if the log has no column of cranes."""
    if CRANE not in lines.fields:
        return Hops()
    (names, block), crane = _numbered(lines.fields["block"]), _cranes(lines)
    order = np.lexsort((block, lines.times.seconds[lines.table.kept], crane))
    block, crane = block[order], crane[order]
    hops = (crane[1:] == crane[:-1]) & (crane[1:] >= 0) & (block[1:] != block[:-1])
    low, high = np.sort([block[:-1][hops], block[1:][hops]], 0)
    pairs, counts = np.unique(low * len(names) + high, return_counts=True)
    found = zip(*np.divmod(pairs, len(names)), counts.tolist(), strict=True)
    return Hops({(names[one], names[other]): count for one, other, count in found})


def share_within_rows(hops: Hops, row_of: RowOf) -> float:
    """The share of the hops that stay in their row."""
    return sum(n for (one, other), n in hops.items() if row_of[one] == row_of[other]) / hops.total()


def rows_by_hops(hops: Hops, longest: int) -> dict[str, str]:
    """Group the blocks that have hops into rows, each named after one of its blocks.

    A *link* is a pair of blocks with hops between them. A strong link puts its blocks in one row,
    and so does each block's busiest link, as long as the row has at most `longest` blocks.
    """
    busiest: dict[str, tuple[str, str]] = {}
    links = sorted(hops, key=lambda pair: (-hops[pair], sorted(pair)))
    for pair in links:
        busiest |= {block: pair for block in pair if block not in busiest}
    row_of = {block: block for block in busiest}
    members = {block: [block] for block in busiest}
    for pair in links:
        theirs = [busiest[block] for block in pair]
        row, other = (row_of[block] for block in pair)
        strong = pair in theirs or hops[pair] >= _STRONG * max(hops[one] for one in theirs)
        if strong and row != other and len(members[row]) + len(members[other]) <= longest:
            row_of |= dict.fromkeys(members[other], row)
            members[row] += members.pop(other)
    return row_of
