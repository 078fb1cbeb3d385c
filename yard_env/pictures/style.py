"""What all charts share."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

# Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their yellow.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
COLOURS = (BLUE, ORANGE, GREEN, "#000000", PINK, SKY, RED, "#808080")
_KINDS = (RED, "#7b3294", "#8c6d31", "#555555")


def truck_colours(kinds: Iterable[str]) -> dict[str, str]:
    """Each kind's colour, by its label in a key."""
    labels = [f"{' '.join(name.split())[:16]} truck" for name in kinds] or ["truck"]
    return {
        f"{label}{' ' * labels[:n].count(label)}": _KINDS[n % len(_KINDS)]
        for n, label in enumerate(labels)
    }


@contextmanager
def chart_style() -> Iterator[None]:
    """Draw with Matplotlib's defaults, whatever the user's, and take no name for a formula."""
    import matplotlib.style

    settings = {
        "text.parse_math": False,
        "svg.fonttype": "none",
        "svg.hashsalt": "yard-env",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": "medium",
    }
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # An SVG uses the reader's fonts.
        yield


def figure_bytes(figure: Any, kind: str) -> bytes:
    """A figure as a "png" or "svg" file. The same figure always gives the same bytes."""
    file, blank = io.BytesIO(), ("Date", "Creator", "Format", "Type") if kind == "svg" else ()
    figure.savefig(file, format=kind, dpi=110, metadata=dict.fromkeys(blank))
    return file.getvalue()
