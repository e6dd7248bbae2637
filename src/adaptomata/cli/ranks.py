"""Commands that `mpiexec` or `srun` started several times over."""

import functools
from collections.abc import Callable
from typing import Any

from ..errors import UsageError, warn
from ..parallel import launch
from ..parallel.team import Team

_ON_ONE_GRID = ("run", "resume")
_ON_RANKS = (*_ON_ONE_GRID, "sweep", "tune")
_OWN = ("threads", "context")  # in which ranks may differ; the last is typer's
_OUTPUTS = ("out", "video")
_TITLES = {"assignments": "--set", "model": "the model", "folder": "the folder"}


def team_for(arguments: list[str]) -> Team:
    """Only work starts MPI, so that help can be had where MPI is broken."""
    works = arguments and arguments[0] in _ON_RANKS and {"-h", "--help"}.isdisjoint(arguments)
    return Team(launch.world() if works and not launch.pooled() else None)


def checked(command: Callable[..., None]) -> Callable[..., None]:
    """The command, which first makes sure that it was started in a way that suits it."""
    name = command.__name__

    @functools.wraps(command)
    def checking(**options: Any) -> None:
        if launch.place()[0] == 1:
            command(**options)
        elif name not in _ON_RANKS:
            raise UsageError(
                f"`{name}` is one process; start it without mpiexec. {launch.OR_SEPARATELY}"
            )
        elif launch.pooled() and name in _ON_ONE_GRID:
            raise UsageError(f"`{name}` needs every rank; start it without -m mpi4py.futures")
        else:
            _as_one_job(Team(None if launch.pooled() else launch.world()), command, options)

    return checking


def _as_one_job(team: Team, command: Callable[..., None], options: dict[str, Any]) -> None:
    team.agree({"the command": command.__name__})
    facts = {key: _text(value) for key, value in options.items() if key not in _OWN}
    # A simulation compares what these come to, so that each machine may have its own files.
    deferred = ("model", "assignments") if command.__name__ in _ON_ONE_GRID else ()
    may_be_refused = team.differ([facts.pop(key, None) for key in deferred])
    outputs = {key: facts[key] for key in _OUTPUTS if options.get(key)}
    facts |= dict.fromkeys(outputs, "a path")
    team.agree({_title(key): text for key, text in facts.items()})
    unused = [f"{_title(key)} {path}" for key, path in outputs.items() if team.differ(path)]
    if may_be_refused:  # a warning must not come before that
        command(**options)
    if unused:
        only = " and ".join(unused)
        warn(f"the ranks work on one job, which uses only rank 0's {only}. {launch.OR_SEPARATELY}")
    if not may_be_refused:
        command(**options)


def _title(key: str) -> str:
    return _TITLES.get(key, f"--{key.replace('_', '-')}")


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return " ".join(map(str, value)) or "nothing"
    return "nothing" if value is None else str(value)
