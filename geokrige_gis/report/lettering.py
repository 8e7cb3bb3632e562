"""A figure as a PNG, less the text that matplotlib cannot draw, which the browser is to draw over it."""

from __future__ import annotations

import base64
import io
import math
import unicodedata
from dataclasses import dataclass
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font

_DPI = 130
# For each alignment: SVG's name for it, and how far along the text it is.
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}


@dataclass(frozen=True)
class Label:
    """One line of text. In pixels from the top left, and degrees clockwise."""

    text: str
    x: float
    y: float
    anchor: str
    size: float
    angle: float
    color: str


@dataclass(frozen=True)
class Image:
    address: str
    width: int
    height: int
    labels: list[Label]


def _stand_in(text: str, prop: Any) -> str:
    """Text of about the same size that the font can draw: the same text, if it can draw that."""
    if text.isascii():
        return text
    font = get_font(findfont(prop))

    def letter(one: str) -> str:
        # The font has Arabic and Hebrew, but before 3.11 matplotlib sets them unjoined and backwards.
        if font.get_char_index(ord(one)) and unicodedata.bidirectional(one) not in ("R", "AL"):
            return one
        if unicodedata.category(one) in ("Mn", "Cf"):
            return ""
        return "@" if unicodedata.east_asian_width(one) in "WF" else "b"

    return "".join(map(letter, text))


class _Renderer(RendererAgg):
    def __init__(self, width: int, height: int) -> None:
        super().__init__(width, height, _DPI)
        self.labels: list[Label] = []

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> tuple[float, float, float]:
        return super().get_text_width_height_descent(_stand_in(s, prop), prop, ismath)

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        if _stand_in(s, prop) == s:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        # The browser's letters have other widths, so the text is held by the end that it was aligned by.
        anchor, share = _ANCHORS[mtext.get_horizontalalignment() if mtext else "center"]
        along, turn = share * self.get_text_width_height_descent(s, prop, ismath)[0], math.radians(angle)
        x, y = round(x + along * math.cos(turn), 1), round(y - along * math.sin(turn), 1)
        size = round(prop.get_size_in_points() * _DPI / 72, 1)
        self.labels.append(Label(s, x, y, anchor, size, -angle, to_hex(gc.get_rgb())))


class _Canvas(FigureCanvasAgg):
    def __init__(self, figure: Figure) -> None:
        figure.set_dpi(_DPI)
        super().__init__(figure)
        self.lettering = _Renderer(*self.get_width_height())

    def get_renderer(self) -> RendererAgg:
        return self.lettering


def image_of(figure: Figure) -> Image:
    figure.set_facecolor("white")
    canvas, stream = _Canvas(figure), io.BytesIO()
    # Not savefig, which a user's matplotlibrc could make crop the picture from under its labels.
    canvas.print_png(stream, metadata={"Software": None})
    address = "data:image/png;base64," + base64.b64encode(stream.getvalue()).decode()
    return Image(address, *canvas.get_width_height(), canvas.lettering.labels)
