"""Names beside the points of a plot, so that none covers another."""

import math
from collections.abc import Sequence

from cpcore.report.charts import PALE_GREY, Box, Picture

# In pixels.
_SIZE, _LETTER_WIDTH, _LINE_HEIGHT, _DOT = 10, 6.8, 13, 5
_NEAREST, _FURTHEST, _DIRECTIONS = 8, 260, 16


def _touch(first: Box, second: Box) -> bool:
    return all(first[at] < second[at] + second[at + 2] and second[at] < first[at] + first[at + 2] for at in (0, 1))


def _lies_in(box: Box, frame: Box) -> bool:
    return all(frame[at] <= box[at] and box[at] + box[at + 2] <= frame[at] + frame[at + 2] for at in (0, 1))


def _free_place(point: tuple[float, float], width: float, frame: Box, taken: Sequence[Box]) -> Box | None:
    for distance in range(_NEAREST, _FURTHEST, _NEAREST):
        for turn in range(_DIRECTIONS):
            across, down = math.cos(2 * math.pi * turn / _DIRECTIONS), -math.sin(2 * math.pi * turn / _DIRECTIONS)
            left = point[0] + distance * across - width * (across < -0.1)
            box = left, point[1] + distance * down - _LINE_HEIGHT / 2, width, _LINE_HEIGHT
            if _lies_in(box, frame) and not any(_touch(box, other) for other in taken):
                return box
    return None


def label_points(sheet: Picture, frame: Box, points: Sequence[tuple[float, float]], names: Sequence[str]) -> None:
    """Each takes the nearest free place, with a line to its point if that is not beside it."""
    taken: list[Box] = [(x - _DOT, y - _DOT, 2 * _DOT, 2 * _DOT) for x, y in points]
    for (x, y), name in zip(points, names, strict=True):
        if box := _free_place((x, y), _LETTER_WIDTH * len(name), frame, taken):
            taken.append(box)
            left, top, width, height = box
            is_left = left + width / 2 < x
            near_x, near_y = left + width * is_left, top + height / 2
            if math.dist((x, y), (near_x, near_y)) > 1.5 * _NEAREST:
                sheet.add("path", d=f"M{x:.1f} {y:.1f}L{near_x:.1f} {near_y:.1f}", stroke=PALE_GREY)
            sheet.text(near_x, near_y + 3.5, name, "end" if is_left else "start", _SIZE)
