"""Write the page: the viewer's, with an engine in place of its server."""

import base64
import html
import io
import json
import os
import re
from pathlib import Path

import numpy as np

from ..backends.gpu import check_float32
from ..display import featured, is_hexagonal, rows, scale, unskewed
from ..errors import UsageError, checks_keywords
from ..io import atomic
from ..simulation.simulation import Simulation, core_of
from ..viewer.launch import Launch
from .bundling import bundle, static
from .contents import contents

USUAL_SPEED = 60  # steps a second
_STILL_SIDE, _STILL_COLORS = 256, 64
_MOST_BEYOND_DATA = 295_000  # bytes
_NO_NETWORK = "default-src 'unsafe-inline' 'unsafe-eval' data: blob:"


@checks_keywords
def export(
    sim: Simulation,
    path: str | os.PathLike[str],
    *,
    speed: float | None = USUAL_SPEED,
    paused: bool = False,
) -> None:
    """Write one HTML file that runs a simulation in its reader's browser, with no Python.

    The page needs WebGPU, and shows the text of the rules.

    Args:
        sim: The simulation. The page starts from its present state.
        path: The file, ending in .html. An earlier one stays intact until the new one is complete.
        speed: Steps a second, or None for as many as possible.
        paused: Wait for Play to be pressed.
    """
    if not isinstance(sim, Simulation):
        raise UsageError(f"am.export takes a Simulation, not {sim!r:.60}")
    write_page(sim, Path(path).expanduser(), Launch(speed=speed, paused=bool(paused)))


def check_path(path: Path) -> None:
    if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
        raise UsageError(f"a page is a file whose name ends in .html, unlike {path}")
    atomic.check_writable(path.parent)


def write_page(sim: Simulation, path: Path, launch: Launch) -> None:
    core = core_of(sim)
    check_path(path)
    check_float32(core.program, "a page")
    if core.team.size > 1:
        raise UsageError("a simulation over MPI ranks cannot be exported; export its checkpoint")
    core.check_is_lone("a page")
    with core.lock:
        text = _page(sim, launch)
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic.replacing(path) as draft:
        draft.write_text(text, "utf-8", errors="replace")


def _page(sim: Simulation, launch: Launch) -> str:
    def inlined(link: re.Match[str]) -> str:
        if link[1] == "icon":
            return f'<link rel="icon" href="{_address("svg+xml", static(link[2]).encode())}">'
        return f"<style>\n{static(link[2])}</style>"

    head, body = static("index.html").split("</head>")
    head = re.sub(r'<link rel="(icon|stylesheet)" href="([\w.]+)">', inlined, head)
    policy = f'<meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
    head = re.sub(r"<script .*</script>", policy, head)
    title = html.escape(type(core_of(sim).model).__name__)
    head = head.replace("<title>", f"<title>{title} · ")
    still = static("still.html").format(
        title=title, picture=_still(sim), step=f"{sim.steps_done:,}"
    )
    before, after = body.split("</body>")
    first = "\n".join([f"{head}<style>\n{static('page.css')}</style>", "</head>" + before, still])
    last = f'<script type="module">\n{bundle("main.js")}\n</script>\n</body>{after}'
    room = _MOST_BEYOND_DATA - len((first + last).encode())
    data = json.dumps(contents(sim, launch, room)).replace("<", "\\u003c")
    return f'{first}\n<script type="application/json" id="contents">{data}</script>\n{last}'


def _still(sim: Simulation) -> str:
    """The best layer, for a browser that cannot run the model."""
    from PIL import Image

    picture = np.zeros((1, 1, 3), np.uint8)
    for layer in featured(sim)[:1]:
        read, side = rows(sim, layer), sim.shape[0]
        values = read(side // 2, side // 2 + 1)[0] if len(sim.shape) == 3 else read(0, side)
        values = np.stack([values] * 2) if len(sim.shape) == 1 else values
        picture = scale(layer, values).painted(values)
    if is_hexagonal(sim):
        zoom = _STILL_SIDE / max(sim.shape)
        picture = unskewed(picture, core_of(sim).grid.wraps[-1], zoom, 128)
    image, file = Image.fromarray(picture), io.BytesIO()
    image.thumbnail((_STILL_SIDE, _STILL_SIDE), Image.Resampling.BOX)
    image.quantize(_STILL_COLORS).save(file, "PNG")
    return _address("png", file.getvalue())


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
