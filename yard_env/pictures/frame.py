"""One frame: the yard from above. Pillow draws it, so it needs no display and little time."""

from collections import Counter

from PIL import Image, ImageDraw, ImageFont

from yard_env.pictures.fonts import block_labels
from yard_env.pictures.scene import Crane, Scene
from yard_env.pictures.style import BLUE, GREEN, ORANGE, truck_colours
from yard_env.scenarios.model import Scenario

_TOP, _BOTTOM, _LEFT, _RIGHT = 44, 36, 64, 16  # margins, in pixels
_INK, _BLOCK, _ZONE = "#222222", "#e4e4e4", "#a9d8f3"
_KEY = {"handling": BLUE, "driving or idle": GREEN, "in transfer": ORANGE, "zone": _ZONE}


class Painter:
    """Draws the empty yard once, and then any moment's cranes and trucks on a copy of it."""

    def __init__(self, scenario: Scenario) -> None:
        self._yard = yard = scenario.yard
        self._key = _KEY | ({"broken": _INK} if scenario.has_breakdowns else {})
        self._trucks = truck_colours(scenario.kinds)
        self._font, self._large = ImageFont.load_default(12), ImageFont.load_default(16)
        self._lane = max(24, min(72, 768 // yard.rows))  # the height of a row with its road
        self._before = yard.gap_bays / 2 + scenario.fleet.safety_bays  # bay lengths left of bay 1
        width = min(2_048, max(960, 160 * yard.blocks_per_row))
        self._scale = (width - _LEFT - _RIGHT) / (yard.length + 2 * self._before)
        height = -(-(_TOP + yard.rows * self._lane + _BOTTOM) // 16) * 16  # as video codecs like
        self._empty = Image.new("RGB", (width, height), "white")
        self._draw_yard(ImageDraw.Draw(self._empty))
        self._draw_key(ImageDraw.Draw(self._empty), height - _BOTTOM / 2)

    def _x(self, position: float) -> float:
        """The pixel column of a position in bay lengths."""
        return _LEFT + (position + self._before) * self._scale

    def _y(self, row: float, share: float) -> float:
        """The pixel line that lies a `share` of the way down a row."""
        return _TOP + (row + share) * self._lane

    def _box(self, row: float, span: tuple[float, float], top: float, bottom: float) -> list[float]:
        """The corners of a box over a span of bays, between two shares of a row's height."""
        return [
            self._x(span[0] - 0.5),
            self._y(row, top),
            self._x(span[1] + 0.5),
            self._y(row, bottom),
        ]

    def _draw_yard(self, draw: ImageDraw.ImageDraw) -> None:
        yard, font = self._yard, self._font
        labels = [[name[:16] for name in row] for row in yard.block_names]
        if not "".join(name for row in labels for name in row).isascii():
            labels, path = block_labels(yard)
            font = ImageFont.truetype(str(path), 12)
        for row in range(yard.rows):
            draw.text((10, self._y(row, 0.4)), f"row {row + 1}", _INK, self._font, "lm")
            for block in range(yard.blocks_per_row):
                bays = block * yard.pitch, block * yard.pitch + yard.bays_per_block - 1
                box = self._box(row, bays, 0.16, 0.6)
                draw.rectangle(box, _BLOCK)
                name = labels[row][block] if labels else str(block + 1)
                draw.text((box[0] + 3, box[1] + 1), name, "#707070", font)

    def _draw_key(self, draw: ImageDraw.ImageDraw, y: float) -> None:
        x = float(_LEFT)
        trucks = {f"waiting {label}": colour for label, colour in self._trucks.items()}
        for label, colour in (self._key | trucks).items():
            shape = draw.ellipse if label in trucks else draw.rectangle
            shape([x, y - 5, x + 10, y + 5], "white" if colour == GREEN else colour, colour, 2)
            draw.text((x + 16, y), label, _INK, self._font, "lm")
            x += 44 + draw.textlength(label, self._font)

    def _draw_crane(self, draw: ImageDraw.ImageDraw, crane: Crane) -> None:
        x, half = self._x(crane.position), min(12, max(9, 2 * self._scale))
        box = [x - half, self._y(crane.row, 0.08), x + half, self._y(crane.row, 0.68)]
        if crane.broken:
            draw.rectangle(box, _INK)
        elif crane.in_transfer or crane.handling:
            draw.rectangle(box, ORANGE if crane.in_transfer else BLUE)
        else:  # Hollow, so that it does not take colour to tell.
            draw.rectangle(box, "white", GREEN, 2)
        ink = "white" if crane.handling or crane.broken else _INK
        draw.text((x, self._y(crane.row, 0.38)), str(crane.number), ink, self._font, "mm")

    def paint(self, scene: Scene) -> Image.Image:
        """The picture of one moment."""
        image = self._empty.copy()
        draw = ImageDraw.Draw(image)
        draw.text((10, _TOP / 2), scene.headline, _INK, self._large, "lm")
        for crane in scene.cranes:
            if crane.zone:
                span = crane.zone[0] - 3, crane.zone[1] + 3
                draw.rectangle(self._box(crane.row, span, 0.5, 0.66), _ZONE)
        for crane in scene.cranes:
            self._draw_crane(draw, crane)
        colours = list(self._trucks.values())
        first = {(row, position): kind for row, position, kind in scene.waiting[::-1].tolist()}
        for (row, position), trucks in Counter(map(tuple, scene.waiting[:, :2].tolist())).items():
            x, y = self._x(position), self._y(row, 0.8)
            colour = colours[first[row, position]]
            draw.ellipse([x - 4, y - 4, x + 4, y + 4], colour)
            if trucks > 1:
                draw.text((x + 6, y), str(trucks), colour, self._font, "lm")
        return image
