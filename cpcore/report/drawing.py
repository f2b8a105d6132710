"""Figures by matplotlib, all with one look: those of sequences and of the benchmarks."""

import base64
import io
import warnings
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec

import matplotlib
from matplotlib.figure import Figure

from cpcore.base.atomic import replacing
from cpcore.report.charts import COLOURS

Arguments = ParamSpec("Arguments")
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "cpcore",
    "text.parse_math": False,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": matplotlib.rcsetup.cycler(color=COLOURS),
    "legend.frameon": False,
}


def figure(width: float, height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure and its axes, as a flat array."""
    canvas = Figure(figsize=(width, height), layout="constrained")
    return canvas, canvas.subplots(rows, columns, squeeze=False, **options).ravel()


def plain_log_axis(axis: Any) -> None:
    """The usual labels of a log axis are mathtext, which is switched off."""
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(lambda _value, _: "")


def _rendered(draw: Callable[[], Figure], kind: str) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
        draw().savefig(buffer, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else {})
    return buffer.getvalue()


def embedded(draw: Callable[Arguments, Figure]) -> Callable[Arguments, str]:
    """Makes a function that draws a figure return it as a data URI. In an <img>, an SVG can run nothing."""

    @wraps(draw)
    def uri(*args: Arguments.args, **kwargs: Arguments.kwargs) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(_rendered(lambda: draw(*args, **kwargs), "svg")).decode()

    return uri


def write_png(path: Path, draw: Callable[[], Figure]) -> None:
    """Draw a figure in the common style, and save it."""
    picture = _rendered(draw, "png")
    with replacing(path) as scratch:
        scratch.write_bytes(picture)
