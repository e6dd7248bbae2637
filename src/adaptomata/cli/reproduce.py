"""`adaptomata reproduce`"""

import importlib.util
import os
import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ..errors import MissingFileError
from ..io import run_folder
from .request import sample_photograph


def reproduce(
    names: Annotated[
        list[str],
        Argument(
            metavar="NAME...",
            help="all, or any of: ising-local, ising-rules, rate, spiking-plasticity, "
            "spiking-activity, spiking-memory, stability, ising-critical, criticality, branching, "
            "scaling.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="FOLDER", help="By default, a new folder in runs/.")
    ] = None,
    quick: Annotated[bool, Option("--quick", help="Smaller grids and fewer seeds.")] = False,
    picture: Annotated[
        Path | None,
        Option(metavar="FILE", help="Shown to the networks; by default matplotlib's photograph."),
    ] = None,
    brian: Annotated[
        str | None,
        Option(
            metavar="PYTHON|none",
            help="An interpreter with Brian 2, for scaling at full size. By default this one, or "
            "that of `make bench`, if either has it.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, Option("--overwrite", help="Replace these experiments' files and the report.")
    ] = False,
) -> None:
    """Rerun the paper's experiments, and report which claims hold."""
    from ..experiments import report, running
    from ..experiments.experiment import Options

    folder = out.expanduser() if out else run_folder.unused(Path("runs", "paper"))
    picture = picture or sample_photograph()
    options = Options(picture.expanduser(), quick, _interpreter(brian))
    failed = False
    for outcome in running.reproduce(names, folder, options, overwrite):
        failed |= bool(outcome["error"])
        line = f"{outcome['name']}: {report.tally(outcome)} ({outcome['seconds']:.0f} s)"
        print(line, file=sys.stderr if outcome["error"] else sys.stdout, flush=True)
    print(f"Wrote {folder / running.REPORT}")
    if failed:
        raise Exit(1)


def _interpreter(asked: str | None) -> Path | None:
    if asked is None:
        if importlib.util.find_spec("brian2"):
            return Path(sys.executable)
        beside = Path(sys.prefix).parent / ".venv-brian" / "bin" / "python"
        return beside if beside.exists() else None
    if asked == "none":
        return None
    if found := shutil.which(os.path.expanduser(asked)):
        return Path(found).absolute()
    raise MissingFileError(f"--brian takes a Python interpreter or none, and {asked} is neither")
