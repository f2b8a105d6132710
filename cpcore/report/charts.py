"""Small charts as SVG. The peak report uses these, since importing matplotlib would take longer than all it draws."""

import base64
import math
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from numpy.typing import ArrayLike

BLUE, ORANGE, GREEN, GREY, INK = "#1f6fb2", "#d9730d", "#2a8c5a", "#8a939c", "#1d252c"
COLOURS = (BLUE, ORANGE, GREEN, "#b2336f", "#6a4fb2", GREY, "#7a5c1e")
PALE_GREY = "#aab3bc"
# From none to most.
_BLUES = np.array([[247, 251, 255], [198, 219, 239], [107, 174, 214], [33, 113, 181], [8, 48, 107]])

# Left, top, width and height, in pixels.
Box = tuple[float, float, float, float]


class Picture:
    """One SVG, which may hold several `Axes`."""

    def __init__(self, width: float, height: float) -> None:
        self._root = Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": "sans-serif"})
        self._root.attrib |= {"width": f"{width:g}", "height": f"{height:g}", "viewBox": f"0 0 {width:g} {height:g}"}

    def add(self, tag: str, **attributes: object) -> Element:
        texts = {key: f"{value:.1f}" if isinstance(value, float) else str(value) for key, value in attributes.items()}
        return SubElement(self._root, tag, {key.replace("_", "-"): text for key, text in texts.items()})

    def text(
        self, x: float, y: float, text: str, anchor: str = "middle", size: int = 12, turn: int = 0, colour: str = INK
    ) -> None:
        place = f"translate({x:.1f} {y:.1f}) rotate({turn})"
        node = self.add("text", transform=place, text_anchor=anchor, font_size=size, fill=colour)
        node.text = _printable(text)

    def dot(self, x: float, y: float, kind: int) -> None:
        """Kinds differ in colour, and then in shape."""
        corners = 0 if kind // len(COLOURS) % 2 else 4
        self.add("rect", x=x - 4.0, y=y - 4.0, width=8, height=8, rx=corners, fill=COLOURS[kind % len(COLOURS)])

    def image(self, box: Box, shares: ArrayLike) -> None:
        """A table of numbers from 0 to 1 as shades of blue."""
        x, y, width, height = map(float, box)
        picture = {"href": _as_uri("png", _png(shares)), "preserveAspectRatio": "none", "image_rendering": "pixelated"}
        self.add("image", x=x, y=y, width=width, height=height, **picture)
        self.add("rect", x=x, y=y, width=width, height=height, fill="none", stroke=GREY)

    def shades(self, x: float, top: float, height: float, low: float, high: float, title: str) -> None:
        """The key to images."""
        self.image((x, top, 12, height), np.linspace(1, 0, 64)[:, None])
        scale = AxisScale(low, high)
        for tick in scale.ticks():
            self.text(x + 16, top + height * (1 - scale.share(tick)) + 4, f"{tick:,.10g}", "start", 11)
        self.text(x + 66, top + height / 2, title, turn=-90)

    def as_uri(self) -> str:
        """In an <img>, an SVG can run nothing."""
        return _as_uri("svg+xml", tostring(self._root, "utf-8"))

    def as_markup(self, description: str) -> str:
        """For the page itself, where its parts can be pointed at and clicked. All text in it is escaped."""
        self._root.attrib |= {"role": "img", "aria-label": description}
        return tostring(self._root, "unicode")


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))


