"""The hardware and versions that the figures belong to."""

import os
import platform
import re
import subprocess
from importlib import metadata
from pathlib import Path

import psutil

from adaptomata.backends.resources import cores, in_bytes

PACKAGES = "adaptomata", "numpy", "llvmlite", "torch", "jax", "cax"


def describe(brian):
    memory = in_bytes(psutil.virtual_memory().total)
    versions = [f"{name} {_version(name)}" for name in PACKAGES]
    ask = "from importlib.metadata import version; print(version('brian2'))"
    return {
        "hardware": f"{_processor()}, {cores()} cores, {memory}",
        "system": f"{platform.system()} {platform.machine()}, Python {platform.python_version()}",
        "load at the start": f"{os.getloadavg()[0]:.2f}",
        "packages": ", ".join([*versions, f"brian2 {_first_line(brian, '-c', ask)}"]),
        "C++ compiler": _first_line(os.environ.get("CXX", "g++"), "--version"),
        "commit": _first_line("git", "describe", "--always", "--dirty"),
    }


def _processor():
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    name = re.search(r"model name\s*: (.*)", text)
    vectors = [flag for flag in ("avx512f", "avx2", "asimd") if flag in text]
    return ", ".join([name[1] if name else platform.processor(), *vectors[:1]])


def _version(package):
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "missing"


def _first_line(*command):
    try:
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).split("\n")[0]
    except (OSError, subprocess.CalledProcessError):
        return "missing"
