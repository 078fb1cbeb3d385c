"""Finding a font for the users' names of blocks."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from yard_env.errors import warn
from yard_env.scenarios.model import Yard

_LONGEST = 16  # characters of a name


@cache
def _font_with(characters: frozenset[str]) -> Path | None:
    """The file of an installed font that has all these characters, or None."""
    from matplotlib import font_manager, ft2font

    usual = font_manager.findfont("DejaVu Sans")
    others = sorted(font_manager.findSystemFonts(), key=lambda path: (len(Path(path).stem), path))
    for path in (usual, *others):
        with suppress(OSError, RuntimeError):
            font = ft2font.FT2Font(path)
            real = font.scalable and "lastresort" not in font.family_name.replace(" ", "").lower()
            if real and all(font.get_char_index(ord(one)) for one in characters):
                return Path(path)
    return None


def block_labels(yard: Yard) -> tuple[list[list[str]], Path | None]:
    """The block names by row, and a font for them. If no font has them, there are no names."""
    names = [[" ".join(name.split())[:_LONGEST] for name in row] for row in yard.block_names]
    font = _font_with(
        frozenset("".join(name for row in names for name in row) + "row (0123456789…)")
    )
    if font is None:
        warn("No installed font has the characters of the block names, so the picture has numbers.")
        return [], _font_with(frozenset())
    return names, font
