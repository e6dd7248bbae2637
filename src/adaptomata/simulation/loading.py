"""A new simulation from a checkpoint, once its model is found to fit."""

import functools
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, Self

from ..backends.torch import Torch
from ..errors import UsageError, checks_keywords, warn, whole_number
from ..io import checkpoint
from ..io.stored import damage_reported
from ..ir.axes import Hood
from ..ir.program import past_of
from ..language.declarations import STATE
from ..language.model import Model, declarations, has_own_init
from ..language.values import is_same
from ..parallel.team import Team
from . import hooks
from .arguments import checked_dtype, checked_grid, checked_model
from .converting import fill_history, fill_rounded
from .core import Core
from .engines import RunOptions
from .origin import Origin, is_bare, made_as_then, mark, other_attributes, with_saved_values
from .saving import fill
from .settings import from_text
from .simulation import Simulation, simulation_of


class _Saved(NamedTuple):
    """A variable as the header describes it."""

    kind: str
    dtype: str
    shape: tuple[int, ...]
    offsets: Hood | None
    own: tuple[int, ...]

    @classmethod
    def read(cls, entry: Mapping[str, Any]) -> Self:
        offsets = entry["offsets"] and tuple(map(tuple, entry["offsets"]))
        shape, own = tuple(entry["shape"]), tuple(entry.get("own", ()))
        return cls(str(entry["kind"]), str(entry["dtype"]), shape, offsets, own)

    @property
    def is_map(self) -> bool:
        return self.kind == "Param" and self.shape != self.own


@checks_keywords
def load(
    path: str | os.PathLike[str],
    model: type[Model] | Model | None = None,
    *,
    seed: int | None = None,
    backend: str | Torch = "cpu",
    threads: int | None = None,
    device: Any = None,
    comm: Any = None,
) -> Simulation:
    """Open a checkpoint as a simulation that goes on where it was saved.

    Nothing in the file is run or imported. If the model has gained a name since, that takes its
    default. If it has lost one or changed its type, the file is refused.

    Args:
        path: A checkpoint, or a run's folder.
        model: Your own class, or an instance of it. A built-in model need not be given.
        seed: Branch off with other random numbers from here on. Frozen draws keep their values, and
            member i of a batch draws with `seed + i`.
        backend: "cpu" for compiled code, "gpu" for a graphics card, or for gradients "torch" or an
            `am.Torch`.
        threads: How many threads to use. By default, as many as make it faster.
        device: For "gpu", the name or number of a card. For torch, a device such as "cuda".
        comm: An MPI communicator. Each rank then holds a band of rows, and all ranks must make the
            same calls.
    """
    team = Team(comm)
    with team.together(), checkpoint.reading(Path(path)) as reader:
        team.agree({"the checkpoint": reader.seal})
        with damage_reported(reader.path):
            header = reader.header
            title, built_in = str(header["model"]), header["built_in"]
            sides, boundary, dtype = header["shape"], header["boundary"], header["dtype"]
            frozen_seed = header.get("frozen_seed", header["seed"])
            seed = header["seed"] if seed is None else seed
            origin = Origin.read(header.get("made_with", {}))
            steps = whole_number("steps_done", header["steps_done"], 0, 2**63 - 2)
            settings = {name: from_text(text) for name, text in header["settings"].items()}
            stored = {name: _Saved.read(entry) for name, entry in header["variables"].items()}
            batch = header.get("batch")
            histories = _take_histories(stored, len(sides) + bool(batch))
        model = _model(model, title, built_in, reader.path)
        cls = model if isinstance(model, type) else type(model)
        kinds = dict.fromkeys(settings, "Setting")
        kinds |= {name: saved.kind for name, saved in stored.items()}
        _check_kinds(cls, kinds, reader.path)
        # A map may be large, so it is read here only for an __init__ that might use it.
        parameters = {
            name: functools.partial(_whole, reader, name, saved.shape)
            for name, saved in stored.items()
            if saved.kind in ("Kernel", "Param") and (not saved.is_map or has_own_init(cls))
        }
        instance = with_saved_values(made_as_then(model, origin), origin, settings, parameters)
        core = Core(
            checked_model(instance),
            checked_grid(sides, boundary),
            checked_dtype(dtype),
            RunOptions(seed, threads, device, backend, frozen_seed=frozen_seed, batch=batch),
            team,
            {name: saved.is_map for name, saved in stored.items()},
        )
        core.first_values = {
            name: then for name, then in origin.values.items() if isinstance(then, str)
        }
        rounded = {
            name
            for name, saved in stored.items()
            if header["version"] == 1
            and core.declared[name].half
            and saved.dtype == core.dtype.name
        }
        for name, saved in stored.items():
            saved = saved._replace(dtype="float16") if name in rounded else saved
            _check_unchanged(core, name, saved, reader.path)
        core.engine.steps_done = steps
        for name in stored:
            (fill_rounded if name in rounded else fill)(core, name, reader)
        for name in core.program.variables:
            fill_history(core, name, reader, histories.get(name))
    if isinstance(model, Model) and not is_bare(model):
        for name in [name for name in model._am_values if name in kinds]:
            _warn_if_unused(core, name, model._am_value(name), origin, reader.path)
    elif lost := other_attributes(instance, origin, core.trace_other):
        warn(
            f"the rules of {cls.__name__} use {', '.join(lost)}, which differed when "
            f"{reader.path} was saved; to go on as before, make the model as you did then, and "
            f"give that: am.load(path, model={cls.__name__}(...))"
        )
    core.cautions.made(core.read)
    return simulation_of(core)


