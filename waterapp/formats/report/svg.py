"""SVG elements as text, with everything that is not itself markup escaped."""

import unicodedata
from typing import Any

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike


def tag(name: str, *inside: object, **attributes: Any) -> Markup:
    """In an attribute's name, an underscore stands for a hyphen; a last one is dropped."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_short(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{pairs}>{''.join(map(escape, inside))}</{name}>")


def picture(title: str, width: float, height: float, *inside: object) -> Markup:
    box = f"0 0 {width:.0f} {height:.0f}"
    return tag("svg", *inside, viewBox=box, role="img", aria_label=title)


def path_through(x: ArrayLike, y: ArrayLike) -> str:
    """Path data for a line, which breaks where a number is missing."""
    steps, pen = [], "M"
    for across, down in zip(np.asarray(x).tolist(), np.asarray(y).tolist(), strict=True):
        if np.isfinite(across + down):
            steps.append(f"{pen}{across:.1f} {down:.1f}")
            pen = "L"
        else:
            pen = "M"
    return "".join(steps)


def text_width(text: str, size: float) -> float:
    """An estimate, since the reader's browser chooses the font."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return 0.56 * size * (len(text) + wide)


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def _short(value: Any) -> Any:
    return f"{value:.6g}" if isinstance(value, float) else value