def _as_uri(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _png(shares: ArrayLike) -> bytes:
    def chunk(name: bytes, content: bytes) -> bytes:
        return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))

    levels = np.rint(63 * np.clip(shares, 0, 1)).astype(np.uint8)
    stops = np.linspace(0, 63, len(_BLUES))
    palette = np.column_stack([np.interp(np.arange(64), stops, channel) for channel in _BLUES.T])
    parts = {
        b"IHDR": struct.pack(">II5B", levels.shape[1], levels.shape[0], 8, 3, 0, 0, 0),
        b"PLTE": palette.astype(np.uint8).tobytes(),
        b"IDAT": zlib.compress(np.pad(levels, ((0, 0), (1, 0))).tobytes()),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(chunk(name, content) for name, content in parts.items())


@dataclass(frozen=True)
class AxisScale:
    low: float
    high: float
    title: str = ""
    is_log: bool = False
    least_step: float = 0  # between ticks; infinite for none

    @classmethod
    def around(cls, values: ArrayLike, title: str, margin: float = 0.05, least_step: float = 0) -> "AxisScale":
        low, high = float(np.min(values)), float(np.max(values))
        room = margin * (high - low) or 1
        return cls(low - room, high + room, title, least_step=least_step)

    def share(self, value: float) -> float:
        if self.is_log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def ticks(self) -> list[float]:
        if self.is_log:
            powers = range(math.ceil(math.log10(self.low) - 1e-9), math.floor(math.log10(self.high) + 1e-9) + 1)
            return [10.0**power for power in powers[:: len(powers) // 6 + 1]]
        if self.least_step == math.inf:
            return []
        rough = max((self.high - self.low) / 5.5, self.least_step)
        decade = 10 ** math.floor(math.log10(rough))
        step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough)
        return [step * each for each in range(math.ceil(self.low / step), math.floor(self.high / step + 1e-9) + 1)]


class Axes:
    """A part of a picture, with its two scales drawn."""

    def __init__(self, sheet: Picture, box: Box, title: str, across: AxisScale, up: AxisScale) -> None:
        self._sheet, self._box, self._across, self._up = sheet, box, across, up
        left, top, width, height = box
        bottom = top + height
        sheet.text(left + width / 2, top - 10, title, size=13)
        sheet.add("path", d=f"M{left} {top}V{bottom}h{width}", fill="none", stroke=INK)
        for tick in across.ticks():
            sheet.add("path", d=f"M{self.x(tick):.1f} {bottom}v4", stroke=INK)
            sheet.text(self.x(tick), bottom + 17, f"{tick:,.10g}", size=11)
        labels = {tick: f"{tick:,.10g}" for tick in up.ticks()}
        for tick, label in labels.items():
            sheet.add("path", d=f"M{left} {self.y(tick):.1f}h-4", stroke=INK)
            sheet.text(left - 7, self.y(tick) + 4, label, "end", 11)
        sheet.text(left + width / 2, bottom + (35 if across.ticks() else 18), across.title)
        sheet.text(left - 14 - 6.2 * max(map(len, labels.values()), default=0), top + height / 2, up.title, turn=-90)

    def x(self, value: float) -> float:
        return self._box[0] + self._box[2] * self._across.share(value)

    def y(self, value: float) -> float:
        return self._box[1] + self._box[3] * (1 - self._up.share(value))

    def line(self, across: Sequence[float], up: Sequence[float], colour: str, dashes: str = "none") -> None:
        points = " ".join(f"{self.x(x):.1f},{self.y(y):.1f}" for x, y in zip(across, up, strict=True))
        self._sheet.add(
            "polyline", points=points, fill="none", stroke=colour, stroke_width=1.8, stroke_dasharray=dashes
        )

    def upright(self, at: float, colour: str) -> None:
        self.line([at, at], [self._up.low, self._up.high], colour, "6 3")

    def level(self, at: float, colour: str) -> None:
        self.line([self._across.low, self._across.high], [at, at], colour, "6 3")

    def point(self, across: float, up: float, radius: float, colour: str, title: str, **attributes: object) -> None:
        """The title shows under the mouse, unless the picture is in an <img>."""
        circle = self._sheet.add("circle", cx=self.x(across), cy=self.y(up), r=radius, fill=colour, **attributes)
        SubElement(circle, "title").text = _printable(title)

    def bar(self, start: float, end: float, height: float) -> None:
        left, top = self.x(start), self.y(height)
        self._sheet.add(
            "rect", x=left, y=top, width=self.x(end) - left, height=self.y(0) - top, fill=BLUE, stroke="white"
        )
