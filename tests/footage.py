"""What a player would show of a video."""

import subprocess

import numpy as np
from imageio_ffmpeg import get_ffmpeg_exe


def decoded(path, filters):
    options = f"-vf {filters} -fps_mode passthrough -f rawvideo -"
    line = [get_ffmpeg_exe(), "-v", "error", "-xerror", "-i", path, *options.split()]
    return np.frombuffer(subprocess.run(line, capture_output=True, check=True).stdout, np.uint8)


def colors(path):
    """The color near the top of each frame."""
    return decoded(path, "format=rgb24,crop=2:2:iw/2:20").reshape(-1, 4, 3)[:, 0].astype(int)


def grays(path):
    """The gray level near the top of each frame, from 0 to 1."""
    return decoded(path, "format=gray,crop=2:2:iw/2:20")[::4] / 255


def description(path):
    return subprocess.run([get_ffmpeg_exe(), "-i", path], capture_output=True, text=True).stderr
