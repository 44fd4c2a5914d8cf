"""A figure of some findings, as an image."""

from typing import Any

import numpy as np

from ..formatting.findings import Figure
from ..plotting.sizes import COLUMN, Size
from ..plotting.style import house_style
from ..support.files import PathLike, atomic, image_format


def draw_figure(figure: Figure, size: Size = COLUMN) -> Any:
    """The first axes of a figure, drawn in a size."""
    with house_style(size):
        return np.ravel(figure.draw())[0]


def image_of(figure: Figure, size: Size = COLUMN, kind: str = "png") -> bytes:
    """A figure as the content of a file."""
    from ..plotting.saving import render

    return render(draw_figure(figure, size), kind, size.dpi)


def save_figure(figure: Figure, path: PathLike, size: Size) -> None:
    """Write a figure in the format of the file's ending, atomically."""
    image = image_of(figure, size, image_format(path))
    with atomic(path) as scratch:
        scratch.write_bytes(image)
