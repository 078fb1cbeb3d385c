"""The one list of the words by which exports say that a cell has no value."""

import re
from collections.abc import Sequence

# An empty cell, punctuation alone such as "-", and the spellings of databases, pandas and
# spreadsheets. Any of them may stand in brackets or quotes, as in "(null)" and "<NA>".
_MISSING = re.compile(
    r"[\W_]*|\\n|[(<\[\"']?(?:null|nil|none|nan|nat|n/a|n\.a\.?|blank|empty|undefined)[)>\]\"']?|<na>",
    re.IGNORECASE,
)


def are_missing(cells: Sequence[str]) -> list[bool]:
    """Say which of a column's cells stand for a missing value.

    R writes "NA". That is a name, though, in a column that has other names like it, such as the
    blocks "MA" or "NB".
    """
    is_a_name = any(re.fullmatch(r"(?!na)(?:n[a-z]|[a-z]a)", cell, re.IGNORECASE) for cell in cells)
    return [
        bool(_MISSING.fullmatch(cell)) or (cell.casefold() == "na" and not is_a_name)
        for cell in cells
    ]
