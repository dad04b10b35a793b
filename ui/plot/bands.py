"""Band names over the plot, in lanes so that neither bars nor names collide."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ui.plot.scene import Span
from ui.plot.view import Frame


@dataclass(frozen=True)
class BandLabel:
    text: str
    # 0 is next to the plot.
    lane: int
    bar_left: float
    bar_right: float
    # The room that bar and name take together.
    left: float
    right: float


def place_bands(
    bands: Sequence[Span], frame: Frame, width_of: Callable[[str], float], lanes: int
) -> list[BandLabel]:
    """A band that finds no room in `lanes` lanes is left out; it shows on zooming in."""
    gap = width_of("n")
    wanted = []
    for band in bands:
        if frame.view.overlaps(band.start_hz, band.stop_hz):
            bar, half = frame.strip(band.start_hz, band.stop_hz), (width_of(band.label) + gap) / 2
            centre = min(max(bar.center().x(), frame.area.left() + half), frame.area.right() - half)
            wanted.append((min(bar.left(), centre - half), max(bar.right(), centre + half), bar, band.label))
    placed = []
    taken = [float("-inf")] * lanes
    for left, right, bar, text in sorted(wanted, key=lambda each: each[:2]):
        lane = next((lane for lane in range(lanes) if taken[lane] <= left + 1e-6), None)
        if lane is not None:
            taken[lane] = right
            placed.append(BandLabel(text, lane, bar.left(), bar.right(), left, right))
    return placed
