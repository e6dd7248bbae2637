"""Run ffmpeg. The writer of imageio-ffmpeg is of no use here: it does not report a failure."""

import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from ..errors import UsageError


def program() -> str:
    from imageio_ffmpeg import get_ffmpeg_exe

    with suppress(RuntimeError):  # how it says that there is none
        if found := shutil.which(get_ffmpeg_exe()):
            return str(found)
    raise UsageError("a video needs ffmpeg; install it, or name it in IMAGEIO_FFMPEG_EXE")


class Ffmpeg:
    """A process that works towards the video at `title`."""

    def __init__(self, title: Path, *arguments: str | Path) -> None:
        self._title = title
        self._log = tempfile.TemporaryFile()  # noqa: SIM115 (`wait` closes it)
        self._process = subprocess.Popen(
            [program(), "-v", "error", "-xerror", *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=self._log,
            # Ctrl-C is for the run, which then ends the video properly.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # for Windows
        )

    def send(self, data: bytes) -> None:
        assert self._process.stdin
        try:
            self._process.stdin.write(data)
        except OSError:  # a broken pipe, which Windows calls an invalid argument
            self.wait()
            raise

    def wait(self) -> None:
        assert self._process.stdin
        with self._log:
            with suppress(OSError):
                self._process.stdin.close()
            if status := self._process.wait():
                self._log.seek(0)
                said = self._log.readline().decode(errors="replace").strip()
                raise OSError(f"ffmpeg could not write {self._title}: {said or f'status {status}'}")

    def abandon(self) -> None:
        if not self._log.closed:
            self._process.kill()
            with suppress(OSError):
                self.wait()
