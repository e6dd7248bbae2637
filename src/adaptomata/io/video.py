"""An MP4 or GIF file that grows. It is only ever replaced whole, so it always plays."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import gif
from .atomic import draft_in, move, replacing
from .ffmpeg import Ffmpeg

# By way of RGB, as ffmpeg converts a palette by BT.601 whatever it is asked for.
_BT709 = (
    "format=rgb24,scale=out_color_matrix=bt709:out_range=tv,format=yuv420p,"
    "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1"
)
CODECS = {
    ".mp4": f"-vf {_BT709} -c:v libx264 -preset veryfast -crf 18 -bf 0 -f mp4",
    ".gif": "-c:v gif -pix_fmt pal8 -f gif",
}
_OWN_PALETTES = "-global_palette 0 -gifflags 0"  # no frame builds on the one before
_LABEL, _LABEL_WITHIN = "adaptomata video 1 ", 1024  # bytes from the end

Label = dict[str, Any]  # flat, and under 230 bytes of JSON


def read_label(path: Path) -> Label:
    """What `Reel.publish` was last given, with `frames`. Empty for any other file, or none."""
    with suppress(OSError, ValueError), path.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _LABEL_WITHIN))
        tail = file.read().decode("latin-1")
        return dict(json.JSONDecoder().raw_decode(tail, tail.rindex(_LABEL + "{") + len(_LABEL))[0])
    return {}


def _quantized(frame: NDArray[np.uint8]) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    from PIL import Image

    image = Image.fromarray(frame).quantize(256, Image.Quantize.FASTOCTREE)
    return np.asarray(image), np.resize(np.array(image.getpalette(), np.uint8), (256, 3))


def _first_alike(palette: NDArray[np.uint8]) -> bytes:
    """For each index, the first with its color. In a GIF, ffmpeg 7.0 gets the later ones wrong."""
    first: dict[bytes, int] = {}
    return bytes(first.setdefault(color.tobytes(), index) for index, color in enumerate(palette))


class Reel:
    """`add` frames, and `publish` to show them at `path`. Until then they wait in `scratch`."""

    def __init__(self, path: Path, fps: float, scratch: Path | None) -> None:
        self.path, self._format = path.resolve(), path.suffix.lower()
        self._scratch, self._fps = scratch or self.path.parent, fps
        self.shown, self.waiting = 0, 0  # frames of the file that stay, and frames to follow them
        self._has_more = False  # whether the file has frames that do not stay
        self._file, self._size = self.path, 0  # of the whole that was last made
        self._encoder: Ffmpeg | None = None
        self._drafts = ExitStack()

    def take_up(self, frames: int, has_more: bool) -> None:
        """Go on after so many frames of a file that is there already."""
        self.shown, self._has_more, self._size = frames, has_more, self.path.stat().st_size

    def start_again(self) -> None:
        self._drop_waiting()
        self.shown = 0

    def add(self, frame: NDArray[np.uint8], palette: NDArray[np.uint8]) -> None:
        """A frame of indices into the palette, or else of red, green and blue."""
        codec = CODECS[self._format]
        if frame.ndim == 3 and self._format == ".gif":
            frame, palette = _quantized(frame)
            codec = f"{_OWN_PALETTES} {codec}"
        form, data = "rgb24", frame.tobytes()
        if frame.ndim == 2:
            colors = np.insert(palette[:, ::-1], 3, 255, axis=1)
            form, data = "pal8", data.translate(_first_alike(palette)) + colors.tobytes()
        if not self._encoder:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            self._clip, (rows, columns) = self._draft(), frame.shape[:2]
            source = f"-f rawvideo -pix_fmt {form} -s {columns}x{rows} -r {self._fps} -i -"
            options = f"{source} {codec}".split()
            self._encoder = Ffmpeg(self.path, *options, self._clip)
            self._drafts.callback(self._encoder.abandon)
        try:
            self._encoder.send(data)
        except OSError:
            self._drop_waiting()
            raise
        self.waiting += 1

    def publish(self, label: Label | None) -> None:
        """After a failure the file is as it was, and the frames that waited are lost."""
        try:
            if not (self._file.exists() and self._file.stat().st_size == self._size):
                self.shown = 0  # it has been moved away, or replaced
            parts = [(self._file, self.shown if self._has_more else None)] if self.shown else []
            if self._encoder:
                self._encoder.wait()
                parts.append((self._clip, None))
            if parts:
                self._replace(parts, label and label | {"frames": self.shown + self.waiting})
            self.shown, self._has_more = self.shown + self.waiting, False
        finally:
            self._drop_waiting()

    def close(self) -> None:
        """If `path` still cannot be replaced, the error says where the video is."""
        self._drop_waiting()
        aside, self._file = self._file, self.path
        if aside != self.path:
            with replacing(self.path, keep=True) as draft:
                aside.replace(draft)

    def _replace(self, parts: Sequence[tuple[Path, int | None]], label: Label | None) -> None:
        whole = draft_in(self.path.parent) if self._file == self.path else self._file
        with replacing(whole) as draft:
            self._join(parts, draft, _LABEL + json.dumps(label) if label else "")
        self._file, self._size = whole, whole.stat().st_size
        with suppress(OSError):  # a player on Windows holds the file; that need not stop the run
            move(whole, self.path)
            self._file = self.path

    def _drop_waiting(self) -> None:
        self._encoder, self.waiting = None, 0
        self._drafts.close()

    def _join(self, parts: Sequence[tuple[Path, int | None]], whole: Path, comment: str) -> None:
        if self._format == ".gif":
            gif.join(parts, whole, comment.encode())
            return
        lines, copying = [], ("-c", "copy", "-f", "mp4")
        for part, frames in parts:
            if frames is not None:  # no frame depends on a later one
                source, part = part, self._draft()
                cutting = "-f", "mp4", "-i", source, "-frames:v", str(frames)
                Ffmpeg(self.path, *cutting, *copying, part).wait()
            lines.append("file '{}'\n".format(str(part).replace("'", r"'\''")))
        (listing := self._draft()).write_text("".join(lines), "utf-8", "surrogateescape")
        joining = "-f", "concat", "-safe", "0", "-i", listing, "-metadata", f"comment={comment}"
        Ffmpeg(self.path, *joining, *copying, whole).wait()

    def _draft(self) -> Path:
        draft = draft_in(self._scratch.absolute())
        self._drafts.callback(draft.unlink, missing_ok=True)
        return draft
