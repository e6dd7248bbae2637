"""The `adaptomata` command. Each subcommand has a file, and is named in `_COMMANDS`."""

import functools
import gc
import importlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .._version import __version__
from ..backends.resources import shortage
from ..errors import DivergenceError, UsageError, suggest
from . import ranks
from .option_groups import flattened
from .warning_lines import warnings_as_lines

_COMMANDS = (
    "models",
    "run",
    "resume",
    "view",
    "replay",
    "export",
    "sweep",
    "tune",
    "train",
    "reproduce",
)


class _Commands(TyperGroup):
    """Typer's own guess at an unknown command is often wrong."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands and not args[0].startswith("-"):
            ctx.fail(f"No such command '{args[0]}'; {suggest(args[0], self.commands)}")
        return super().resolve_command(ctx, args)


def _app(names: Sequence[str]) -> typer.Typer:
    app = typer.Typer(
        cls=_Commands,
        help="Adaptive cellular automata: write a local rule once and run it fast.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # plain help needs no slow imports
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback(invoke_without_command=True)(_top)
    for name in names:
        command = flattened(getattr(importlib.import_module(f".{name}", __name__), name))
        app.command()(command if name == "models" else ranks.checked(command))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has every command. `main` imports only the one that is asked for."""
    if name != "app":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    return _app(_COMMANDS)


def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version and exit.")] = False,
) -> None:
    if context.obj:  # what has been imported stays to the end, so the collector need not look at it
        gc.freeze()
        gc.enable()
    if version or not context.invoked_subcommand:
        print(f"adaptomata {__version__}" if version else context.get_help())
        raise typer.Exit


def main(arguments: Sequence[str] | None = None) -> int:
    """Returns the exit status: 2 for a user's mistake, 1 for a run that failed."""
    for stream in sys.stdout, sys.stderr:
        if hasattr(stream, "reconfigure"):  # a file's name may not fit the terminal's encoding
            stream.reconfigure(errors="backslashreplace")
    words, is_program = list(sys.argv[1:] if arguments is None else arguments), arguments is None
    if is_program:
        gc.disable()  # until `_top`
    named = [word for word in words[:1] if word in _COMMANDS]
    command = functools.partial(typer.main.get_command(_app(named or _COMMANDS)), obj=is_program)
    with ExitStack() as silence, warnings_as_lines():
        return _status(command, words, silence)


def _status(command: Any, arguments: list[str], silence: ExitStack) -> int:
    try:
        team = ranks.team_for(arguments)
        if not team.leads:  # only now, when the leader will hear of this rank's errors
            silence.enter_context(_silenced())
        with team.together():
            return _dispatch(command, arguments)
    except UsageError as error:
        return _fail(_with_notes(error), 2)
    except MemoryError as error:
        return _fail(shortage(error), 2)
    except (DivergenceError, OSError) as error:
        return _fail(_with_notes(error), 1)


def _dispatch(command: Any, arguments: list[str]) -> int:
    try:
        return int(command(arguments, prog_name="adaptomata", standalone_mode=False) or 0)
    except typer.TyperException as error:  # which could not be sent to another rank
        path = getattr(getattr(error, "ctx", None), "command_path", "adaptomata")
        raise UsageError(f"{_complaint(error)}\nSee `{path} --help`.") from None


def _complaint(error: Any) -> str:
    """Typer's, but with our guess at an unknown option."""
    if not (hasattr(error, "possibilities") and error.ctx):
        return " ".join(error.format_message().split())
    params = error.ctx.command.get_params(error.ctx)
    known = [flag[2:] for param in params for flag in param.opts if flag.startswith("--")]
    _, _, guess = suggest(error.option_name.lstrip("-"), known).partition("did you mean '")
    return f"{error.message}; did you mean '--{guess}" if guess else str(error.message)


@contextmanager
def _silenced() -> Iterator[None]:
    with (
        open(os.devnull, "w", errors="replace") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
    ):
        yield


def _with_notes(error: Exception) -> str:
    return "\n".join([str(error), *getattr(error, "__notes__", ())])


def _fail(message: str, status: int) -> int:
    print(f"error: {message}", file=sys.stderr)
    return status
