"""The env's render modes."""

from collections.abc import Iterator
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from yard_env.errors import warn
from yard_env.pictures.frame import Painter
from yard_env.pictures.scene import Scene, scene
from yard_env.scenarios.model import Yard
from yard_env.schedule import Schedule
from yard_env.sim.simulator import Simulator
from yard_env.sim.state import TICKS

_COLUMNS = 80
_HUMAN_SECONDS = 20  # of yard time between frames
_HUMAN_PAUSE = 0.02
_MOST_KEPT_BYTES = 500_000_000


def _text(now: Scene, yard: Yard) -> str:
    """The scene in 80 columns of text."""

    def column(position: float) -> int:
        return min(max(0, int(position / yard.length * _COLUMNS)), _COLUMNS - 1)

    bays = (np.arange(_COLUMNS) + 0.5) * yard.length / _COLUMNS % yard.pitch
    rows = [["=" if bay < yard.bays_per_block else " " for bay in bays] for _ in range(yard.rows)]
    roads = [[" "] * _COLUMNS for _ in range(yard.rows)]
    for row, position, _ in now.waiting:
        roads[row][column(position)] = "o"
    for crane in now.cranes:
        if crane.in_transfer:
            roads[int(crane.row)][column(crane.position)] = "X"
        else:
            rows[int(crane.row)][column(crane.position)] = "H" if crane.handling else "C"
    lines = [now.headline]
    for number, (row, road) in enumerate(zip(rows, roads, strict=True), 1):
        lines += [f"row {number:<4}{''.join(row)}", f"{'':8}{''.join(road)}".rstrip()]
    return "\n".join([*lines, "H handling  C driving or idle  X in transfer  o waiting truck", ""])


class Viewer:
    """Renders the first yard of a simulator that keeps its history."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, self._painter = simulator, Painter(simulator.scenario)
        self._shown: Any = None  # the window's image
        self._kept = WeakValueDictionary[int, Any]()  # frames that the caller still holds
        self._warned = False

    def render(self, mode: str) -> Any:
        """Draw the present moment as pixels or text, or for "human" play the last step."""
        if mode == "human":
            return self._show()
        schedule = Schedule(self._simulator)
        now = scene(schedule, schedule.now)
        if mode == "ansi":
            return _text(now, schedule.scenario.yard)
        frame = self._pixels(now)
        self._warn_if_hoarded(frame)
        return frame

    def frames(self, seconds: float) -> Iterator[NDArray[np.uint8]]:
        """Pictures of the time that the last step made final, `seconds` apart."""
        since, until = (time / TICKS for time in self._simulator.last_step(0))
        over = self._simulator.exchange.over[0]
        if not over and np.ceil(since / seconds) >= np.ceil(until / seconds):
            return
        schedule = Schedule(self._simulator)
        if over:
            until = max(schedule.now, schedule.end.max(initial=0))
        for number in range(int(np.ceil(since / seconds)), int(np.ceil(until / seconds))):
            yield self._pixels(scene(schedule, number * seconds))

    def close(self) -> None:
        if self._shown:
            import matplotlib.pyplot as plt

            plt.close(self._shown.figure)

    def _warn_if_hoarded(self, frame: NDArray[np.uint8]) -> None:
        """Warn once if the caller keeps so many frames that memory may run out."""
        self._kept[id(frame)] = frame
        if len(self._kept) * frame.nbytes > _MOST_KEPT_BYTES and not self._warned:
            self._warned = True
            warn(
                f"{len(self._kept):,} frames of {frame.nbytes / 1e6:.1f} MB are being kept, and "
                "RecordVideo keeps one for every step. A day of dispatching has over 5,000. Set "
                "its video_length, or write env.unwrapped.frames(seconds) to a file as you go."
            )

    def _pixels(self, now: Scene) -> NDArray[np.uint8]:
        return np.array(self._painter.paint(now))

    def _show(self) -> None:
        """Play the last step in a Matplotlib window."""
        import matplotlib.pyplot as plt

        if self._shown is None:
            first = self.render("rgb_array")
            size = first.shape[1] / 100, first.shape[0] / 100
            figure = plt.figure(figsize=size, dpi=100)
            axes = figure.add_axes((0, 0, 1, 1))
            axes.set_axis_off()
            self._shown = axes.imshow(first, interpolation="none")
            if figure.canvas.required_interactive_framework:
                figure.show()
        canvas = self._shown.figure.canvas
        # Without a display, or once the user has closed the window, there is nothing to wait for.
        for frame in self.frames(_HUMAN_SECONDS):
            if not (
                canvas.required_interactive_framework and plt.fignum_exists(canvas.figure.number)
            ):
                break
            self._shown.set_data(frame)
            canvas.draw_idle()
            canvas.start_event_loop(_HUMAN_PAUSE)
