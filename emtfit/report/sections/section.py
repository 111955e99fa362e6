"""What a section of the page holds."""

import base64
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

from matplotlib.figure import Figure

from emtfit.report.plots.style import image_bytes


@dataclass(frozen=True)
class Section:
    """Paragraphs, then images as data addresses, then a table whose first row is its headings."""

    title: str
    text: tuple[str, ...] = ()
    images: tuple[str, ...] = ()
    table: tuple[tuple[str, ...], ...] = ()
    warnings: tuple[str, ...] = ()


Planned: TypeAlias = tuple[str, Callable[[str], Section]]  # a title, and what makes the section from it


def images_of(*figures: Figure) -> tuple[str, ...]:
    encoded = (base64.b64encode(image_bytes(figure, "svg")).decode() for figure in figures)
    return tuple(f"data:image/svg+xml;base64,{text}" for text in encoded)
