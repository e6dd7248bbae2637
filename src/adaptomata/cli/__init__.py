"""The `adaptomata` command. Each subcommand has a file, and is added to `app` here."""

import os
import sys
from collections.abc import Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from typing import Annotated

import typer

from .._version import __version__
from ..errors import DivergenceError, UsageError
from ..parallel import launch
from ..parallel.team import Team
from . import models, reproduce, resume, run, sweep, tune, view
from .warning_lines import warnings_as_lines

app = typer.Typer(
    help="Adaptive cellular automata: write a local rule once and run it fast.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # plain help needs no slow imports
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in models.models, run.run, resume.resume, view.view, sweep.sweep, tune.tune:
    app.command()(command)
app.command()(reproduce.reproduce)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    if version or not context.invoked_subcommand:
        print(f"adaptomata {__version__}" if version else context.get_help())
        raise typer.Exit
    name = context.invoked_subcommand
    if launch.place()[0] > 1 and name not in ("models", "sweep", "tune"):
        if name not in ("run", "resume"):
            raise UsageError(f"`{name}` is one process; start it without mpiexec")
        if launch.pooled():
            raise UsageError(f"`{name}` needs every rank; start it without -m mpi4py.futures")


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for a user's mistake, 1 for a run that failed."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a file's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    with ExitStack() as silence:
        if launch.place()[1]:  # one rank speaks for all
            nowhere = silence.enter_context(open(os.devnull, "w", errors="replace"))
            silence.enter_context(redirect_stdout(nowhere))
            silence.enter_context(redirect_stderr(nowhere))
        with warnings_as_lines():
            return _status(arguments)


def _status(arguments: Sequence[str] | None) -> int:
    try:
        with Team(None if launch.pooled() else launch.world()).together():
            return int(app(arguments, prog_name="adaptomata", standalone_mode=False) or 0)
    except typer.TyperException as error:
        path = getattr(getattr(error, "ctx", None), "command_path", "adaptomata")
        return _fail(f"{' '.join(error.format_message().split())}\nSee `{path} --help`.", 2)
    except UsageError as error:
        return _fail(str(error), 2)
    except MemoryError:
        return _fail("out of memory; use a smaller grid", 2)
    except (DivergenceError, OSError) as error:
        return _fail("\n".join([str(error), *getattr(error, "__notes__", ())]), 1)


def _fail(message: str, status: int) -> int:
    print(f"error: {message}", file=sys.stderr)
    return status