def _take_histories(stored: dict[str, _Saved], ndim: int) -> dict[str, int]:
    """Removes them from `stored`, and gives the length of each field's."""
    lengths = {}
    for name in [name for name in stored if past_of(name) in stored]:
        field, past = stored[name], stored.pop(past_of(name))
        fitting = (*field.shape[:ndim], past.own[0], *field.own)
        if (past.dtype, past.shape) != (field.dtype, fitting) or past.own[0] < 1:
            raise ValueError(f"the history of '{name}' does not fit it")
        lengths[name] = past.own[0] - 1
    return lengths


def _whole(reader: checkpoint.Reader, name: str, shape: tuple[int, ...]) -> Any:
    [array] = reader.pieces(name, [shape])
    return array


def _warn_if_unused(core: Core, name: str, value: Any, origin: Origin, path: Path) -> None:
    """The model that began the run is welcome, whatever has changed since."""
    kind, fix = core.declared[name].kind, f'to change it, write sim["{name}"] = ... after loading'
    if kind == "Setting":
        same, fix = (
            value == core.read(name),
            "a Setting is fixed, so make a new Simulation to change it",
        )
    elif kind in STATE and origin.values.get(name) is None:
        same = True  # it is not known how this state began
    elif callable(value):
        same = kind == "Kernel" and _holds(core, name, value)
    else:
        same = mark(value) == origin.values.get(name) or _holds(core, name, value)
    if not same:
        warn(f"the run goes on with the '{name}' saved in {path}, not with the model's; {fix}")


def _holds(core: Core, name: str, value: Any) -> bool:
    try:
        return is_same(core.read(name), core.fitted(name, value) if callable(value) else value)
    except UsageError:
        return False


def _model(model: Any, title: str, built_in: Any, path: Path) -> type[Model] | Model:
    if model is None:
        if not isinstance(built_in, str) or built_in not in hooks.built_in_models():
            raise UsageError(
                f"{path} holds a run of {title}, which is not built in; give its class, as in "
                f"am.load(path, model={title}) or --model file.py:{title}"
            )
        model = hooks.built_in_models()[built_in]
    if isinstance(model, type) and issubclass(model, Model):
        return model
    if not isinstance(model, Model):
        raise UsageError(f"model= takes a subclass of am.Model, not {model!r}")
    return model


def _check_kinds(model: type[Model], kinds: dict[str, str], path: Path) -> None:
    declared = declarations(model)
    for name, kind in kinds.items():
        if name not in declared:
            raise UsageError(
                f"{path} holds '{name}', which {model.__name__} does not declare; "
                "declare it again, or give the model that made the file"
            )
        if declared[name].kind != kind:
            raise _retyped(path, name, kind, declared[name].kind)


def _check_unchanged(core: Core, name: str, saved: _Saved, path: Path) -> None:
    _, dtype, shape, offsets, own = saved
    now = core.variable(name)
    if now.dtype.name != dtype:
        raise _retyped(path, name, dtype, now.dtype.name)
    if now.hood != offsets:
        raise _retyped(path, name, f"links to {len(offsets or ())} neighbors", "other neighbors")
    if now.own != own:
        raise _retyped(path, name, f"shape={own}", f"shape={now.own}")
    if core.shape_of(now) != shape:
        raise _retyped(path, name, f"shape {shape}", f"shape {core.shape_of(now)}")


def _retyped(path: Path, name: str, then: str, now: str) -> UsageError:
    return UsageError(
        f"{path} holds '{name}' as {then}, but the model has retyped it to {now}; "
        "give the model that made the file"
    )
