"""matplotlib's colors and files. Importing it takes as long as a short run, so that is avoided."""

import importlib.util
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..backends import cache
from ..language.looks import KNOWN_COLORMAPS, Color


def data_file(*parts: str) -> Path:
    if (usual := _package().with_name("mpl-data").joinpath(*parts)).exists():
        return usual
    import matplotlib

    return Path(matplotlib.get_data_path(), *parts)


def colormap(name: str) -> NDArray[np.uint8]:
    """Red, green and blue of each of its colors. Those of matplotlib's own are kept on disk."""

    def listed() -> bytes:
        from matplotlib import colormaps

        colors = colormaps[name](np.arange(colormaps[name].N))
        return bytes(np.rint(255 * colors[:, :3]).astype(np.uint8))

    if "matplotlib" in sys.modules or not KNOWN_COLORMAPS.fullmatch(name):
        found = listed()
    else:
        installed = _package(), _package().stat().st_mtime_ns
        found = cache.kept(f"colormap {name} of {installed}", listed, cache.folder())
    return np.frombuffer(found, np.uint8).reshape(-1, 3)


def rgb(color: Color) -> tuple[float, ...]:
    """From 0 to 255."""
    from PIL import ImageColor

    if not isinstance(color, str):
        return tuple(255 * share for share in color[:3])
    if color.startswith("#") or color in ImageColor.colormap:
        return ImageColor.getrgb(color)[:3]
    from matplotlib.colors import to_rgb

    return rgb(to_rgb(color))


def _package() -> Path:
    spec = importlib.util.find_spec("matplotlib")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("No module named 'matplotlib'", name="matplotlib")
    return Path(spec.origin)
