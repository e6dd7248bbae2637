"""How a value is to be shown: `colors=` and `limits=`, checked as they are declared."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ..errors import UsageError, suggest
from ..ir.program import Variable
from .declared import Declared, look_up

RGB = "rgb"
MOST_COLORS = 256

# Importing matplotlib takes longer than compiling a model, so it is asked only about other names.
KNOWN_COLORMAPS = re.compile(
    "(magma|inferno|plasma|viridis|cividis|twilight|twilight_shifted|turbo|berlin|managua|vanimo"
    "|Blues|BrBG|BuGn|BuPu|CMRmap|GnBu|Greens|Greys|OrRd|Oranges|PRGn|PiYG|PuBu|PuBuGn|PuOr|PuRd"
    "|Purples|RdBu|RdGy|RdPu|RdYlBu|RdYlGn|Reds|Spectral|Wistia|YlGn|YlGnBu|YlOrBr|YlOrRd|afmhot"
    "|autumn|binary|bone|brg|bwr|cool|coolwarm|copper|cubehelix|flag|gnuplot2?|gr[ae]y|hot|hsv|jet"
    "|gist_(earth|gray|heat|ncar|rainbow|stern|yarg)|nipy_spectral|ocean|pink|prism|rainbow|seismic"
    "|spring|summer|terrain|winter|Accent|Dark2|Paired|Pastel[12]|Set[123]|tab10|tab20[bc]?)(_r)?"
)
_KNOWN_COLORS = re.compile(
    "#([0-9a-fA-F]{3}){1,2}|[bgrcmykw]|C[0-9]"
    "|tab:(blue|orange|green|red|purple|brown|pink|gr[ae]y|olive|cyan)"
)

Color = str | tuple[float, ...]


@dataclass(frozen=True)
class Look:
    colors: Any = None  # a name, a tuple of colors, or a setting that holds either
    limits: tuple[float, float] | None = None

    def after(self, earlier: "Look") -> "Look":
        """What a redeclaration leaves unsaid stays as it was."""
        keeps_limits = self.colors is None or isinstance(self.colors, str)
        return Look(
            earlier.colors if self.colors is None else self.colors,
            self.limits or (earlier.limits if keeps_limits else None),
        )

    def given(self, settings: Mapping[str, Any]) -> "Look":
        return checked_look(look_up(self.colors, settings, "colors="), self.limits)

    def first_state(self, least: float | None) -> int:
        """The state that has the first color of a list."""
        return math.ceil(self.limits[0] if self.limits else least or 0)


def checked_look(colors: Any, limits: Any) -> Look:
    return Look(
        colors if colors is None or isinstance(colors, Declared) else checked_colors(colors),
        None if limits is None else checked_limits(limits),
    )


def checked_limits(limits: Any) -> tuple[float, float]:
    ends = list(limits) if isinstance(limits, tuple | list) or np.ndim(limits) else []
    is_pair = len(ends) == 2 and all(isinstance(end, Real) for end in ends)
    if not (is_pair and -math.inf < ends[0] < ends[1] < math.inf):
        raise UsageError(
            f"limits= runs from a lower number to a higher, as in (0, 1), not {limits!r:.60}"
        )
    return float(ends[0]), float(ends[1])


def checked_colors(colors: Any) -> str | tuple[Color, ...]:
    if isinstance(colors, str):
        return colors if colors == RGB else checked_colormap(colors)
    is_list = isinstance(colors, tuple | list) or np.ndim(colors)
    if not (is_list and 1 <= len(colors) <= MOST_COLORS):
        raise UsageError(
            f'colors= takes the name of a colormap, a list of 1 to {MOST_COLORS} colors, or "rgb", '
            f"not {colors!r:.60}"
        )
    return tuple(map(_checked_color, colors))


def checked_colormap(name: str) -> str:
    if not KNOWN_COLORMAPS.fullmatch(name):
        from matplotlib import colormaps

        if name not in colormaps:
            raise UsageError(f"there is no colormap '{name}'; {suggest(name, colormaps):.80}")
    return name


def _checked_color(color: Any) -> Color:
    if isinstance(color, str) and _is_color(color):
        return color
    parts = list(color) if isinstance(color, tuple | list) or np.ndim(color) else []
    if len(parts) in (3, 4) and all(isinstance(x, Real) and 0 <= float(x) <= 1 for x in parts):
        return tuple(map(float, parts))
    raise UsageError(
        f"{color!r:.40} in colors= is no color; write a name such as 'green', a code such as "
        "'#2e8b57', or red, green and blue from 0 to 1"
    )


def _is_color(name: str) -> bool:
    if _KNOWN_COLORS.fullmatch(name):
        return True
    from PIL.ImageColor import colormap as web_colors

    if name in web_colors:
        return True
    from matplotlib.colors import is_color_like

    return is_color_like(name)


def check_suits(look: Look, variable: Variable, least: float | None, most: float | None) -> None:
    """What can be said once the type and the shape are known."""
    if look.colors == RGB and variable.own not in ((3,), (4,)):
        raise UsageError(
            f"colors=\"rgb\" needs a value of shape 3 or 4, and '{variable.name}' has "
            f"{f'the shape {variable.own}' if variable.own else 'no shape'}; name a colormap, "
            "or add a readout that returns three channels"
        )
    if not isinstance(look.colors, tuple):
        return
    if variable.type == "float":
        raise UsageError(
            f"a list of colors is for integer states, and '{variable.name}' holds floats; "
            'name a colormap, as in colors="magma", or make it an integer'
        )
    first = look.first_state(least)
    last = 1 if variable.type == "bool" else look.limits[1] if look.limits else most
    check_states(variable.name, first, len(look.colors), first, first if last is None else last)


def check_states(name: str, first: int, count: int, low: float, high: float) -> None:
    """That `count` colors, from the state `first` on, reach from `low` to `high`."""
    if low < first or high >= first + count:
        state = int(low if low < first else high)
        fix = "give the lowest state as min=" if low < first else "list a color for each state"
        raise UsageError(
            f"'{name}' has colors for the states {first} to {first + count - 1}, "
            f"and none for the state {state}; {fix}"
        )
